"""The scheduler's parameters, and the widths that follow from them."""

from dataclasses import dataclass

from spikeheap.rtl.common.signals import ParameterError, require_choice, require_range


@dataclass(frozen=True, kw_only=True)
class Sizes:
    """An entry lies in a slot, `queue | place`. Its handle is `generation | slot`."""

    entries: int = 4096
    rank_bits: int = 16
    data_bits: int = 32
    queues: int | None = None
    """None is one queue, without the ports that name it."""
    wrap: bool = False
    arrival_bits: int = 32
    """Of the count of pushes that orders equal ranks. With 0 their order is open."""
    generation_bits: int = 16

    def __post_init__(self) -> None:
        require_range("entries", self.entries, 1, 1 << 20)
        require_range("rank_bits", self.rank_bits, 1, 64)
        require_range("data_bits", self.data_bits, 1, 1024)
        if self.queues is not None:
            require_range("queues", self.queues, 1, 256)
            if self.queues > self.entries:
                raise ParameterError(f"queues must not outnumber the {self.entries} entries")
        require_choice("wrap", self.wrap, (False, True))
        require_range("arrival_bits", self.arrival_bits, 0, 64)
        if self.arrival_bits == 1:
            raise ParameterError("arrival_bits must be 0, or 2 or more: 1 orders nothing")
        require_range("generation_bits", self.generation_bits, 1, 32)

    @property
    def room(self) -> int:
        """The entries that each queue holds."""
        return -(-self.entries // (self.queues or 1))

    @property
    def queue_bits(self) -> int:
        return ((self.queues or 1) - 1).bit_length()

    @property
    def place_bits(self) -> int:
        return max(2, (self.room - 1).bit_length())

    @property
    def slot_bits(self) -> int:
        return self.queue_bits + self.place_bits

    @property
    def handle_bits(self) -> int:
        return self.generation_bits + self.slot_bits

    @property
    def count_bits(self) -> int:
        return (self.room << self.queue_bits).bit_length()

    @property
    def key_bits(self) -> int:
        """A key is `rank | arrival`."""
        return self.rank_bits + self.arrival_bits
