"""The least core that has a memory. A write to its bus copies `BEATS` beats from that address to
the address written, and is answered with the memory's worst response."""

from dataclasses import dataclass

from myhdl import always, always_comb, block

from spikeheap.rtl.common.axi import INCR, Axi, AxiLite, AxiStream
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit

BEATS = 4


@dataclass(frozen=True)
class CopierDesign:
    data_bits: int = 128
    name: str = "copier"

    def elaborate(self) -> Hardware:
        return copier(bit(), bit(), AxiLite(32), AxiStream(), Axi(32, self.data_bits))


@block
def copier(clk: Wire, rst: Wire, axil: AxiLite, spikes: AxiStream, memory: Axi) -> Hardware:
    size, length = address_bits(len(memory.wstrb)), BEATS - 1

    @always_comb
    def wires() -> None:
        memory.rready.next = not memory.wvalid
        memory.wstrb.next = -1 if memory.wvalid else 0

    @always(clk.posedge)
    def step() -> None:
        spikes.tvalid.next = False
        axil.awready.next = axil.awvalid and not axil.awready
        axil.wready.next = axil.awvalid and not axil.awready
        axil.bvalid.next = memory.bvalid
        memory.bready.next = True
        if memory.arready:
            memory.arvalid.next = False
        if memory.awready:
            memory.awvalid.next = False
        if memory.wready:
            memory.wvalid.next = False
        if axil.awready:
            memory.araddr.next = axil.awaddr
            memory.arlen.next = length
            memory.arsize.next = size
            memory.arburst.next = INCR
            memory.arvalid.next = True
            memory.awaddr.next = axil.wdata
            memory.awlen.next = length
            memory.awsize.next = size
            memory.awburst.next = INCR
            memory.awvalid.next = True
            axil.bresp.next = 0
        if memory.rvalid and memory.rready:
            memory.wdata.next = memory.rdata
            memory.wlast.next = memory.rlast
            memory.wvalid.next = True
            axil.bresp.next = axil.bresp | memory.rresp
        if memory.bvalid:
            axil.bresp.next = axil.bresp | memory.bresp
        if rst:
            axil.awready.next = False
            axil.bvalid.next = False
            memory.arvalid.next = False
            memory.awvalid.next = False
            memory.wvalid.next = False

    return wires, step
