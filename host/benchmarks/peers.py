"""One network on the engines, NEST and Brian2, and what it costs on each."""

import json
import logging
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.benchmarks import output
from spikeheap.benchmarks.runs import DT, Run
from spikeheap.errors import MismatchError, RunError
from spikeheap.leftovers import scratch_folder
from spikeheap.tools import extra

COSTS = ["Run on", "Seconds for 1 s", "Times real time", "Seconds to build", "Peak MB"]
NAMES = {"cpu": "Engine `cpu`", "nest": "NEST", "brian2": "Brian2, C++ standalone"}
"""Any other simulator is an engine, or `ddr3`: the engine verilator with that memory."""
LABELS = {"nest": "NEST", "brian2": "Brian2", "cpu": "spikeheap"}
_RESULTS = ("ids", "times", "weights")

log = logging.getLogger("spikeheap")


def run_all(module: str, repeats: dict[str, int], **arguments: Any) -> dict[str, Run]:
    """In the order of `repeats`. Every engine must have the results of `cpu`."""
    for peer, part, package in ("brian2", "dev", "brian2"), ("nest", "nest", "nest-simulator"):
        if peer in repeats and not find_spec(peer):
            extra(peer, part, package)
    runs, what = {}, ", ".join(f"{name} {value}" for name, value in arguments.items())
    with scratch_folder() as scratch:
        for name, count in repeats.items():
            log.info("running on %s: %s", name, what)
            words = [module, name, str(scratch), str(count), json.dumps(arguments)]
            if subprocess.run([sys.executable, "-m", *words], stdout=sys.stderr).returncode:
                raise RunError(f"the run on {name} failed: {what}")
            with np.load(Path(scratch, f"{name}.npz")) as stored:
                runs[name] = dict(stored)
    for name in runs.keys() - NAMES:
        for key in runs[name].keys() & _RESULTS:
            if not np.array_equal(runs[name][key], runs["cpu"][key]):
                raise MismatchError(f"{name} and cpu differ in their {key}: {what}")
    return runs


def costs(run: Run, ms: float) -> dict[str, Any]:
    figures = {
        "seconds": run["running"].min() * 1000 / ms,
        "building_seconds": float(run["building"]),
    }
    counts = run.keys() & {"memory", "program_memory", "synapses"}
    figures |= {name: int(run[name]) for name in sorted(counts)}
    return figures | ({"clocks_a_tick": run["clocks"] * DT / ms} if run.get("clocks") else {})


def cost_rows(figures: dict[str, Any], mhz: float) -> list[list[str]]:
    """Under the header COSTS, from the `costs` of the core and of each simulator.
    An `mhz` of 0 leaves the core's time out."""

    def speed(seconds: float) -> tuple[str, str]:
        return f"{seconds:.{3 + (seconds < 0.01)}f}", f"{1 / seconds:.{1 + (seconds > 1)}f}"

    clocks = figures["verilator"]["clocks_a_tick"]
    name = f"Core: {clocks:,.0f} clocks a tick (simulated)"
    rows = [[name, "", "", "", ""]]
    if mhz:
        rows[0][:3] = f"{name} at {mhz:.1f} MHz (routed)", *speed(clocks / DT / mhz / 1000)
    for key in (key for key in NAMES if key in figures):
        run = figures[key]
        memory = f"{run['memory'] / 1e6:,.0f}"
        if "program_memory" in run:
            memory += f"; its program {run['program_memory'] / 1e6:,.0f}"
        rows.append([NAMES[key], *speed(run["seconds"]), f"{run['building_seconds']:.1f}", memory])
    return rows


def draw_histograms(values: dict[str, Any], bins: np.ndarray, path: Path, **settings: str) -> None:
    """Ours over those of the peers, of which the first is filled."""
    drawing = output.figure(7, 3.5)
    axes = drawing.subplots()
    for n, key in enumerate(key for key in LABELS if key in values):
        colour = "C0" if key == "cpu" else "C1" if n else "0.8"
        style = "step" if n else "stepfilled"
        axes.hist(values[key], bins, histtype=style, color=colour, label=LABELS[key])
    axes.set(**settings)
    axes.legend()
    output.save(drawing, path)
