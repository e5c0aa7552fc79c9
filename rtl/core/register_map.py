"""The core's bus map. The RTL, the driver and the data sheet are all made from this."""

from enum import Enum

IDENTITY = 0x53485101
WINDOW_BITS = 21
"""Of a word's index in a window."""
ADDRESS_BITS = 3 + WINDOW_BITS + 2

RUN, CLEAR = 0, 1
"""Bits of CONTROL."""
RUNNING, RUNAWAY = 0, 1
"""Bits of STATUS."""
PIXEL, ROW_END, PADDING = 17, 29, 30
"""Where these fields start in a word of NEURONS; the firing tick starts at 0."""
UPPER = 16
"""Where the second field starts in a word of CURVES or SYNAPSES."""


class _Mapped(Enum):
    def __init__(self, number: int, access: str, meaning: str) -> None:
        self.number, self.access, self.meaning = number, access, meaning


class Register(_Mapped):
    """The words of window 0. `rst` zeroes those that can be written; CLEAR leaves them."""

    IDENTITY = 0, "r", f"0x{IDENTITY:08X}"
    PES = 1, "r", "Number of PEs"
    DEPTH = 2, "r", "Neurons in each PE, a power of two"
    SYNAPSES = 3, "r", "Words of synapse memory; 0 in a grid core"
    WIDTHS = 4, "r", "From byte 0 up: time_bits, potential_bits, pixel_bits, weight_bits"
    CONTROL = (
        5,
        "w",
        f"Bit {RUN} RUN: start or continue. Bit {CLEAR} CLEAR: stop, empty the queues, "
        "and zero STATUS, NOW and the counters; it overrides RUN",
    )
    STATUS = (
        6,
        "r",
        f"Bit {RUNNING} RUNNING. Bit {RUNAWAY} RUNAWAY: the run stopped at CASCADE_LIMIT",
    )
    UNTIL = 7, "rw", "A run stops before this tick, at most 2^31. Lowering it ends a run early"
    NOW = 8, "r", "The tick of the latest event or input spike"
    EVENTS_LOW = 9, "r", "Events since CLEAR, bits 31:0"
    EVENTS_HIGH = 10, "r", "Bits 47:32"
    CLOCKS_LOW = 11, "r", "Clocks spent RUNNING since CLEAR, stalls included, bits 31:0"
    CLOCKS_HIGH = 12, "r", "Bits 47:32"
    STREAM = 13, "rw", "Bit 0: send each spike on the `spikes` stream"
    CASCADE_LIMIT = 14, "rw", "The most events in one tick; 0 for no limit"
    FIRE_LEVEL = 15, "rw", "Grid: the lowest potential whose entry in the inverse table is 0"
    ROW = 16, "rw", "Grid: the row stride divided by PES, rounded down"
    LAST = 17, "rw", "Grid: the site of the last pixel"
    INPUTS = (
        18,
        "rw",
        "Synapse memory: time stands still for the `stimulus` stream until it has brought "
        "this many beats since CLEAR",
    )

    @property
    def address(self) -> int:
        return 4 * self.number


class Window(_Mapped):
    """The memories. They answer only while the core is not RUNNING."""

    CURVES = 1, "w", f"Word i: membrane[i] in bits {UPPER - 1}:0, inverse[i] in bits 31:{UPPER}"
    WEIGHTS = 2, "w", "Grid. Word d: the weight at grey difference d"
    NEURONS = (
        3,
        "rw",
        f"By site. Bits {PIXEL - 1}:0: the firing tick, modulo 2^(time_bits + 1). "
        f"Grid: bits {ROW_END - 1}:{PIXEL} the pixel, bit {ROW_END} ROW_END, bit {PADDING} PADDING "
        "(reads as 0). Writing a word without PADDING puts the neuron in its queue",
    )
    FAN_OUT = 4, "w", "Synapse memory. Word i: the number of synapses from neurons 0 to i"
    SYNAPSES = (
        5,
        "w",
        f"Synapse memory, by source. Bits {UPPER - 1}:0: the target, at most once for a source. "
        f"Bits 31:{UPPER}: the signed weight",
    )

    @property
    def address(self) -> int:
        return self.number << (WINDOW_BITS + 2)
