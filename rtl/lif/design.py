"""The core's parameters, as one value that can be checked, compared and built."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from myhdl import block

from spikeheap.rtl.bus.map import ADDRESS_BITS
from spikeheap.rtl.common.axi import Axi, AxiLite, AxiRead, AxiStream, with_attributes
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.core import core
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.trace import trace_fields


@dataclass(frozen=True, kw_only=True)
class LifDesign(Parameters):
    name: str = "lif_core"
    """The Verilog module's name."""

    def elaborate(self) -> Hardware:
        port = (Axi if self.cache else AxiRead)(data_bits=self.memory_bits)
        memory = None if self.synapses else with_attributes(port)
        trace = bits(sum(trace_fields(self).values()))
        ports = AxiLite(ADDRESS_BITS), AxiStream(), AxiStream(), memory, trace, bit()
        return core(bit(), bit(), *ports, p=self)

    @property
    def attach(self) -> Callable[..., Hardware]:
        """The core as a block of (clk, rst, axil, spikes, stimulus), for synapses on the chip."""
        return partial(_socket, p=self)


ECPIX5 = LifDesign(neurons=1 << 20, cache=4096, memory_bits=128)
"""The core of the ECPIX-5's bitstream, and of the memory `ddr3`."""


@block
def _socket(
    clk: Wire, rst: Wire, axil: AxiLite, spikes: AxiStream, stimulus: AxiStream, *, p: Parameters
) -> Hardware:
    trace = bits(sum(trace_fields(p).values()))
    return core(clk, rst, axil, spikes, stimulus, None, trace, bit(), p=p)
