"""The core's bus map and word formats. The RTL, the driver and the data sheet are made of this."""

from spikeheap.rtl.bus.map import CLEAR, COMMON, RUN, RUNNING, Registers, Windows
from spikeheap.rtl.lif.options import (
    CLASS_WORDS,
    COLUMNS,
    CONSTANTS,
    FIRST_CONSTANT,
    LEVELS,
    OPTIONS,
    ROWS,
)

IDENTITY = 0x4C494601

SATURATED, OVERFLOW, MEMORY_ERROR = 1, 2, 3
"""Bits of STATUS."""
CAN_CLEAR, CAN_REPEAT, CAN_PROBE = range(3)
HAS = {option.name: bit for bit, option in enumerate(OPTIONS, 8)}
"""Bits of FEATURES."""

POTENTIAL, EXCITATORY, INHIBITORY, SPIKE, BIAS, PROBE, TICK = range(7)
"""Kinds of beat on the `stimulus` stream. The first three are also a synapse's channels."""
NOWHERE = 3
"""The channel of a word that is there only for its link."""
KIND, LENGTH, GAP, VALUE = 16, 18, 24, 32
"""Where these fields start in a beat or a synapse's word. The neuron starts at 0."""
WIDE_KIND = 28
"""What takes the place of KIND in a core with a cache."""
LENGTH_BITS, GAP_BITS = GAP - LENGTH, VALUE - GAP
PROBED = 31
"""The bit that marks a potential on the `spikes` stream."""
PROBED_CHANNEL = 28
"""Where such an answer has the channel that was probed."""
PRE, POST = EXCITATORY, INHIBITORY
"""The channels of a synapse's cell."""
ROUTE_CHANNEL, ROUTE_EXPONENT, LEAST_EXPONENT, FULL_BITS = 24, 26, 10, 26
"""The value of a PRE is a target under these two fields. A cell passes on its share, of at most
2^FULL_BITS, times its field `refractory`, over 2^(LEAST_EXPONENT + the exponent)."""

WORD_BITS = 3
"""A neuron, a row of a table and a class's slopes each take 2^WORD_BITS words."""
BIAS_WORD, HOLD_WORD, STAMP_WORD, RESET_WORD, TRAITS_WORD = range(3, 8)
"""A neuron's words, after those of the three channels."""
CLIPPED, CLASS, MODE, CLEARING, REPEATING = 16, 16, 28, 30, 31
"""Where these fields start: the first in HOLD_WORD, the others in TRAITS_WORD."""
LINE_WORDS = 4
"""The 64-bit words of a neuron in the memory of a core with a cache, if it has no more levels."""
LISTED, TRIAL, TRIAL_BITS = 17, 18, 14
"""What a working line has above its hold."""
MUTED = 27
"""The bit of a line's TRAITS_WORD that keeps its spikes from its synapses."""
TO_VALUE, BY_ADDING, NEVER, SYNAPSE = range(4)
LEAST_STEP_BITS = 12
"""A neuron repeats only if its reset is -2^LEAST_STEP_BITS or less."""
HORIZON_WORD, SHIFT_E, SHIFT_I = 7, 16, 20
"""The last word of a class's slopes, and where its upper fields start."""
NOT_PROMPT = 15


class Register(Registers):
    IDENTITY = 0, "r", f"0x{IDENTITY:08X}"
    DEPTH = 1, "r", "Neurons"
    SYNAPSES = 2, "r", "Words of synapse memory on the chip; 0 with an AXI4 master"
    CLASSES = 3, "r", "Classes"
    PENDING = 4, "r", "Spikes that can be on their way"
    CONTROL = *COMMON["CONTROL"][:2], "Commands, a bit each"
    STATUS = *COMMON["STATUS"][:2], "Flags, a bit each"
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
    FEATURES = 20, "r", "What the core can do, a bit each. Older cores give 0"
    BASE = 21, "rw", "The address of the AXI4 master's word 0. Bits 11:0 are ignored"
    CACHE = 22, "r", "Neurons on the chip; 0 without a cache, and then so are the registers below"
    TRIAL = 23, "rw", f"Bits {TRIAL_BITS - 1}:0 mark the lines and keys that the core writes"
    FLUSH = 24, "rw", "Bit 0: end each run by moving all neurons to memory"
    MISSES_LOW = 25, "r", "Neurons fetched since CLEAR, bits 31:0. Reading it latches MISSES_HIGH"
    MISSES_HIGH = 26, "r", "Bits 47:32"
    BEATS_LOW = 27, "r", "Beats read and written since CLEAR, likewise"
    BEATS_HIGH = 28, "r", "Bits 47:32"
    WIDTH = 29, "r", "Bits in a beat"


class Window(Windows):
    TABLES = 1, "w", "Word 1024c + 8r + k: word k of row r of class c"
    SLOPES = 2, "w", "Word 8c + k: word k of class c"
    NEURONS = 3, "rw", "Word 8n + k: word k of neuron n"
    FAN_OUT = 4, "w", "Word 2n + k: word k of neuron n"
    SYNAPSES = 5, "w", "Words 2s and 2s + 1: the lower and upper half of word s on the chip"
    MORE_TABLES = 6, "w", f"With an option. Word {CLASS_WORDS}c + k: word k of class c"
    MORE_NEURONS = 7, "rw", "With an option that has levels. Word 8n + k: word k of neuron n"


_WHOLE = "31:0"
FIELDS = {
    ("Register", "Bit", "Name", "Meaning"): (
        ("CONTROL", RUN, "RUN", "Start or continue"),
        (
            "",
            CLEAR,
            "CLEAR",
            "Stop, empty the queues, and zero STATUS, NOW and the counters. It overrides RUN",
        ),
        ("STATUS", RUNNING, "RUNNING", "A run is under way"),
        ("", SATURATED, "SATURATED", "A level has left its range"),
        (
            "",
            OVERFLOW,
            "OVERFLOW",
            "More than PENDING spikes were on their way. The core stops until CLEAR",
        ),
        (
            "",
            MEMORY_ERROR,
            "MEMORY_ERROR",
            "An error response, or a burst of the wrong length. The core stops until CLEAR",
        ),
        ("FEATURES", CAN_CLEAR, "CAN_CLEAR", "A neuron's clearing bit is obeyed"),
        ("", CAN_REPEAT, "CAN_REPEAT", "A neuron's repeating bit is obeyed"),
        ("", CAN_PROBE, "CAN_PROBE", "The value of a PROBE chooses the level: 0 u, 1 e, 2 i"),
        *(("", HAS[x.name], f"HAS_{x.name.upper()}", f"It has {x.meaning}") for x in OPTIONS),
    ),
    ("Word of NEURONS", "Bits", "Field", "Meaning"): (
        (POTENTIAL, _WHOLE, "u", "The potential, counted from the threshold"),
        (EXCITATORY, _WHOLE, "e", "The first current"),
        (INHIBITORY, _WHOLE, "i", "The second current"),
        (BIAS_WORD, _WHOLE, "bias", "With a leak, the potential at which the neuron rests"),
        (HOLD_WORD, "15:0", "hold", "Ticks in which it is refractory, from that of the stamp on"),
        ("", CLIPPED, "saturated", "A level has been clipped"),
        (STAMP_WORD, _WHOLE, "stamp", "The tick of this state. A write stores NOW"),
        (RESET_WORD, _WHOLE, "reset", "What a spike sets u to, or adds to it. It reads as 0"),
        (
            TRAITS_WORD,
            "15:0",
            "refractory",
            "Ticks after that of a spike. The word reads as 0, and writing it queues the neuron",
        ),
        ("", f"from {CLASS}", "class", "Which TABLES and SLOPES it uses"),
        (
            "",
            f"{MODE + 1}:{MODE}",
            "mode",
            f"{TO_VALUE}: a spike sets u to the reset. {BY_ADDING}: it adds the reset. "
            f"{NEVER}: the neuron never fires. {SYNAPSE}: it is the cell of a plastic synapse",
        ),
        ("", CLEARING, "clearing", "A spike clears e and i, and they take no input during a hold"),
        (
            "",
            REPEATING,
            "repeating",
            "It fires, and adds the reset, until u is below 0; mode 0 then sets u to the reset. "
            f"Ignored if the reset is above -2^{LEAST_STEP_BITS}",
        ),
    ),
    ("Word of TABLES", "Field", "Meaning, where 2^30 is 1"): (
        (0, "keep", "What is left of u"),
        (1, "pull", "What the bias adds to u"),
        ("2, 3", "gain_e, gain_i", "What each current adds to u"),
        ("4, 5", "decay_e, decay_i", "What is left of each current"),
    ),
    ("Word of SLOPES", "Bits", "Meaning, where a slope of 2^16 is 1"): (
        (0, "16:0", "The slope for each unit of the distance to the threshold"),
        ("1, 2", "16:0", "The slope for each unit of a positive and of a negative bias"),
        ("3, 4", "16:0", "The same for e"),
        ("5, 6", "16:0", "The same for i"),
        (HORIZON_WORD, "11:0", "The horizon, in ticks"),
        (
            "",
            f"{SHIFT_I - 1}:{SHIFT_E}",
            "In a prompt class, what arrives at e is also added to u, divided by 2 to this power. "
            f"{NOT_PROMPT} in other classes",
        ),
        ("", f"{SHIFT_I + 3}:{SHIFT_I}", "The same for i"),
    ),
    ("Option", "Words of MORE_NEURONS", "Words of MORE_TABLES"): tuple(
        (
            x.name,
            ", ".join(f"{LEVELS.index(name)} {name}" for name in x.levels),
            ", ".join(
                [f"{ROWS * COLUMNS.index(name)} + r {name}" for name in x.columns]
                + [f"{FIRST_CONSTANT + CONSTANTS.index(name)} {name}" for name in x.constants]
            ),
        )
        for x in OPTIONS
    ),
    ("Word of FAN_OUT", "Bits", "Meaning"): (
        (0, _WHOLE, "The place of the neuron's first chunk, in 64-bit words"),
        (1, f"{GAP - 1}:{LENGTH}", "That chunk's length, or 0 if the neuron has no synapses"),
        ("", f"{VALUE - 1}:{GAP}", "Its gap"),
    ),
}
"""The data sheet's tables of what lies within a register or a window, by their headings."""
