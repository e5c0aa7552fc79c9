"""The functions of PyNN's API."""

import difflib
import math
from functools import cache
from typing import Any

import numpy as np
from pyNN import common, random
from pyNN.common.control import DEFAULT_MAX_DELAY, DEFAULT_MIN_DELAY, DEFAULT_TIMESTEP

from spikeheap.errors import InputError
from spikeheap.lif.engines import open_engine
from spikeheap.lif.quantise import Cells, quantise
from spikeheap.pynn import grid, models, outputs, simulator
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.connectors import FixedProbabilityConnector
from spikeheap.pynn.populations import Assembly, Population
from spikeheap.pynn.projections import Projection
from spikeheap.pynn.synapses import StaticSynapse
from spikeheap.settings import TICK_LIMIT, Options, check_engine

_SEEDS = ("rng_seed", "seed", "grng_seed", "rng_seeds", "rng_seeds_seed")
_KEYWORDS = (
    "timestep",
    "min_delay",
    "max_delay",
    "engine",
    "port",
    "check",
    "memory",
    "positive_inhibition",
    *_SEEDS,
)


def setup(
    timestep: float = DEFAULT_TIMESTEP, min_delay: Any = DEFAULT_MIN_DELAY, **extra_params: Any
) -> int:
    """Start a new, empty network. Times are in ms.

    `max_delay`: the longest delay that a synapse may have.
    `engine`: "cpu" (the default), "golden", "icarus", "verilator" or "board".
    `port`: the board's serial device or IP address.
    `check`: whether the engine "verilator" compares itself with the golden model (it does).
    `memory`: what the engine "verilator" keeps the network in: "ideal" (the default) or "ddr3".
    `rng_seed`: the seed of the Poisson sources and of noisy currents.
    `positive_inhibition`: whether inhibitory weights onto current-based cells are positive, as
    on SpiNNaker.

    Keywords meant for other simulators are ignored.
    """
    if not 0 < timestep < math.inf:
        raise InputError(f"timestep must be above 0, not {timestep}")
    min_delay = DEFAULT_MIN_DELAY if min_delay is None else min_delay
    max_delay = extra_params.pop("max_delay", None) or DEFAULT_MAX_DELAY
    common.setup(timestep, min_delay, max_delay=max_delay, **extra_params)
    for name in extra_params.keys() - _KEYWORDS:
        for meant in difflib.get_close_matches(name.lower(), _KEYWORDS, 1, 0.85):
            warn(f"setup ignores {name}; did you mean {meant}?")
    if max_delay != "auto" and not max_delay >= timestep:
        raise InputError(f"max_delay must be at least the time step, not {max_delay}")
    engine = extra_params.get("engine", "cpu")
    port = extra_params.get("port") if engine == "board" else None
    check, memory = bool(extra_params.get("check", True)), extra_params.get("memory", "ideal")
    options = Options(port=port and str(port), check=check, memory=memory)
    if engine == "board" and not options.port:
        raise InputError(
            'the engine board needs its serial device or IP address, as in port="/dev/ttyUSB0"'
        )
    check_engine(engine, options)
    seed = next((extra_params[name] for name in _SEEDS if extra_params.get(name) is not None), 42)
    if np.asarray(seed).dtype.kind not in "iu" or np.any(np.asarray(seed) < 0):
        raise InputError(f"rng_seed must be a whole number, 0 or more, not {seed!r}")
    positive = extra_params.get("positive_inhibition", False)
    if positive not in (True, False):
        raise InputError(f"positive_inhibition must be True or False, not {positive!r}")
    least, most = (None if ms == "auto" else float(ms) for ms in (min_delay, max_delay))
    simulator.state.close()
    simulator.state = simulator.State(
        float(timestep), (least, most), engine, options, np.ravel(seed).tolist(), bool(positive)
    )
    if engine == "cpu":
        _load_compiled_code()
    return rank()


@cache
def _load_compiled_code() -> None:
    """Now, so that a script that times its first run times only that."""
    open_engine("cpu", quantise(Cells(count=1))).close()


def end(compatible_output: bool = True) -> None:
    """Write the files that `record` was given, and release the engine. A file that fails does
    not stop the others, and the next `end` tries it again."""
    state = simulator.state
    files: dict[Any, list[Any]] = {}
    for cells, variables, io in state.write_on_end:
        files.setdefault(outputs.identity(io), []).append((cells, variables, io))
    state.write_on_end, failures = [], []
    try:
        for requests in files.values():
            try:
                _write(requests)
            except Exception as error:  # Neo's writers raise errors of many types
                state.write_on_end += requests
                failures.append(error)
    finally:
        state.close()
    if len(failures) > 1:
        raise InputError("; ".join(map(str, failures)))
    if failures:
        raise failures[0]


def _write(requests: list[Any]) -> None:
    """One file, with all that was asked to go into it."""
    cells, _, io = requests[0]
    wanted = np.concatenate([other._ids for other, _, _ in requests])
    if not np.isin(wanted, cells._ids).all():
        roots = dict.fromkeys(part._root for other, _, _ in requests for part in other._parts())
        masks = ((root, np.isin(root._ids, wanted)) for root in roots)
        cells = Assembly(*(root if mask.all() else root[mask] for root, mask in masks))
    names = {name for _, variables, _ in requests for name in np.atleast_1d(variables).tolist()}
    cells.write_data(io, sorted(names))


def get_clock_count() -> int | None:
    """The clocks that a hardware engine has spent running since `setup`, loading excluded.
    None for the engines "cpu" and "golden"."""
    return simulator.state.runner.clocks


def list_standard_models() -> list[str]:
    """The names of PyNN's own cell types that this simulator has."""
    return [model.__name__ for model in models.CELL_TYPES]


class NativeRNG(random.NumpyRNG):
    """The simulator's own generator, which is NumPy's."""


_, _run_until = common.build_run(simulator)


def run_until(time_point: float, callbacks: Any = None) -> float:
    """Run up to `time_point`, in ms, or to the next step after it. Returns the time.

    Each of `callbacks` is called with the time, and returns when it is to be called next.
    """
    dt = simulator.state.dt
    if not time_point < (end := (TICK_LIMIT - 2) * dt):
        raise InputError(f"cannot run until {time_point:g} ms: the core's time ends at {end:g} ms")
    return _run_until(float(grid.time(grid.ceiling(time_point, dt), dt)), callbacks)


def run(simtime: float, callbacks: Any = None) -> float:
    """Run for `simtime` ms more; see `run_until`."""
    return run_until(simulator.state.t + float(simtime), callbacks)


run_for = run
reset = common.build_reset(simulator)
get_current_time, get_time_step, get_min_delay, get_max_delay, num_processes, rank = (
    common.build_state_queries(simulator)
)

initialize, set = common.initialize, common.set
create = common.build_create(Population)
connect = common.build_connect(Projection, FixedProbabilityConnector, StaticSynapse)
record = common.build_record(simulator)


def record_v(source: Any, filename: str) -> None:
    record(["v"], source, filename)


def record_gsyn(source: Any, filename: str) -> None:
    record(["gsyn_exc", "gsyn_inh"], source, filename)
