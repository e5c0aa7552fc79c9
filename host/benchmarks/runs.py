"""One network on one simulator, in a process of its own so that its memory can be measured.

A module of runs builds the network, and hands its command line to `serve`:

    python -m MODULE SIMULATOR FOLDER REPEATS ARGUMENTS_AS_JSON

Each run writes its spikes, CPU seconds and peak memory to SIMULATOR.npz in the folder.
"""

import json
import os
import re
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from spikeheap.tools import extra

DT = 0.1
_STOPWATCH = {
    "before_network_run": "const std::clock_t began = std::clock();",
    "after_network_run": 'std::cout << "seconds " << double(std::clock() - began) / CLOCKS_PER_SEC'
    " << std::endl;",
}
# A process's peak memory counts that of its parent, so a small one starts Brian2's program.
_LAUNCHER = """
import os, resource, sys
status = os.system("./main")
print("memory", resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status != 0)
"""
_MEMORY_UNIT = 1 if sys.platform == "darwin" else 1024

Run = dict[str, Any]


def pynn_nest() -> Any:
    """With `nest-config` on PATH, it would first try to compile extensions that we do not use."""
    with mock.patch.dict(os.environ, PATH="", PYNEST_QUIET="1"):
        with warnings.catch_warnings(action="ignore"):
            extra("nest", "nest", "nest-simulator")
            return extra("pyNN.nest", "pynn", "PyNN")


def within(trains: list[np.ndarray], dt: float = DT) -> list[np.ndarray]:
    """Spike times in the middle of these steps. `pyNN.nest` sends one that is at the very end of a
    step in the next, if rounding has left it a hair late."""
    return [(steps - 0.5) * dt for steps in trains]


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MEMORY_UNIT


class Job(NamedTuple):
    simulator: str
    folder: Path
    repeats: int

    def on_pynn(
        self, build: Callable[[Any], Any], ms: float, *, delay: float, learns: bool = False
    ) -> tuple[Run, Any]:
        """`build` makes the network on a back end, with no delay below `delay`. It returns the
        cells to record, and whatever else the caller wants back. NEST cannot reset, and a reset
        forgets nothing that was learned, so those repeats are built anew."""
        in_nest = self.simulator == "nest"
        sim: Any = pynn_nest() if in_nest else import_module("spikeheap.pynn")
        where = {
            "nest": {"spike_precision": "on_grid", "min_delay": delay, "max_delay": delay},
            "ddr3": {"engine": "verilator", "memory": "ddr3", "check": False},
        }.get(self.simulator, {"engine": self.simulator, "check": False})
        building, running = [], []
        for repeat in range(self.repeats):
            started = time.process_time()
            if in_nest or learns or not repeat:
                sim.setup(timestep=DT, **where)
                cells, parts = build(sim)
                cells.record("spikes")
            else:
                sim.reset()
            sim.run(0)  # loads the engine
            building.append(time.process_time() - started)
            before = 0 if in_nest else sim.get_clock_count() or 0
            started = time.process_time()
            sim.run(ms)
            running.append(time.process_time() - started)
            ids, times = cells.get_data(clear=True).segments[0].spiketrains.multiplexed
        run = {"building": building[0], "running": running, "memory": peak_memory()}
        run |= {"ids": np.asarray(ids, int) - int(cells.first_id), "times": times.magnitude}
        if not in_nest:
            traffic = sim.simulator.state.runner.traffic()
            run |= {"clocks": (sim.get_clock_count() or 0) - before}
            run |= traffic._asdict() if traffic else {}
        return run, parts

    def on_brian2(self, build: Callable[[Any], Any], ms: float) -> tuple[Run, Any]:
        """C++ standalone mode on one core. `build` returns the cells, and a list of the rest."""
        import brian2 as b2

        started, project = _cpu_seconds(), self.folder / "brian2"
        b2.set_device("cpp_standalone", build_on_run=False)
        b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # one compiler at a time
        b2.defaultclock.dt = DT * b2.ms
        cells, parts = build(b2)
        monitor = b2.SpikeMonitor(cells)
        for place, code in _STOPWATCH.items():
            b2.device.insert_code(place, code)
        b2.Network(cells, monitor, *parts).run(ms * b2.ms, namespace={})
        b2.device.build(directory=str(project), run=False)
        building = _cpu_seconds() - started
        b2.device.run(with_output=False)
        runs = [_launch(project) for _ in range(self.repeats)]
        return {
            "ids": monitor.i,
            "times": monitor.t / b2.ms + DT,  # Brian2 names a step by its start
            "building": building,
            "running": [run["seconds"] for run in runs],
            "memory": peak_memory(),
            "program_memory": runs[0]["memory"] * _MEMORY_UNIT,
        }, parts


def brian2_cells(b2: Any, count: int, cell: dict[str, float], method: str) -> Any:
    """PyNN's `IF_curr_exp`, or with reversal potentials `IF_cond_exp`. Its inputs are the variables
    `excitatory` and `inhibitory`."""
    current = "excitatory * (e_rev_E - v) + inhibitory * (e_rev_I - v) + i_offset"
    current = current if "e_rev_E" in cell else "excitatory + inhibitory"
    constants = {name: x * b2.ms if name.startswith("tau_") else x for name, x in cell.items()}
    constants["c_m"] = constants.pop("cm") * b2.ms  # to Brian2, cm is a length
    return b2.NeuronGroup(
        count,
        f"""dv/dt = (v_rest - v) / tau_m + ({current}) / c_m : 1 (unless refractory)
        dexcitatory/dt = -excitatory / tau_syn_E : 1
        dinhibitory/dt = -inhibitory / tau_syn_I : 1""",
        method=method,
        threshold="v >= v_thresh",
        reset="v = v_reset",
        refractory=constants["tau_refrac"] + DT * b2.ms,  # Brian2 counts the step that fires
        namespace=constants,
    )


def serve(on_pynn: Callable[..., Run], on_brian2: Callable[..., Run]) -> None:
    simulator, folder, repeats, arguments = sys.argv[1:]
    job = Job(simulator, Path(folder), int(repeats))
    run = (on_brian2 if simulator == "brian2" else on_pynn)(job, **json.loads(arguments))
    np.savez(job.folder / f"{simulator}.npz", **run)


def _launch(project: Path) -> dict[str, float]:
    command = [sys.executable, "-S", "-c", _LAUNCHER]
    done = subprocess.run(command, cwd=project, check=True, stdout=subprocess.PIPE, text=True)
    return {name: float(x) for name, x in re.findall(r"^(seconds|memory) (.*)", done.stdout, re.M)}


def _cpu_seconds() -> float:
    """Of this process and the compilers that it started."""
    return sum(os.times()[:4])
