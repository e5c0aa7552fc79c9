"""Whether rounding a set of weights changes them enough to tell the user."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import Floats

TOLERANCE = 0.01
_FEW = 1 / 500
"""Trained or random weights have a tail near 0, which is within this share of them."""


class Weights(NamedTuple):
    """Some synapses, with their weights in stored units but not yet rounded."""

    source: NDArray
    target: NDArray
    channel: NDArray
    exact: Floats


class Distortion(NamedTuple):
    many: int
    """The weights that are off by more than `TOLERANCE`."""
    error: float
    """The share by which the worst is off. The rest is of that one."""
    target: int
    channel: int

    def __str__(self) -> str:
        return f"off by more than {TOLERANCE:.0%}, the worst by {self.error:.0%}"


def inexact(exact: Floats) -> Ints:
    """Which are off by more than `TOLERANCE` once they are rounded."""
    small = np.flatnonzero(np.abs(exact) < 0.5 / TOLERANCE)
    return small[_errors(exact[small]) > TOLERANCE * np.abs(exact[small])]


def distortion(parts: Callable[[], Iterable[Weights]], neurons: int) -> Distortion | None:
    """None if no weight is `inexact`, or only a few that are lost among larger ones: all from each
    neuron, and all onto each, are then right in sum. `parts` may be called twice."""
    total, many, worst = 0, 0, (0.0, 0, 0)
    for _, target, channel, exact in parts():
        off = inexact(exact)
        total, many = total + len(exact), many + len(off)
        if len(off):
            shares = _errors(exact[off]) / np.abs(exact[off])
            place = off[shares.argmax()]
            worst = max(worst, (float(shares.max()), int(target[place]), int(channel[place])))
    if many and (many > _FEW * total or _off_in_sum(parts(), neurons)):
        return Distortion(many, *worst)
    return None


def _off_in_sum(parts: Iterable[Weights], neurons: int) -> bool:
    sent, taken = np.zeros((2, neurons))
    for source, target, _, exact in parts:
        excess = _errors(exact) - TOLERANCE * np.abs(exact)
        np.add.at(sent, source, excess)
        np.add.at(taken, target, excess)
    return bool((sent > 0).any() or (taken > 0).any())


def _errors(exact: Floats) -> Floats:
    return np.abs(np.rint(exact) - exact)
