"""Recorded data as plain lists and arrays."""

from typing import Any

import numpy as np


def trains(cells: Any, segment: int = -1) -> list[list[float]]:
    return [train.magnitude.tolist() for train in cells.get_data().segments[segment].spiketrains]


def potentials(cells: Any, segment: int = -1) -> np.ndarray:
    (signal,) = cells.get_data("v").segments[segment].analogsignals
    return signal.magnitude
