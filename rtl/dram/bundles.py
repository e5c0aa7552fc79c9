"""What runs between the bridge's blocks, and from it to the controller."""

from spikeheap.rtl.common.signals import address_bits, bit, bits


class Banks:
    """One native port for each bank. They share all but `valid` and `ready`, which have a bit each.

    `served` names the bank whose oldest command goes to the chip in this clock, whoever gave it.
    Its data passes on `wdata` or `rdata` a fixed time later, and cannot be held up.
    """

    def __init__(self, banks: int, beat_bits: int, data_bits: int) -> None:
        self.valid, self.ready, self.served = bits(banks), bits(banks), bits(banks)
        self.write, self.address = bit(), bits(beat_bits)
        self.wdata, self.wstrb, self.rdata = bits(data_bits), bits(data_bits // 8), bits(data_bits)


class Beats:
    """The beats of one direction's bursts, in order."""

    def __init__(self, beat_bits: int, slots: int) -> None:
        self.valid, self.address, self.last, self.take = bit(), bits(beat_bits), bit(), bit()
        self.slot = bits(address_bits(slots) + 1)
        self.allowed = bit()  # a read's slot is free, or a write's is filled


class Command:
    """A beat that a bank has been given."""

    def __init__(self, slots: int) -> None:
        self.valid, self.write, self.last = bit(), bit(), bit()
        self.slot = bits(address_bits(slots) + 1)
