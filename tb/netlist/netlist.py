"""A design as ECP5 cells, in Verilog that can stand in for the converted file."""

import re
import shutil
from collections import Counter
from pathlib import Path

from spikeheap.flows import ecp5
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import Design, logic, verilog
from spikeheap.flows.memories import declared_rams


def netlist(design: Design, *, block_from: int | None = None) -> str:
    """Synthesise as for a bitstream. RAMs of `block_from` words or more go into block RAM even
    where distributed RAM is cheaper, so that a small design is mapped like a large one."""
    source = verilog(design)
    script = [f"read_verilog {source.name}"]
    if block_from:
        rams = declared_rams(source.read_text())
        large = [f"m:{name}" for name, (words, _) in rams.items() if words >= block_from]
        script.append(f'setattr -set ram_style "block" {" ".join(large)}')
    script += [
        f"{ecp5.SYNTH} -top {design.name} -run :check",  # the rest only names and counts cells
        "setundef -zero -params",  # as a bitstream does
        "splitnets",  # Icarus is slow on the bits of a vector
        "opt_clean -purge",
        "write_verilog -noattr netlist.v",
    ]

    def build(folder: Path) -> None:
        shutil.copy(source, folder)
        (folder / "script.ys").write_text("\n".join(script))
        ecp5.run_tool("yosys", ["script.ys"], folder)

    folder = cached("netlist", [logic(source), repr(ecp5.versions()), *script], build)
    return "`timescale 1ns/10ps\n" + (folder / "netlist.v").read_text()


def census(text: str) -> Counter[str]:
    """How many cells a netlist has of each type."""
    return Counter(re.findall(r"(?m)^  ([A-Z][A-Z0-9_]+) ", text))
