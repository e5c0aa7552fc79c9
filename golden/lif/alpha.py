"""Alpha-shaped currents and conductances.

What arrives is added to a *rise*, which fades as fast as the level that it feeds. That is linear,
so a stride of any length is exact. It takes one row of a table, and so at most `SHORT` ticks.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import DECAY_E, DIGIT, FRACTION, Classes, Floats, fixed
from spikeheap.golden.lif.conductance import undamped


@lru_cache(maxsize=4)
def tables(classes: Classes) -> dict[str, NDArray]:
    """Each has the shape (classes, DIGIT), and row n spans n ticks. `fade` is what is left of a
    rise, `feed` what it adds to its level, and `lift` what it adds to the potential; or, with
    conductances, to their share."""
    found: dict[str, NDArray] = {}
    own = np.flatnonzero(classes.alpha)
    feed, lift = classes.of_a_rise(own, np.arange(DIGIT))
    lift *= classes.unit[own, None]
    lift *= np.where(classes.conducts[own, None], undamped(classes)[own], 1)[..., None]
    fade: Floats = classes.tables[own, :DIGIT, DECAY_E:] / (1 << FRACTION)
    for name, values in (("fade", fade), ("feed", feed), ("lift", lift)):
        for n, channel in enumerate("ei"):
            found[f"{name}_{channel}"] = table = np.zeros((len(classes), DIGIT), np.int32)
            table[own] = fixed(values[..., n], FRACTION)
    return found


def stride(
    rise: Ints, channel: str, kind: Ints, ticks: Ints, dither: Ints, classes: Classes
) -> tuple[Ints, ...]:
    """The rise after `ticks`; what it has fed its level; and its lift, with FRACTION bits after
    the point."""
    row = kind, np.minimum(ticks, DIGIT - 1)  # a longer stride has no rise
    fade, feed, lift = (tables(classes)[f"{x}_{channel}"][row] for x in ("fade", "feed", "lift"))
    return (fade * rise + dither) >> FRACTION, (feed * rise + dither) >> FRACTION, lift * rise
