"""Recorded data as plain lists and arrays."""

from typing import Any

import numpy as np


def trains(cells: Any, segment: int = -1) -> list[list[float]]:
    return [train.magnitude.tolist() for train in cells.get_data().segments[segment].spiketrains]


def potentials(cells: Any, segment: int = -1) -> np.ndarray:
    (signal,) = cells.get_data("v").segments[segment].analogsignals
    return signal.magnitude


def agreement(got: list[np.ndarray], expected: list[np.ndarray]) -> tuple[float, float]:
    """The share of expected spikes that we have within a step, and the ratio of the counts."""
    near = sum(
        np.isin(theirs, np.concatenate([mine - 1, mine, mine + 1])).sum()
        for mine, theirs in zip(got, expected, strict=True)
    )
    count = sum(map(len, expected))
    assert count > 200
    return near / count, sum(map(len, got)) / count
