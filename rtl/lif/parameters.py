"""The core's parameters, and the sizes that follow from them."""

from dataclasses import dataclass
from typing import NamedTuple

from spikeheap.rtl.common.signals import (
    ParameterError,
    address_bits,
    require_choice,
    require_range,
)
from spikeheap.rtl.lif.options import OPTIONS, Option
from spikeheap.rtl.lif.register_map import KIND, LINE_WORDS, WIDE_KIND

MOST_NEURONS = 1 << 16
MOST_CACHED_NEURONS = 1 << 24
LINES = 16, 1 << 15
MOST_SYNAPSES = 1 << 20
MOST_CLASSES = 1 << 11
MOST_PENDING = 1 << 24
QUEUE_COUNTS = (1, 2, 4)
MEMORY_WIDTHS = (64, 128, 256, 512)
BURSTS = 4, 256
POINTER_BITS = 29
"""Of the place of a 64-bit word behind the AXI4 master."""
WAY_BITS = 3
"""A neuron has the choice of 2^WAY_BITS slots."""
PAGE_WORDS = 512


class Regions(NamedTuple):
    """Where each part of a cached core's memory starts, in words. The lines come first."""

    keys: int
    ripe: int
    spikes: int
    fan_out: int
    free: int


@dataclass(frozen=True, kw_only=True)
class Parameters:
    neurons: int = 4096
    """At least this many; it is rounded up to a power of two, as are `classes` and `pending`."""
    synapses: int = 0
    """Words of synapse memory on the chip. With 0 they are read through an AXI4 master."""
    classes: int = 16
    """Sets of time constants."""
    pending: int | None = None
    """Spikes that can be on their way at once: two for each neuron, unless it is given."""
    queues: int = 2
    """SHQs, which share the neurons by their lowest bits."""
    cache: int | None = None
    """Neurons on the chip, rounded likewise. If it is given, all lie behind the AXI4 master."""
    memory_bits: int = 64
    """The AXI4 master's width."""
    burst: int = 64
    """The most beats in one of its bursts."""
    alpha: bool = False
    conductance: bool = False
    stdp: bool = False
    tsodyks: bool = False
    """The hardware for each of `OPTIONS`."""

    def __post_init__(self) -> None:
        if self.cache is not None:
            require_range("cache", self.cache, *LINES)
        elif isinstance(self.neurons, int) and MOST_NEURONS < self.neurons <= MOST_CACHED_NEURONS:
            raise ParameterError(
                f"neurons must be at most {MOST_NEURONS} without a cache, not {self.neurons}"
            )
        require_range(
            "neurons", self.neurons, 1, MOST_CACHED_NEURONS if self.cache else MOST_NEURONS
        )
        require_range("synapses", self.synapses, 0, MOST_SYNAPSES)
        require_range("classes", self.classes, 1, MOST_CLASSES)
        require_range("queues", self.queues, 1, max(QUEUE_COUNTS))
        require_choice("queues", self.queues, QUEUE_COUNTS)
        if self.pending is not None:
            require_range("pending", self.pending, 1, MOST_PENDING)
        require_range("memory_bits", self.memory_bits, MEMORY_WIDTHS[0], MEMORY_WIDTHS[-1])
        require_choice("memory_bits", self.memory_bits, MEMORY_WIDTHS)
        require_range("burst", self.burst, *BURSTS)
        for option in OPTIONS:
            require_choice(option.name, getattr(self, option.name), (False, True))
        if self.cache and self.burst * self.memory_bits < 64 * self.line_words:
            raise ParameterError(
                f"burst must be at least {64 * self.line_words // self.memory_bits}, "
                f"to hold a line of this core, not {self.burst}"
            )
        if self.synapses:
            for name in ("cache", "memory_bits", "burst"):
                if getattr(self, name) != getattr(Parameters, name):
                    raise ParameterError(f"{name} must be left out with synapses on the chip")

    @property
    def options(self) -> tuple[Option, ...]:
        return tuple(option for option in OPTIONS if getattr(self, option.name))

    @property
    def more_levels(self) -> tuple[str, ...]:
        return tuple(name for option in self.options for name in option.levels)

    @property
    def shapes(self) -> bool:
        """Whether strides can be short."""
        return self.alpha or self.conductance

    @property
    def learns(self) -> bool:
        """Whether a record can be the cell of a synapse."""
        return self.stdp or self.tsodyks

    @property
    def line_words(self) -> int:
        return LINE_WORDS << bool(self.more_levels)

    @property
    def line_bits(self) -> int:
        """Of a word's place in its line."""
        return address_bits(self.line_words)

    @property
    def neuron_bits(self) -> int:
        return max(4, address_bits(max(self.neurons, self.cache or 0)))

    @property
    def depth(self) -> int:
        return 1 << self.neuron_bits

    @property
    def class_bits(self) -> int:
        return address_bits(self.classes)

    @property
    def node_bits(self) -> int:
        """Of a place for a spike on its way."""
        return address_bits(self.pending or min(2 * self.depth, MOST_PENDING))

    @property
    def lane_bits(self) -> int:
        """The bits of a neuron that choose its queue."""
        return self.queues.bit_length() - 1

    @property
    def pointer_bits(self) -> int:
        return address_bits(self.synapses) if self.synapses else POINTER_BITS

    @property
    def kind_place(self) -> int:
        """Where the kind starts in a beat of input, and the channel in a synapse."""
        return WIDE_KIND if self.cache else KIND

    @property
    def slot_bits(self) -> int:
        return address_bits(self.cache) if self.cache else self.neuron_bits

    @property
    def block_bits(self) -> int:
        """So many of a neuron's lowest bits say where it is in its block."""
        spare = self.neuron_bits - self.slot_bits
        return max(min(spare + 1, 8), 2, self.neuron_bits - address_bits(LINES[1]))

    @property
    def on_chip(self) -> "Parameters":
        """The core that the pipeline and the wheel see: with a cache, its neurons are slots."""
        return self._within(self.slot_bits)

    @property
    def queued(self) -> "Parameters":
        """The core that the queues see: with a cache, half its neurons stand for blocks."""
        return self._within(max(self.slot_bits, self.neuron_bits - self.block_bits) + 1)

    @property
    def regions(self) -> Regions:
        keys = 2 * self.line_words * self.depth
        fan_out = keys + 2 * self.depth + (1 << self.node_bits)
        free = (fan_out + self.depth + PAGE_WORDS) // PAGE_WORDS * PAGE_WORDS
        return Regions(keys, keys + self.depth, keys + 2 * self.depth, fan_out, free)

    def _within(self, bits: int) -> "Parameters":
        if not self.cache:
            return self
        pending = max(16, 1 << self.slot_bits - 2)
        options: dict = {option.name: True for option in self.options}
        return Parameters(
            neurons=1 << bits, classes=self.classes, pending=pending, queues=self.queues, **options
        )
