"""The mailbox's ports, and what passes between its blocks."""

from spikeheap.rtl.board.bundles import COUNT_BITS
from spikeheap.rtl.common.signals import bit, bits
from spikeheap.rtl.mailbox.protocol import PLACE_BITS


class Wishbone:
    """A slave of whole words, with classic cycles."""

    def __init__(self) -> None:
        self.cyc, self.stb, self.we, self.ack = bit(), bit(), bit(), bit()
        self.adr, self.dat_w, self.dat_r = bits(PLACE_BITS), bits(32), bits(32)


class Dram:
    """A native port of LiteDRAM, which takes write data and gives read data when it pleases."""

    def __init__(self, data_bits: int) -> None:
        self.cmd_valid, self.cmd_ready, self.cmd_we, self.cmd_addr = bit(), bit(), bit(), bits(30)
        self.wdata_valid, self.wdata_ready = bit(), bit()
        self.wdata_data, self.wdata_we = bits(data_bits), bits(data_bits // 8)
        self.rdata_valid, self.rdata_data = bit(), bits(data_bits)


class Letter:
    """The request's last words, which stand still while the clerk is busy."""

    def __init__(self) -> None:
        self.token, self.ticket, self.address = bits(32), bits(32), bits(32)
        self.code, self.count = bits(8), bits(16)
        self.rung = bit()


class Answer:
    """The reply's first words, which count while the clerk is not `busy`."""

    def __init__(self) -> None:
        self.busy = bit()
        self.remainder, self.owner, self.turn, self.used = bits(32), bits(32), bits(32), bits(32)
        self.code, self.count = bits(8), bits(COUNT_BITS)
