"""`make fly`: a graph of a fly brain's size on the engine `cpu` and on Brian2, on one core."""

import json
import logging
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.benchmarks import output
from spikeheap.errors import InputError, RunError
from spikeheap.files import make_folder
from spikeheap.guard import Arguments, Parser, guarded
from spikeheap.leftovers import scratch_folder
from spikeheap.tools import extra

NAME = "python -m spikeheap.benchmarks.fly"
EARLY_TICKS = 500
TASTE = {"duration": 1000, "trials": 30}
EVERYONE = {
    "All at 1 Hz": {"everyone": True, "rate": 1, "duration": 1000, "trials": 2},
    "All at 10 Hz": {"everyone": True, "rate": 10, "duration": 300, "trials": 1},
}
_MEMORY_UNIT = 1 if sys.platform == "darwin" else 1024

log = logging.getLogger("spikeheap")


def graph(given: dict[str, str | None], scratch: Path) -> dict[str, str | None]:
    """The options edges, neurons, excite and stimulus: those `given`, or a made-up graph's."""
    if given["edges"] is None:
        log.info("making the graph")
        _launch("spikeheap.benchmarks.fly_graph", scratch)
        files = {"edges": "edges.parquet", "neurons": "neurons.csv", "excite": "taste.txt"}
        given = given | {option: str(scratch / name) for option, name in files.items()}
    return given


def measure(given: dict[str, str | None], scratch: Path) -> dict[str, Any]:
    given = graph(given, scratch)
    loads = {"Taste": TASTE | {name: given[name] for name in ("excite", "stimulus")}} | EVERYONE
    (scratch / "plan.json").write_text(json.dumps(given | {"loads": loads}))
    options = [f"--{name}={path}" for name, path in given.items() if path and name != "edges"]
    command = ("spikeheap", "connectome", given["edges"], *options, "--trials=1")
    runs = ("spikeheap.benchmarks.fly_runs", scratch)

    log.info("running on cpu")
    _launch(*command)  # compiles
    start = {"cpu": _launch(*command)}
    _launch(*runs, "cpu")
    _launch(*runs, "compile")
    figures: dict[str, Any] = {}
    for name, load in loads.items():
        log.info(f"running on Brian2: {name}")
        start.setdefault("brian2", _launch(*runs, name))
        ours, theirs = (dict(np.load(scratch / f"{on}-{name}.npz")) for on in start)
        figures[name] = compare(ours, theirs, 1000 / load["duration"])  # type: ignore[operator]
    sizes = {name: int(ours[name]) for name in ("neurons", "edges")}
    return sizes | {"loads": figures, "start": start}


def compare(ours: dict[str, Any], theirs: dict[str, Any], to_a_second: float) -> dict[str, Any]:
    keys = [run["spikes"][:, 0] << 32 | run["spikes"][:, 1] for run in (ours, theirs)]
    early = keys[1][keys[1] >> 32 < EARLY_TICKS]
    return {
        "spikes": round(len(keys[0]) * to_a_second),
        "synaptic_events": round(int(ours["events"]) * to_a_second),
        "reached": int(theirs["reached"]),
        "seconds": float(ours["seconds"]) * to_a_second,
        "brian2_seconds": float(theirs["seconds"]) * to_a_second,
        "early_share": float(np.isin(early, keys[0]).mean()) if len(early) else 1.0,
        "total_difference": (len(keys[0]) - len(keys[1])) / max(len(keys[1]), 1),
    }


def table(figures: dict[str, Any]) -> str:
    loads = figures["loads"].values()
    cells: dict[str, Any] = {
        "Spikes in a second": "{spikes:,}",
        "Synaptic events in a second": "{synaptic_events:,}",
        "Neurons reached": "{reached:,}",
        "CPU seconds for a second: `cpu`": "{seconds:.3f}",
        "CPU seconds for a second: Brian2": "{brian2_seconds:.2f}",
        "Times as fast as Brian2": "{ratio:.1f}",
        "Brian2's spikes of the first 50 ms that `cpu` has": "{early_share:.1%}",
        "All spikes, against Brian2's": "{total_difference:+.2%}",
    }
    rows = [
        [title, *(cell.format(**x, ratio=x["brian2_seconds"] / x["seconds"]) for x in loads)]
        for title, cell in cells.items()
    ]
    for title, cell in {
        "Seconds from the start to the first trial's end (CPU seconds)": "{wall:.1f} ({cpu:.1f})",
        "Peak MB": "{megabytes:,.0f}",
    }.items():
        for on, name in ("cpu", "`cpu`"), ("brian2", "Brian2"):
            rows.append([f"{title}: {name}", cell.format(**figures["start"][on]), *[""] * 2])
    size = f"{figures['neurons']:,} neurons, {figures['edges']:,} edges"
    return output.table([size, *figures["loads"]], rows)


def _launch(*arguments: object) -> dict[str, float]:
    """Run a module. This process stays small, since a child's peak memory counts its parent's."""
    command = [sys.executable, "-m", *map(str, arguments)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | threads) as child:
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except BaseException:
            child.terminate()
            raise
    if status:
        raise RunError(f"this run failed: {' '.join(command)}")
    return {
        "wall": time.monotonic() - started,
        "cpu": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss * _MEMORY_UNIT / 1e6,
    }


def arguments(argv: Arguments, program: str, about: str) -> tuple[Path, dict[str, str | None]]:
    parser = Parser(prog=program, description=about)
    parser.add_argument("folder", type=Path, help="where the results go")
    parser.add_argument("--edges", metavar="FILE", help="your own graph, in place of a made-up one")
    for name, kind in ("neurons", "FILE"), ("excite", "IDS"), ("stimulus", "FILE"):
        parser.add_argument(f"--{name}", metavar=kind, help="for it, as in spikeheap connectome")
    given = vars(parser.parse_args(argv))
    folder = given.pop("folder")
    if any(given.values()) and not (given["edges"] and (given["excite"] or given["stimulus"])):
        raise InputError("your own graph needs --edges, and --excite or --stimulus")
    make_folder(folder)
    return folder, given


def main(argv: Arguments) -> None:
    folder, given = arguments(argv, NAME, __doc__)
    extra("brian2", "dev", "brian2")
    with scratch_folder() as scratch:
        figures = measure(given, scratch)
    output.write_results(folder, "fly", table(figures), figures)
    print(f"The results are in {folder}")


if __name__ == "__main__":
    sys.exit(guarded(main, name=NAME))
