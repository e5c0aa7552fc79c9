"""`make ddr3`: a fly-sized graph and CUBA on the core behind DDR3, and on the engine `cpu`."""

import logging
import sys
import time
from typing import Any

from spikeheap.benchmarks import cuba, fly, output
from spikeheap.benchmarks.runs import DT
from spikeheap.connectome import Brain
from spikeheap.errors import MismatchError
from spikeheap.flows import dram
from spikeheap.guard import Arguments, guarded
from spikeheap.leftovers import scratch_folder

NAME = "python -m spikeheap.benchmarks.ddr3"
TASTE_MS, EVERYONE_MS, CUBA_MS = 1000, 100, 1000
_REPEATS = 5

Figures = dict[str, float]

log = logging.getLogger("spikeheap")


def on_the_fly(given: dict[str, Any]) -> dict[str, Figures]:
    graph, loads = (given["edges"], given["neurons"]), {}
    with (
        Brain(*graph) as cpu,
        Brain(*graph, engine="verilator", memory="ddr3", check=False) as core,
    ):
        taste = {"excite": given["excite"], "stimulus": given["stimulus"], "duration": TASTE_MS}
        everyone = {"excite": cpu.ids, "rate": 1, "duration": EVERYONE_MS}
        for name, load in ("Fly: taste", taste), ("Fly: all at 1 Hz", everyone):
            log.info(f"running on the core: {name}")
            ours, theirs = (brain.run(**load, trials=1, spikes=True) for brain in (core, cpu))
            if ours.spikes != theirs.spikes:
                raise MismatchError(f"the core and cpu differ on the load {name}")
            started = time.process_time()
            cpu.run(**load, trials=_REPEATS)
            seconds = (time.process_time() - started) / _REPEATS
            counts = ours.synaptic_events, ours.clocks, ours.misses, ours.memory_bytes
            loads[name] = figures(load["duration"], seconds, *counts)
    return loads


def on_cuba() -> Figures:
    runs = cuba.CUBA.run_all(cuba.CUBA.sizes[0], CUBA_MS, {"cpu": _REPEATS, "ddr3": 1})
    counts = (runs["ddr3"][name] for name in ("events", "clocks", "misses", "bytes"))
    return figures(CUBA_MS, runs["cpu"]["running"].min(), *counts)


def figures(ms: float, cpu_seconds: float, *counts: Any) -> Figures:
    events, clocks, misses, moved = map(float, counts)
    return {
        "events": events * 1000 / ms,
        "clocks_a_tick": clocks * DT / ms,
        "clocks_an_event": clocks / events,
        "miss_rate": misses / events,
        "bytes_an_event": moved / events,
        "bytes_a_clock": moved / clocks,
        "core": ms / 1000 / (clocks / dram.CLOCK_HZ),
        "cpu": ms / 1000 / float(cpu_seconds),
    }


def table(loads: dict[str, Figures]) -> str:
    cells = {
        "Synaptic events in a second": "{events:,.0f}",
        "Clocks a tick": "{clocks_a_tick:,.0f}",
        "Clocks a synaptic event": "{clocks_an_event:.2f}",
        "Misses, of the synaptic events": "{miss_rate:.1%}",
        "Bytes moved: for an event, and in a clock": "{bytes_an_event:.1f}, {bytes_a_clock:.1f}",
        f"Times real time: the core at {dram.CLOCK_HZ / 1e6:.0f} MHz": "{core:.3g}",
        "Times real time: `cpu`, on one core": "{cpu:.3g}",
    }
    rows = [[title, *(cell.format(**x) for x in loads.values())] for title, cell in cells.items()]
    return output.table(["", *loads], rows)


def main(argv: Arguments) -> None:
    folder, given = fly.arguments(argv, NAME, __doc__)
    with scratch_folder() as scratch:
        loads = on_the_fly(fly.graph(given, scratch))
    loads["CUBA"] = on_cuba()
    output.write_results(folder, "ddr3", table(loads), loads)
    print(f"The results are in {folder}")


if __name__ == "__main__":
    sys.exit(guarded(main, name=NAME))
