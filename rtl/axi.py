"""AXI4-Lite and AXI4-Stream bundles, with the signal names of the specification."""

from spikeheap.rtl.signals import bit, bits

OKAY, SLVERR = 0, 2


class AxiLite:
    """32 bits of data, without the optional protection signals."""

    def __init__(self, address_bits: int) -> None:
        self.awaddr, self.awvalid, self.awready = bits(address_bits), bit(), bit()
        self.wdata, self.wstrb, self.wvalid, self.wready = bits(32), bits(4), bit(), bit()
        self.bresp, self.bvalid, self.bready = bits(2), bit(), bit()
        self.araddr, self.arvalid, self.arready = bits(address_bits), bit(), bit()
        self.rdata, self.rresp, self.rvalid, self.rready = bits(32), bits(2), bit(), bit()


class AxiStream:
    """Beats of 64 bits, without packets."""

    def __init__(self) -> None:
        self.tdata, self.tvalid, self.tready = bits(64), bit(), bit()
