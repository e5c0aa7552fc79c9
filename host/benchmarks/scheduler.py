"""The scheduler's routed rates, and the largest sizes that fit the device."""

from dataclasses import replace
from pathlib import Path

from spikeheap.benchmarks import figures, output
from spikeheap.flows import synth
from spikeheap.flows.convert import verilog
from spikeheap.flows.memories import least_block_rams
from spikeheap.rtl.scheduler.design import SchedulerDesign

BLOCK_RAMS = 208
"""The device's."""
_TIES = [SchedulerDesign(wrap=True, queues=queues) for queues in (None, 16)]
_BOTH = [*_TIES, *(replace(design, arrival_bits=0) for design in _TIES)]
_LEAN = {"entries": 65536, "data_bits": 1, "generation_bits": 2}
DESIGNS = [
    *_BOTH,
    *(replace(design, entries=65536) for design in _BOTH),
    *(replace(design, **_LEAN) for design in _BOTH[2:]),  # type: ignore[arg-type]
]


def measure(folder: Path) -> None:
    """Route the schedulers whose RAMs fit the device, and count their clocks a packet."""
    sizes = "entries", "queues", "data_bits", "arrival_bits", "generation_bits"
    rows, found = [], []
    for design in DESIGNS:
        each: figures.Figures = {name: getattr(design, name) for name in sizes}
        each["queues"] = design.queues or 1
        if (least := least_block_rams(verilog(design).read_text())) > BLOCK_RAMS:
            each["block_rams"] = f"at least {least}"
        else:
            each |= figures.routed(design)
            each["millions"] = round(float(each["operations_per_second"] or 0) / 1e6, 1)
        columns = "luts", "flip_flops", "block_rams", "mhz", "clocks_per_operation", "millions"
        rows.append([each.get(column, "") for column in (*sizes, *columns)])
        found.append(each)
    header = ["Entries", "Queues", "Data", "Arrival", "Generation", "LUT4", "FF", "DP16KD", "MHz"]
    table = output.table([*header, "Clocks a packet", "Million a second"], rows)
    output.write_results(folder, "scheduler", f"{synth.ECP5}\n\n{table}", found)


if __name__ == "__main__":
    output.main("spikeheap.benchmarks.scheduler", measure)
