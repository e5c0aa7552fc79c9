"""One run of the CUBA network, in a process of its own so that its memory can be measured.

    python -m spikeheap.benchmarks.cuba_runs SIMULATOR NEURONS MS REPEATS FOLDER

An engine leaves its network in the folder, and Brian2 runs that same network. Each writes its
spikes, CPU seconds and peak memory to SIMULATOR.npz.
"""

import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

DT = 0.1
DELAY = 0.2
FAN_OUT = 80
EXCITATORY = 0.8
WEIGHTS = {"excitatory": 0.0162, "inhibitory": -0.09}
CELL = {
    "cm": 0.2,
    "tau_m": 20.0,
    "tau_syn_E": 5.0,
    "tau_syn_I": 10.0,
    "tau_refrac": 5.0,
    "v_rest": -49.0,
    "v_thresh": -50.0,
    "v_reset": -60.0,
}
_EQUATIONS = """
dv/dt = (v_rest - v) / tau_m + (excitatory + inhibitory) / c_m : 1 (unless refractory)
dexcitatory/dt = -excitatory / tau_syn_E : 1
dinhibitory/dt = -inhibitory / tau_syn_I : 1
"""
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


def on_engine(engine: str, neurons: int, ms: float, repeats: int, folder: Path) -> None:
    """The network of examples/pynn/cuba.py. `ddr3` is the engine verilator with that memory."""
    import spikeheap.pynn as sim

    started = time.process_time()
    where = {"engine": "verilator", "memory": engine} if engine == "ddr3" else {"engine": engine}
    sim.setup(timestep=DT, check=False, **where)
    rng = sim.NumpyRNG(seed=1)
    cells = sim.Population(neurons, sim.IF_curr_exp(**CELL))
    # Numbers, since a distribution would be drawn from again for each repeat.
    cells.initialize(v=sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng).next(neurons))
    connector = sim.FixedProbabilityConnector(FAN_OUT / neurons, rng=rng)
    split = round(EXCITATORY * neurons)
    projections = {}
    for receptor, senders in zip(WEIGHTS, (cells[:split], cells[split:]), strict=True):
        synapse = sim.StaticSynapse(weight=WEIGHTS[receptor], delay=DELAY)
        projections[receptor] = sim.Projection(senders, cells, connector, synapse, None, receptor)
    cells.record("spikes")
    building = -started
    running: list[float] = []
    for _ in range(repeats):
        sim.reset()
        sim.run(0)  # loads the engine
        building += 0 if running else time.process_time()
        started = time.process_time()
        sim.run(ms)
        running.append(time.process_time() - started)
        ids, times = cells.get_data(clear=True).segments[0].spiketrains.multiplexed
    clocks = (sim.get_clock_count() or 0) / repeats
    traffic = sim.simulator.state.runner.traffic()
    sim.end()

    count = sum(map(len, projections.values()))
    figures: dict[str, Any] = {"building": building, "running": running, "memory": _peak_memory()}
    figures |= {"clocks": clocks, "synapses": count, "ids": ids, "times": times.magnitude}
    ends: dict[str, Any] = {
        name: np.array(each._synapses()[:2]) for name, each in projections.items()
    }
    fan_out = np.bincount(np.hstack([each[0] for each in ends.values()]), minlength=neurons)
    figures["events"] = fan_out[np.asarray(ids, int)].sum()
    np.savez(folder / f"{engine}.npz", **figures, **(traffic._asdict() if traffic else {}))
    np.savez(folder / "network.npz", v=cells.initial_values["v"].evaluate(), **ends)


def on_brian2(neurons: int, ms: float, repeats: int, folder: Path) -> None:
    """C++ standalone mode on one core, with one weight and one delay for each projection."""
    import brian2 as b2

    started = _cpu_seconds()
    network = np.load(folder / "network.npz")
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # one compiler at a time
    b2.defaultclock.dt = DT * b2.ms
    constants = {name: x if name.startswith("v_") else x * b2.ms for name, x in CELL.items()}
    constants["c_m"] = constants.pop("cm")  # to Brian2, cm is a length
    cells = b2.NeuronGroup(
        neurons,
        _EQUATIONS,
        method="exact",
        threshold="v >= v_thresh",
        reset="v = v_reset",
        refractory=constants["tau_refrac"] + DT * b2.ms,  # Brian2 counts the step that fires
        namespace=constants,
    )
    cells.v = network["v"]
    monitor = b2.SpikeMonitor(cells)
    parts = b2.Network(cells, monitor)
    for receptor, weight in WEIGHTS.items():
        synapses = b2.Synapses(cells, cells, on_pre=f"{receptor} += {weight}", delay=DELAY * b2.ms)
        sources, targets = network[receptor].astype(np.int32)
        order = np.argsort(sources, kind="stable")  # Brian2's own order, which is its fastest
        synapses.connect(i=sources[order], j=targets[order])
        parts.add(synapses)
    for place, code in _STOPWATCH.items():
        b2.device.insert_code(place, code)
    parts.run(ms * b2.ms)
    b2.device.build(directory=str(folder / "brian2"), run=False)
    building = _cpu_seconds() - started
    b2.device.run(with_output=False)
    runs = [_launch(folder / "brian2") for _ in range(repeats)]
    np.savez(
        folder / "brian2.npz",
        ids=monitor.i,
        times=monitor.t / b2.ms + DT,  # Brian2 names a step by its start
        building=building,
        running=[run["seconds"] for run in runs],
        memory=_peak_memory(),
        program_memory=runs[0]["memory"] * _MEMORY_UNIT,
    )


def _launch(project: Path) -> dict[str, float]:
    command = [sys.executable, "-S", "-c", _LAUNCHER]
    done = subprocess.run(command, cwd=project, check=True, stdout=subprocess.PIPE, text=True)
    return {name: float(x) for name, x in re.findall(r"^(seconds|memory) (.*)", done.stdout, re.M)}


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MEMORY_UNIT


def _cpu_seconds() -> float:
    """Of this process and the compilers that it started."""
    return sum(os.times()[:4])


if __name__ == "__main__":
    name, *sizes, place = sys.argv[1:]
    arguments = int(sizes[0]), float(sizes[1]), int(sizes[2]), Path(place)
    on_brian2(*arguments) if name == "brian2" else on_engine(name, *arguments)
