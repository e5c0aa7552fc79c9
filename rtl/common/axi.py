"""AXI4, AXI4-Lite and AXI4-Stream bundles, with the signal names of the specification."""

from spikeheap.rtl.common.signals import Wire, bit, bits

OKAY, SLVERR = 0, 2
INCR = 1


class AxiLite:
    """32 bits of data, without the optional protection signals."""

    def __init__(self, address_bits: int) -> None:
        self.awaddr, self.awvalid, self.awready = bits(address_bits), bit(), bit()
        self.wdata, self.wstrb, self.wvalid, self.wready = bits(32), bits(4), bit(), bit()
        self.bresp, self.bvalid, self.bready = bits(2), bit(), bit()
        self.araddr, self.arvalid, self.arready = bits(address_bits), bit(), bit()
        self.rdata, self.rresp, self.rvalid, self.rready = bits(32), bits(2), bit(), bit()


class AxiRead:
    """The read channels of AXI4, with one bit of ID and none of the optional signals."""

    def __init__(self, address_bits: int = 32, data_bits: int = 64) -> None:
        self.arid, self.araddr, self.arlen = bit(), bits(address_bits), bits(8)
        self.arsize, self.arburst, self.arvalid, self.arready = bits(3), bits(2), bit(), bit()
        self.rid, self.rdata, self.rresp = bit(), bits(data_bits), bits(2)
        self.rlast, self.rvalid, self.rready = bit(), bit(), bit()


class Axi(AxiRead):
    """All five channels, likewise."""

    def __init__(self, address_bits: int = 32, data_bits: int = 64) -> None:
        super().__init__(address_bits, data_bits)
        self.awid, self.awaddr, self.awlen = bit(), bits(address_bits), bits(8)
        self.awsize, self.awburst, self.awvalid, self.awready = bits(3), bits(2), bit(), bit()
        self.wdata, self.wstrb = bits(data_bits), bits(data_bits // 8)
        self.wlast, self.wvalid, self.wready = bit(), bit(), bit()
        self.bid, self.bresp, self.bvalid, self.bready = bit(), bits(2), bit(), bit()


class AxiStream:
    """Beats of 64 bits. A tlast is a signal apart, so that it can be a module's last port."""

    def __init__(self) -> None:
        self.tdata, self.tvalid, self.tready = bits(64), bit(), bit()


_ATTRIBUTES = {"prot": (3, 0b000), "cache": (4, 0b0011), "lock": (1, 0), "qos": (4, 0)}
"""Unprivileged data, which may be buffered and reshaped: what vendors' interconnects expect."""


def with_attributes(port: AxiRead) -> AxiRead:
    """`port`, with the optional signals of its address channels."""
    for channel in ("ar", "aw") if isinstance(port, Axi) else ("ar",):
        for name, (width, _) in _ATTRIBUTES.items():
            setattr(port, channel + name, bits(width) if width > 1 else bit())
    return port


def attributes(port: AxiRead) -> list[tuple[Wire, int]]:
    """Those signals of `port`, and the value of each."""
    found = ((wire, _ATTRIBUTES.get(name[2:])) for name, wire in vars(port).items())
    return [(wire, attribute[1]) for wire, attribute in found if attribute]
