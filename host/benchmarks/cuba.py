"""`make cuba`: benchmark 2 of Brette et al. (2007) on the core, the engine `cpu` and Brian2."""

import logging
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.benchmarks import output
from spikeheap.benchmarks.cuba_runs import DT
from spikeheap.errors import MismatchError, RunError
from spikeheap.flows import synth
from spikeheap.leftovers import scratch_folder
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.tools import extra

SIZES = (4000, 40_000)
MS = 1000
ROUTED = LifDesign(neurons=4096)
_REPEATS = {"cpu": 7, "brian2": 7, "verilator": 1}
"""In this order: Brian2 takes its network from the run before it."""
_NAMES = {"cpu": "Engine `cpu`", "brian2": "Brian2, C++ standalone"}

Run = dict[str, np.ndarray]

log = logging.getLogger("spikeheap")


def measure(folder: Path) -> None:
    """Run the CUBA network at two sizes, plot its spikes, and route the core that holds it."""
    extra("brian2", "dev", "brian2")
    figures: dict[int, dict[str, Any]] = {}
    for neurons in SIZES:
        runs = run_all(neurons, MS)
        figures[neurons] = {name: summary(run, neurons, MS) for name, run in runs.items()}
        figures[neurons]["alike_ms"] = alike_until(runs["cpu"], runs["brian2"], MS)
        if neurons == SIZES[0]:
            draw_raster(runs["verilator"], folder / "raster.png")
            draw_intervals(runs, folder / "intervals.png")
    mhz = synth.on_ecp5(ROUTED).mhz
    assert mhz is not None
    output.write_results(folder, "cuba", tables(figures, mhz), {"mhz": mhz, "sizes": figures})


def run_all(neurons: int, ms: float, repeats: dict[str, int] = _REPEATS) -> dict[str, Run]:
    runs = {}
    with scratch_folder() as scratch:
        for name, count in repeats.items():
            log.info("running %s neurons on %s", f"{neurons:,}", name)
            arguments = map(str, (name, neurons, ms, count, scratch))
            command = [sys.executable, "-m", "spikeheap.benchmarks.cuba_runs", *arguments]
            if subprocess.run(command, stdout=sys.stderr).returncode:
                raise RunError(f"the run of {neurons:,} neurons on {name} failed")
            with np.load(Path(scratch, f"{name}.npz")) as stored:
                runs[name] = dict(stored)
    for name in runs.keys() - _NAMES:
        if not all(np.array_equal(runs[name][x], runs["cpu"][x]) for x in ("ids", "times")):
            raise MismatchError(f"{name} and cpu differ at {neurons:,} neurons")
    return runs


def intervals(run: Run) -> np.ndarray:
    """Between the successive spikes of each neuron, in ms."""
    order = np.lexsort((run["times"], run["ids"]))
    return np.diff(run["times"][order])[np.diff(run["ids"][order]) == 0]


def alike_until(ours: Run, theirs: Run, ms: float) -> float:
    """The time of the first spike that only one of two runs has, or else their length."""
    spikes = (
        np.rint(run["times"] / DT).astype(np.int64) << 32 | run["ids"] for run in (ours, theirs)
    )
    return round(min((np.setxor1d(*spikes)[:1] >> 32) * DT, default=ms), 1)


def summary(run: Run, neurons: int, ms: float) -> dict[str, Any]:
    gaps = intervals(run)
    figures = {
        "hz": len(run["ids"]) / neurons / ms * 1000,
        "interval_ms": np.percentile(gaps, (10, 50, 90)).round(1).tolist(),
        "interval_cv": gaps.std() / gaps.mean(),
        "seconds": run["running"].min() * 1000 / ms,
        "building_seconds": float(run["building"]),
    }
    counts = run.keys() & {"memory", "program_memory", "synapses"}
    figures |= {name: int(run[name]) for name in sorted(counts)}
    return figures | ({"clocks_a_tick": run["clocks"] * DT / ms} if run.get("clocks") else {})


def tables(figures: dict[int, dict[str, Any]], mhz: float) -> str:
    speed, activity = [], []
    for neurons, each in figures.items():
        size, clocks = (neurons, each["cpu"]["synapses"]), each["verilator"]["clocks_a_tick"]
        if neurons <= ROUTED.neurons:
            name = f"Core: {clocks:,.0f} clocks a tick (simulated) at {mhz:.1f} MHz (routed)"
            speed.append([*size, name, *_speed(clocks / DT * 1000 / (mhz * 1e6)), "", ""])
        else:
            speed.append([*size, f"Core: {clocks:,.0f} clocks a tick (simulated)", *[""] * 4])
        for key, name in _NAMES.items():
            run = each[key]
            memory = f"{run['memory'] / 1e6:,.0f}"
            if "program_memory" in run:
                memory += f"; its program {run['program_memory'] / 1e6:,.0f}"
            speed.append(
                [*size, name, *_speed(run["seconds"]), f"{run['building_seconds']:.1f}", memory]
            )
            shape = ", ".join(map(str, run["interval_ms"])), f"{run['interval_cv']:.2f}"
            alike = f"{each['alike_ms']:g} ms" if key == "cpu" else ""
            name = "Core and engine `cpu`" if key == "cpu" else name
            activity.append([neurons, name, f"{run['hz']:.2f}", *shape, alike])
    costs = ["Seconds for 1 s", "Times real time", "Seconds to build", "Peak MB"]
    shapes = ["Hz", "Intervals in ms: 10%, 50%, 90%", "Their CV", "Same spikes as Brian2 for"]
    return "\n".join(
        (
            output.table(["Neurons", "Synapses", "Run on", *costs], speed),
            output.table(["Neurons", "Run on", *shapes], activity),
        )
    )


def _speed(seconds: float) -> tuple[str, str]:
    return f"{seconds:.3f}", f"{1 / seconds:.1f}"


def draw_raster(run: Run, path: Path) -> None:
    drawing = output.figure(8, 4)
    axes = drawing.subplots()
    axes.plot(run["times"], run["ids"], "k,")
    axes.set(xlabel="time (ms)", ylabel="neuron", title="CUBA on the simulated core")
    axes.margins(0)
    output.save(drawing, path)


def draw_intervals(runs: dict[str, Run], path: Path) -> None:
    drawing = output.figure(7, 3.5)
    axes, bins = drawing.subplots(), np.geomspace(5, MS, 50)
    for key, label, style in ("brian2", "Brian2", "stepfilled"), ("cpu", "spikeheap", "step"):
        colour = "0.8" if key == "brian2" else "C0"
        axes.hist(intervals(runs[key]), bins, histtype=style, color=colour, label=label)
    axes.set(xscale="log", xlabel="interval between a neuron's spikes (ms)", ylabel="intervals")
    axes.legend()
    output.save(drawing, path)


if __name__ == "__main__":
    output.main("spikeheap.benchmarks.cuba", measure)
