"""What CUBA and COBA, the two benchmarks of Brette et al. (2007), have in common."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spikeheap.benchmarks import output, peers
from spikeheap.benchmarks.designs import routed_mhz
from spikeheap.benchmarks.runs import DT, Run
from spikeheap.rtl.lif.design import LifDesign

MS = 1000


@dataclass(frozen=True)
class Benchmark:
    model: str
    sizes: tuple[int, ...]
    routed: LifDesign
    repeats: dict[str, int]
    """In this order: Brian2 takes its network from `cpu`."""
    reference: str
    """The simulator whose spikes ours are compared with."""

    def measure(self, folder: Path, mhz: float | None = None) -> None:
        """Run the network, plot its spikes, and route the core that holds it."""
        figures = {}
        for neurons in self.sizes:
            runs = self.run_all(neurons, MS, self.repeats)
            figures[neurons] = self.summary(runs, neurons, MS)
            if neurons == self.sizes[0]:
                self.draw_raster(runs["verilator"], folder / "raster.png")
                self.draw_intervals(runs, folder / "intervals.png")
        mhz = routed_mhz(self.routed) if mhz is None else mhz
        text = self.tables(figures, mhz)
        output.write_results(folder, self.model.lower(), text, {"mhz": mhz, "sizes": figures})

    def run_all(self, neurons: int, ms: float, repeats: dict[str, int]) -> dict[str, Run]:
        module = "spikeheap.benchmarks.brette_runs"
        return peers.run_all(module, repeats, model=self.model, neurons=neurons, ms=ms)

    def summary(self, runs: dict[str, Run], neurons: int, ms: float) -> dict[str, Any]:
        figures: dict[str, Any] = {"alike_ms": alike_until(runs["cpu"], runs[self.reference], ms)}
        for name, run in runs.items():
            gaps = intervals(run)
            figures[name] = peers.costs(run, ms) | {
                "hz": len(run["ids"]) / neurons / ms * 1000,
                "interval_ms": np.percentile(gaps, (10, 50, 90)).round(1).tolist(),
                "interval_cv": gaps.std() / gaps.mean(),
            }
        return figures

    def tables(self, figures: dict[int, dict[str, Any]], mhz: float) -> str:
        speed, activity = [], []
        for neurons, each in figures.items():
            rows = peers.cost_rows(each, mhz if neurons <= self.routed.neurons else 0)
            speed += [[neurons, each["cpu"]["synapses"], *row] for row in rows]
            for key in (key for key in peers.NAMES if key in each):
                run = each[key]
                shape = ", ".join(map(str, run["interval_ms"])), f"{run['interval_cv']:.2f}"
                alike = f"{each['alike_ms']:g} ms" if key == "cpu" else ""
                name = "Core and engine `cpu`" if key == "cpu" else peers.NAMES[key]
                activity.append([neurons, name, f"{run['hz']:.2f}", *shape, alike])
        shapes = ["Hz", "Intervals in ms: 10%, 50%, 90%", "Their CV"]
        same = f"Same spikes as {peers.LABELS[self.reference]} for"
        return "\n".join(
            (
                output.table(["Neurons", "Synapses", *peers.COSTS], speed),
                output.table(["Neurons", "Run on", *shapes, same], activity),
            )
        )

    def draw_raster(self, run: Run, path: Path) -> None:
        drawing = output.figure(8, 4)
        axes = drawing.subplots()
        axes.plot(run["times"], run["ids"], "k,")
        axes.set(xlabel="time (ms)", ylabel="neuron", title=f"{self.model} on the simulated core")
        axes.margins(0)
        output.save(drawing, path)

    def draw_intervals(self, runs: dict[str, Run], path: Path) -> None:
        gaps = {name: intervals(run) for name, run in runs.items()}
        names = {"xlabel": "interval between a neuron's spikes (ms)", "ylabel": "intervals"}
        peers.draw_histograms(gaps, np.geomspace(5, MS, 50), path, xscale="log", **names)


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
