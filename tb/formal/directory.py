"""The cache's directory with its rule, as one model for the solver."""

from dataclasses import dataclass

from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.signals import Hardware, bit
from spikeheap.rtl.lif.bundles import Forecast
from spikeheap.rtl.lif.cache.bundles import ENTRY_BITS, Errand, Release, Sweep, Verdict, set_bits
from spikeheap.rtl.lif.cache.directory import directory
from spikeheap.rtl.lif.cache.locks import Locks
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.tb.formal.names import blocks, named, ram_names, scope
from spikeheap.tb.formal.sby import Model
from spikeheap.tb.formal.weave import instance, sources, with_lines, with_one_word_rams
from spikeheap.tb.harness.simulator import Transform


@dataclass(frozen=True, kw_only=True)
class DirectoryDesign(Parameters):
    name: str = "directory"

    def elaborate(self) -> Hardware:
        given = Sweep(self), Errand(self), bit(), Forecast(self.queued), Release(), Release()
        return directory(bit(), bit(), *given, Verdict(self), Locks(self), bit(), p=self)


def model(design: DirectoryDesign, fault: Transform | None = None) -> Model:
    """The RAMs keep only the set of the neuron that is followed."""
    text, (rams, lines) = verilog(design).read_text(), named(design, bind)
    text = with_one_word_rams(fault(text) if fault else text, dict.fromkeys(rams, "its_set"))
    return Model(sources("claims", "axi", "directory") + with_lines(text, lines), design.name)


def bind(design: DirectoryDesign, top: Hardware) -> tuple[list[str], list[str]]:
    inside, (locks,), rams = scope(top), blocks(top, "locks"), ram_names(top)
    widths = {"NEURON": design.neuron_bits, "SET": set_bits(design), "ENTRY": ENTRY_BITS}
    row = f"{inside.claimed} && {inside.written_set} == its_set ? {inside.changed} : {rams[0]}"
    return rams, [
        "reg started = 0;\nalways @(posedge clk) if (rst) started <= 1;",
        f"(* anyconst *) wire [{design.neuron_bits - 1}:0] followed;",
        f"wire [{set_bits(design) - 1}:0] its_set;",
        instance(
            "directory_proof", "rule", of=widths, neuron="followed", row=row, own=scope(locks).own,
            sweep_index=f"sweep_index[{set_bits(design) - 1}:0]",
        ),
    ]  # fmt: skip
