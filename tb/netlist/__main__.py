"""`make netlist`: runs the port-level benches on ECP5 netlists of the queues and of small cores."""

import contextlib
import io
import os
import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from spikeheap.errors import RunError
from spikeheap.flows.convert import Design
from spikeheap.guard import Parser
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.harness.entry import enter, positive
from spikeheap.tb.harness.simulator import Launch, chosen_seed, icarus, simulate
from spikeheap.tb.netlist.cells import library
from spikeheap.tb.netlist.netlist import census, netlist
from spikeheap.tb.oscillator.networks import NARROW
from spikeheap.tb.queue.bench import run
from spikeheap.tb.scheduler import bench as scheduler_bench

PERIOD_NS = 10


class Run(NamedTuple):
    design: Design
    bench: Callable[..., str]
    """Takes the design, and keywords of `simulate`."""
    block_from: int | None = None


def _queue(**parameters: Any) -> Run:
    bench = partial(run, benches="bench_commands,bench_traffic")
    return Run(QueueDesign(key_bits=14, wrap=True, **parameters), bench)


def _scheduler(**parameters: Any) -> Run:
    design = SchedulerDesign(rank_bits=6, data_bits=8, wrap=True, **parameters)
    return Run(design, partial(scheduler_bench.run, tests=r"\.random_traffic|counter_wraps"), 16)


def _core(module: str, tests: str, **parameters: Any) -> Run:
    names = ("time_bits", "potential_bits", "pixel_bits", "weight_bits")
    design = CoreDesign(**parameters, **{name: getattr(NARROW, name) for name in names})
    return Run(
        design, partial(simulate, module=f"spikeheap.tb.oscillator.{module}", tests=tests), 16
    )


_GRID = "patches_fall|due_in_one_tick|back_pressure|mid_run"
_LIF = partial(simulate, module="spikeheap.tb.lif.bench_core", tests="stalls_on")
_CACHE = partial(simulate, module="spikeheap.tb.lif.bench_cache", tests="at_a_base")
RUNS = {
    "heap": _queue(id_bits=10),
    "tournament": _queue(id_bits=11, kind="tournament"),
    "scheduler": _scheduler(entries=32, arrival_bits=8),
    "scheduler-4": _scheduler(entries=64, queues=4, arrival_bits=8),
    "grid": _core("bench_grid", _GRID, neurons=64),
    "synapses": _core("bench_synapses", "sparse|every_syn|self_loop", neurons=16, synapses=256),
    "fast": _core("bench_grid", _GRID, neurons=96, pes=3, queue="tournament"),
    "lif": Run(LifDesign(neurons=64, classes=4, pending=1024, queues=1), _LIF, 16),
    "lif-chip": Run(LifDesign(neurons=40, synapses=600, classes=4, pending=64, queues=1), _LIF, 16),
    "lif-cache": Run(LifDesign(neurons=64, cache=16, classes=1, queues=1, burst=4), _CACHE, 16),
}
_ROW = "{:<11} {:>6} {:>10} {:>10} {:>11} {:>5} {:>7}  {}"
_HEADS = "design", "LUTs", "flip-flops", "block RAMs", "multipliers", "tests", "clocks", "result"


def _with_broken_rams(*arguments: Any, **keywords: Any) -> Launch:
    launch = icarus(*arguments, **keywords)
    argv, env = [*launch.argv, "+break_block_rams"], launch.env | {"COCOTB_MAX_FAILURES": "1"}
    return replace(launch, argv=argv, env=env)


def check(name: str) -> str:
    """The table's row, or a `RunError`."""
    design, bench, block_from = RUNS[name]
    gates = netlist(design, block_from=block_from)
    cells, whole = census(gates), gates + library()
    if not cells["DP16KD"]:
        raise RunError(f"{name}: synthesis made no block RAM")

    def attempt(prepare: Callable[..., Launch]) -> str:
        return bench(design, transform=lambda _: whole, prepare=prepare)

    try:
        log = attempt(icarus)
    except RunError as error:
        cause = str(error).partition("\nRepeat")[0]
        command = f"SEED={chosen_seed()} python -m {__package__} --only {name}"
        raise RunError(f"{name}: {cause}\nRepeat with: {command}") from None
    try:
        attempt(_with_broken_rams)
    except RunError:
        pass
    else:
        raise RunError(f"{name}: the benches pass even if every block RAM returns garbage")

    tests, nanoseconds = re.findall(r"TESTS=(\d+) .*?SKIP=0 +([\d.]+)", log)[-1]
    luts = cells["LUT4"] + 2 * cells["CCU2C"]
    counts = luts, cells["TRELLIS_FF"], cells["DP16KD"], cells["MULT18X18D"]
    clocks = round(float(nanoseconds) / PERIOD_NS)
    return _ROW.format(name, *counts, tests, clocks, "passes; fails with broken block RAM")


def main() -> None:
    parser = Parser(prog="python -m spikeheap.tb.netlist", description=__doc__)
    parser.add_argument("--only", choices=RUNS, action="append", help="just this design")
    parser.add_argument("--jobs", type=positive, default=os.cpu_count(), help="designs at a time")
    args = parser.parse_args()
    table, pool = sys.stdout, ThreadPoolExecutor(args.jobs)
    print(_ROW.format(*_HEADS), flush=True)
    with contextlib.redirect_stdout(io.StringIO()):  # the benches' logs
        try:
            for row in pool.map(check, args.only or RUNS):
                print(row, file=table, flush=True)
        finally:
            pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    enter(main)
