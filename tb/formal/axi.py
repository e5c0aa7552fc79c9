"""A core with the rules of its AXI ports, as one model for the solver.

All of the core behind its bus blocks is left free, so the rules hold whatever it computes.
"""

from spikeheap.flows.convert import Design, verilog
from spikeheap.rtl.bus.map import UPPER
from spikeheap.rtl.common.signals import Hardware
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.tb.formal.names import blocks, named, scope, signals
from spikeheap.tb.formal.sby import Model
from spikeheap.tb.formal.weave import instance, sources, with_free_registers, with_lines
from spikeheap.tb.harness.simulator import Transform

_BUS_PROCESSES = r"begin: \w*(slave|inlet|outlet)\d+_|memory_a[rw]valid <="
_SCRIPT = """proc -norom
# No output depends on an input without a register between.
select -assert-none {top}/i:* %co*:-$dff {top}/o:* %i
cutpoint t:$memrd*
setundef -undriven -anyseq"""


def model(design: Design, fault: Transform | None = None) -> Model:
    text = verilog(design).read_text()
    text = with_free_registers(fault(text) if fault else text, _BUS_PROCESSES)
    lines = [
        "reg started = 0;\nalways @(posedge clk) if (rst) started <= 1;",
        instance("spike_stream", "spikes"),
        *named(design, bind),
    ]
    if isinstance(design, LifDesign) and not design.synapses:
        lines.append(instance("read_master", "memory", of=_port(design)))
    whole = sources("claims", "axi") + with_lines(text, lines)
    return Model(whole, design.name, early=_SCRIPT.format(top=design.name))


def _port(design: LifDesign) -> dict[str, int]:
    """The master does not check a limit that no chunk can reach."""
    reached = design.burst * design.memory_bits < 64 * 64
    return {"BITS": design.memory_bits, "BURST": design.burst if reached else 256}


def bind(_: Design, top: Hardware) -> list[str]:
    """The modules of axi.sv that look into the blocks of rtl/bus."""
    (slave,) = blocks(top, "slave")
    (reader,) = map(scope, blocks(slave, "_reader"))
    own = signals(reader, "shut", "working", "pause")
    lines = [instance("lite_slave", "axil", **own)]
    for inlet in map(scope, blocks(top, "inlet")):
        spike = inlet.spike
        widths = {"INDEX": len(spike.index), "WEIGHT": len(spike.weight), "UPPER": UPPER}
        own = signals(spike, "valid", "taken", "tick", "index", "weight")
        own |= {"clear": inlet.rst, "spared": inlet.spared, "spare": inlet.spare}
        lines.append(instance("stimulus_stream", "stimulus", of=widths, **own))
    for writer in map(scope, blocks(top, "writer")):
        width = {"BITS": len(writer.memory.wdata)}
        lines.append(instance("write_master", "writes", of=width, left=writer.left))
    return lines
