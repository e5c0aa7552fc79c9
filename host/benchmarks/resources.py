"""`make synth`: routed speeds, growth with size, and the paper's resource tables beside ours."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from spikeheap.benchmarks import figures, output, pops, rates, scheduler
from spikeheap.benchmarks.designs import CORES, QUEUE_NAMES, ROUTED_CORES, ROUTED_ID_BITS, queue
from spikeheap.flows import synth
from spikeheap.flows.convert import Design
from spikeheap.flows.memories import ram_shapes
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.rtl.lif.options import OPTIONS
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.oscillator.paper.pe.design import BlockDesign

_ALL: dict = {option.name: True for option in OPTIONS}
ROUTED: dict[str, figures.Routable] = {
    **{
        f"{name}, {1 << id_bits:,} entries": queue(id_bits, kind)
        for kind, name in QUEUE_NAMES.items()
        for id_bits in ROUTED_ID_BITS
    },
    **{f"Core, {CORES[name].neurons:,} neurons, {name}": CORES[name] for name in ROUTED_CORES},
    "LIF core, 4,096 neurons": LifDesign(neurons=4096),
    "LIF core, 2^20 neurons, 4,096 lines": ECPIX5,
    **{
        f"LIF core, 4,096 neurons, `--{name}`": LifDesign(**{name: on}) for name, on in _ALL.items()
    },
    "LIF core, 2,048 neurons, all four options": LifDesign(neurons=2048, **_ALL),
}
BLOCKS: dict[str, tuple[Design, tuple[int, int, int]]] = {
    # Each with the paper's flip-flops, LUTs and block RAMs.
    "Whole core": (CoreDesign(), (3368, 4673, 130)),
    "Event queue": (queue(16), (2846, 3965, 80)),
    "Processing element": (BlockDesign(name="pe"), (19, 73, 50)),
    "- topology solver": (BlockDesign(name="topology_solver"), (16, 26, 0)),
    "- neuron state memory": (BlockDesign(name="neuron_state_memory"), (1, 1, 44)),
    "- weight calculator": (BlockDesign(name="weight_calculator"), (0, 8, 0)),
    "- membrane model": (BlockDesign(name="membrane_model"), (1, 14, 3)),
    "- synapse model": (BlockDesign(name="synapse_model"), (0, 10, 0)),
    "- inverse membrane model": (BlockDesign(name="inverse_membrane_model"), (1, 14, 3)),
}
PAPER_CONTROLLER = (503, 635, 0)


def measure(folder: Path) -> None:
    """Route queues and cores, plot the queues' growth and rates, and map to the paper's family."""
    _growth(folder)
    _xilinx(folder)
    _routed(folder)
    pops.measure(folder)
    scheduler.measure(folder)


def _routed(folder: Path) -> None:
    found: dict[str, Any] = {name: figures.routed(design) for name, design in ROUTED.items()}
    columns = ("luts", "flip_flops", "block_rams", "multipliers", "mhz", "clocks_per_operation")
    rows = [
        [
            name,
            *(each[column] or 0 for column in columns),
            f"{each['operations_per_second'] / 1e6:.1f} million {each['operation']}s",
        ]
        for name, each in found.items()
    ]
    header = [synth.ECP5, "LUT4", "FF", "DP16KD", "MULT18", "MHz", "Clocks each", "A second"]
    output.write_results(folder, "routed", output.table(header, rows), found)


def _xilinx(folder: Path) -> None:
    ours, theirs = {}, {}
    for name, (design, paper) in BLOCKS.items():
        mapped = synth.on_xilinx(design)
        ours[name], theirs[name] = (mapped.flip_flops, mapped.luts, mapped.block_rams), paper
    rest = "Controller and merger (the rest)"
    parts = zip(ours["Whole core"], ours["Event queue"], ours["Processing element"], strict=True)
    flip_flops, luts, rams = (whole - queue - pe for whole, queue, pe in parts)
    ours[rest], theirs[rest] = (flip_flops, luts, rams), PAPER_CONTROLLER
    rows = [
        [name, *(count for pair in zip(ours[name], theirs[name], strict=True) for count in pair)]
        for name in ours
    ]
    header = [synth.XILINX, "FF", "paper", "LUT", "paper", "BRAM", "paper"]
    output.write_results(folder, "xilinx", output.table(header, rows), ours)


def _growth(folder: Path) -> None:
    points = []
    for id_bits in range(4, 17, 2):
        design = queue(id_bits)
        # The sizes that are routed anyway are not synthesised twice.
        placed = synth.on_ecp5(design, route=design in ROUTED.values())
        points.append(
            asdict(placed)
            | {
                "entries": 1 << id_bits,
                "ram_bits": sum(words * width for words, width in ram_shapes(design)),
                "clocks": rates.clocks_per_command(design, [0.5])[0],
            }
        )
    columns = ("entries", "luts", "flip_flops", "ram_bits", "block_rams", "clocks")
    header = ["Entries", "LUT4", "FF", "RAM bits", "DP16KD", "Clocks a command"]
    rows = [[point[column] for column in columns] for point in points]
    output.write_results(folder, "growth", output.table(header, rows), points)

    drawing = output.figure(11, 3.3)
    entries = [point["entries"] for point in points]
    panels = {"Logic": ("luts", "flip_flops"), "Memory": ("ram_bits",), "Time": ("clocks",)}
    for axes, (title, series) in zip(drawing.subplots(1, 3), panels.items(), strict=True):
        for name in series:
            label = header[columns.index(name)]
            axes.plot(entries, [point[name] for point in points], "o-", label=label)
        axes.set_xscale("log", base=2)
        axes.set_xticks(entries[::2], [f"{count:,}" for count in entries[::2]])
        axes.set(title=title, xlabel="entries")
        axes.set(
            **{"yscale": "log"} if title == "Memory" else {"ylim": (0, 1.2 * axes.get_ylim()[1])}
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left")
    output.save(drawing, folder / "growth.png")


if __name__ == "__main__":
    output.main("spikeheap.benchmarks.resources", measure)
