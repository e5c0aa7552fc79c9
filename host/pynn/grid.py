"""From milliseconds to ticks and back. Tick `k` ends at time `k * dt`."""

import numpy as np
from numpy.typing import ArrayLike

SLACK = 1e-3
"""A time this many ticks from the grid is on it."""
_NEVER = 2.0**60


def nearest(ms: ArrayLike, dt: float) -> np.ndarray:
    """Halves go up, as NEST's delays do."""
    return _whole(np.floor(np.asarray(ms, float) / dt + 0.5 + SLACK))


def ceiling(ms: ArrayLike, dt: float) -> np.ndarray:
    """The tick during which each time passes."""
    return _whole(np.ceil(np.asarray(ms, float) / dt - SLACK))


def off_grid(ms: ArrayLike, dt: float) -> np.ndarray:
    return np.abs(np.asarray(ms, float) / dt - nearest(ms, dt)) > SLACK


def time(ticks: ArrayLike, dt: float) -> np.ndarray:
    """In ms, such that tick 3 of 0.1 ms is 0.3 and not 0.30000000000000004."""
    rate = round(1 / dt)
    return np.asarray(ticks) / rate if abs(rate * dt - 1) < 1e-15 else np.asarray(ticks) * dt


def _whole(ticks: np.ndarray) -> np.ndarray:
    return np.clip(ticks, -_NEVER, _NEVER).astype(np.int64)
