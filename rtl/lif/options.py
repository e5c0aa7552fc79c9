"""The models that a core has as options, each declared once.

The flags, the bits of FEATURES, a neuron's record, its line, the trace, the register map and the
host's layout all follow from `OPTIONS`. Add only at its end: places in the windows go by the order.
"""

from typing import NamedTuple


class Option(NamedTuple):
    name: str
    """The parameter, and the flag."""
    meaning: str
    levels: tuple[str, ...] = ()
    """More signed 32-bit numbers that change in a neuron."""
    columns: tuple[str, ...] = ()
    """More tables of a class, with `ROWS` rows each."""
    constants: tuple[str, ...] = ()
    """More numbers of a class."""


OPTIONS = (
    Option(
        "alpha",
        "alpha-shaped currents and conductances",
        levels=("rise_e", "rise_i"),
        columns=("fade_e", "fade_i", "feed_e", "feed_i", "lift_e", "lift_i"),
        constants=("rises",),
    ),
    Option(
        "conductance",
        "conductances",
        columns=("limit", "leak", "rest", "open_e", "open_i"),
        constants=("conducts", "reversal_e", "reversal_i"),
    ),
    Option(
        "stdp",
        "synapses that learn from pairs of spikes",
        constants=("pre_step", "post_step", "post_left", "scales_plus", "scales_minus"),
    ),
    Option(
        "tsodyks",
        "synapses with short-term plasticity",
        constants=("tires", "facilitates"),
    ),
)
LEVELS, COLUMNS, CONSTANTS = (
    tuple(name for option in OPTIONS for name in getattr(option, part))
    for part in ("levels", "columns", "constants")
)
ROW_BITS, COLUMN_BITS = 6, 4
ROWS, CLASS_WORDS = 1 << ROW_BITS, 1 << ROW_BITS + COLUMN_BITS
FIRST_CONSTANT = CLASS_WORDS - ROWS
"""The constants take the place of a last column."""
