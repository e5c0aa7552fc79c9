"""The DDR3 bridge with the rules of its ports, as one model for the solver."""

from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.signals import Hardware
from spikeheap.rtl.dram.design import BridgeDesign
from spikeheap.tb.formal.names import blocks, named, scope
from spikeheap.tb.formal.sby import Model
from spikeheap.tb.formal.weave import instance, sources, with_lines
from spikeheap.tb.harness.simulator import Transform

_SCRIPT = """proc -norom
# No output depends on an input without a register between.
select -assert-none {top}/i:* %co*:-$dff {top}/o:* %i
cutpoint t:$memrd*"""


def model(design: BridgeDesign, fault: Transform | None = None) -> Model:
    """Every word that is read from a RAM or a queue has any value."""
    text = verilog(design).read_text()
    lines = ["reg started = 0;\nalways @(posedge clk) if (rst) started <= 1;", *named(design, bind)]
    whole = sources("claims", "axi", "bridge") + with_lines(fault(text) if fault else text, lines)
    return Model(whole, design.name, early=_SCRIPT.format(top=design.name))


def bind(design: BridgeDesign, top: Hardware) -> list[str]:
    _, writer = blocks(top, "bursts")
    (queue,), (issuer,), (responder,) = (
        map(scope, blocks(parent, name))
        for parent, name in ((writer, "fifo"), (top, "issuer"), (top, "responder"))
    )
    ends_a_write = f"[{issuer.last_bit}:{issuer.write_bit}] == 3"
    own = {
        "unanswered": scope(writer).unanswered,
        "waiting": f"{len(queue.newest)}'({queue.newest} - {queue.oldest})",
        "walking": scope(writer).beats.valid,
        "spared": f"!{issuer.room} && {issuer.spare}{ends_a_write}",
        "offered": f"|banks_valid && {issuer.offered}{ends_a_write}",
        "given": f"{issuer.given.valid} && {issuer.given.write} && {issuer.given.last}",
        "owed": responder.owed,
    }
    widths = {"BANKS": design.banks, "BEAT": design.beat_bits, "DATA": design.data_bits}
    return [
        instance("bridge_ports", "ports", of=widths),
        instance("bridge_writes", "writes", of={"MOST": design.bursts}, **own),
    ]
