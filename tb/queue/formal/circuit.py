"""The queue in its formal harness, as a circuit of AND gates and latches (AIGER)."""

import re
from dataclasses import dataclass
from pathlib import Path

from spikeheap.flows.cache import cached
from spikeheap.flows.convert import verilog
from spikeheap.flows.ecp5 import run_tool, versions
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.collisions import accesses, spoil_collisions
from spikeheap.tb.queue.contract import constants
from spikeheap.tb.simulator import Transform

_HARNESS = Path(__file__).with_name("formal.sv")

# Nothing here may choose a value for an X: each becomes a free input.
_SCRIPT = """
read_verilog shq.v; read_verilog -sv formal.sv; chparam {parameters} formal; hierarchy -top formal
proc; flatten; memory_collect; memory_map; opt_expr -keepdc; opt_clean; techmap; dffunmap
setundef -undriven -anyseq; opt_expr; opt_merge; opt_clean; aigmap; opt_clean
write_aiger -ascii -map names.txt circuit.aag; write_aiger -zinit circuit.aig
"""


@dataclass(frozen=True)
class Circuit:
    folder: Path
    """Holds circuit.aag, and for ABC circuit.aig."""

    def ports(self, direction: str) -> dict[int, tuple[str, int]]:
        """The name and bit of each `input` or `output`, by its number."""
        lines = map(str.split, (self.folder / "names.txt").read_text().splitlines())
        return {int(n): (name, int(bit)) for kind, n, bit, name in lines if kind == direction}


def circuit(design: QueueDesign, fault: Transform | None = None) -> Circuit:
    text = verilog(design).read_text()
    text = spoil_collisions(_expose_leaves(fault(text) if fault else text, design))
    parameters = " ".join(f"-set {name} {value}" for name, value in constants(design).items())
    files = {
        "shq.v": text,
        "formal.sv": _HARNESS.read_text(),
        "script.ys": _SCRIPT.format(parameters=parameters),
    }

    def build(folder: Path) -> None:
        for name, content in files.items():
            (folder / name).write_text(content)
        run_tool("yosys", ["script.ys"], folder)

    return Circuit(cached("aiger", [repr(versions()), *files.values()], build))


def _expose_leaves(text: str, design: QueueDesign) -> str:
    """Add the shared leaves' write port to the module's ports; the full layout has it idle."""
    write, address, valid = "0", "0", "0"
    if design.layout == "compact":
        (port,) = (each for each in accesses(text) if each["words"].startswith("shared_leaves"))
        write, address, valid = (
            port["enable"],
            port["written"],
            f"{port['data']}[{design.key_bits}]",
        )
    probes = (
        f"output leaf_write, leaf_valid;\noutput [{design.id_bits - 1}:0] leaf_address;\n"
        f"assign leaf_write = {write}, leaf_address = {address}, leaf_valid = {valid};\n"
    )
    text = re.sub(r"(?m)^module \w+ \(", r"\g<0>leaf_write, leaf_address, leaf_valid,", text)
    return text.replace("endmodule", f"{probes}endmodule")
