"""The core's bus map and word formats. The RTL, the driver and the data sheet are made of this."""

from spikeheap.rtl.bus.map import COMMON, RUNNING, Registers, Windows

IDENTITY = 0x4C494601

SATURATED, OVERFLOW, MEMORY_ERROR = 1, 2, 3
"""Bits of STATUS."""

POTENTIAL, EXCITATORY, INHIBITORY, SPIKE, BIAS, PROBE, TICK = range(7)
"""Kinds of beat on the `stimulus` stream. The first three are also a synapse's channels."""
NOWHERE = 3
"""The channel of a word that is there only for its link."""
KIND, LENGTH, GAP, VALUE = 16, 18, 24, 32
"""Where these fields start in a beat or a synapse's word. The neuron starts at 0."""
LENGTH_BITS, GAP_BITS = GAP - LENGTH, VALUE - GAP
PROBED = 31
"""The bit that marks a potential on the `spikes` stream."""

WORD_BITS = 3
"""A neuron, a row of a table and a class's slopes each take 2^WORD_BITS words."""
BIAS_WORD, HOLD_WORD, STAMP_WORD, RESET_WORD, TRAITS_WORD = range(3, 8)
"""A neuron's words, after those of the three channels."""
CLIPPED, CLASS, MODE = 16, 16, 28
"""Where these fields start: the first in HOLD_WORD, the others in TRAITS_WORD."""
TO_VALUE, BY_ADDING, NEVER = range(3)
HORIZON_WORD, SHIFT_E, SHIFT_I = 7, 16, 20
"""The last word of a class's slopes, and where its upper fields start."""
NOT_PROMPT = 15


class Register(Registers):
    IDENTITY = 0, "r", f"0x{IDENTITY:08X}"
    DEPTH = 1, "r", "Neurons"
    SYNAPSES = 2, "r", "Words of synapse memory on the chip; 0 with an AXI4 master"
    CLASSES = 3, "r", "Classes"
    PENDING = 4, "r", "Spikes that can be on their way"
    CONTROL = COMMON["CONTROL"]
    STATUS = (
        *COMMON["STATUS"][:2],
        f"Bit {RUNNING} RUNNING. Bit {SATURATED} SATURATED: a level has left its range. "
        f"Bit {OVERFLOW} OVERFLOW: more than PENDING spikes were on their way. "
        f"Bit {MEMORY_ERROR} MEMORY_ERROR: a read was answered with an error. "
        "The last two stop the core until CLEAR",
    )
    UNTIL = COMMON["UNTIL"]
    NOW = *COMMON["NOW"][:2], "The tick under way, or the last that was done"
    EVENTS_LOW = COMMON["EVENTS_LOW"]
    EVENTS_HIGH = COMMON["EVENTS_HIGH"]
    CLOCKS_LOW = COMMON["CLOCKS_LOW"]
    CLOCKS_HIGH = COMMON["CLOCKS_HIGH"]
    STREAM = COMMON["STREAM"]
    QUEUES = 14, "r", "Queues"
    INPUTS = COMMON["INPUTS"]
    MARK = COMMON["MARK"]


class Window(Windows):
    TABLES = (
        1,
        "w",
        "Word 1024c + 8r + k: coefficient k of row r of class c. Row n spans n ticks, and row "
        "64 + n spans 64n. The order is keep, pull, both gains, both decays; 2^30 is 1",
    )
    SLOPES = (
        2,
        "w",
        "Word 8c + k of class c: the slope for the gap, then for a positive and a negative bias, "
        f"e and i; 2^16 is 1. Word {HORIZON_WORD}: the horizon in bits 11:0, and the prompt "
        f"shifts of e and i in bits {SHIFT_I - 1}:{SHIFT_E} and {SHIFT_I + 3}:{SHIFT_I} "
        f"({NOT_PROMPT} for none)",
    )
    NEURONS = (
        3,
        "rw",
        f"Word 8n + k of neuron n. 0 to {BIAS_WORD}: potential, e, i, bias. {HOLD_WORD}: hold in "
        f"bits 15:0, saturated in bit {CLIPPED}. {STAMP_WORD}: the tick of this state; a write "
        f"stores NOW. {RESET_WORD}: reset. {TRAITS_WORD}: refractory ticks in bits 15:0, the class "
        f"from bit {CLASS}, the mode in bits {MODE + 1}:{MODE}; writing it queues the neuron. "
        "The last two read as 0",
    )
    FAN_OUT = (
        4,
        "w",
        "Word 2n: the place of neuron n's first chunk, in 64-bit words. Word 2n + 1: the link "
        "to it, in the bits that a synapse has it in",
    )
    SYNAPSES = 5, "w", "Words 2s and 2s + 1: the lower and upper half of word s on the chip"
