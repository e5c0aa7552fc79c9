"""A design's sizes and latencies, for the HDL around it: a Verilog header or a VHDL package."""

from pathlib import Path
from typing import Any

from spikeheap.flows.cache import cached
from spikeheap.flows.convert import NOTICE
from spikeheap.flows.export import require_module_file


def header(design: Any, *, in_vhdl: bool = False) -> Path:
    """`<name>.vh` or `<name>_pkg.vhd`, in the cache, with `design.constants` under its name."""
    name, prefix = design.name, design.name.upper()
    require_module_file(f"{name}.vhd" if in_vhdl else f"{name}.v")
    named = [(f"{prefix}_{key}", value) for key, value in design.constants.items()]
    if in_vhdl:
        file, comment = f"{name}_pkg.vhd", "--"
        lines = [f"    constant {key} : natural := {value};" for key, value in named]
        lines = [f"package {name}_pkg is", *lines, "end package;"]
    else:
        file, comment = f"{name}.vh", "//"
        lines = [f"`define {key} {value}" for key, value in named]
        lines = [f"`ifndef {prefix}_VH", f"`define {prefix}_VH", *lines, "`endif"]
    text = "\n".join([f"{comment} {NOTICE}", f"{comment} {design}", *lines, ""])

    def build(folder: Path) -> None:
        (folder / file).write_text(text)

    return cached("header", [file, text], build) / file
