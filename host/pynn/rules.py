"""A plastic projection, from PyNN's units to those of `quantise`."""

from typing import Any

import numpy as np
from pyNN import errors

from spikeheap.lif.plastic import MOST_TRACE
from spikeheap.lif.quantise import MAX_DELAY, Stdp, Tsodyks
from spikeheap.pynn import grid, wiring
from spikeheap.pynn.alerts import warn


def described(projection: Any, gains: np.ndarray, decays: np.ndarray, dt: float) -> Stdp | Tsodyks:
    """`gains` and `decays` have a row for each cell and a column for each channel."""
    block, given = wiring.block_of(projection, gains), projection._plastic()
    if projection._rule == "tsodyks":
        return Tsodyks(
            **block._asdict(),
            use=given["U"],
            decay_active=decays.take(block.place) * (block.channel != 0),
            decay_recovering=_decay(given["tau_rec"], dt),
            decay_facilitation=_decay(given["tau_facil"], dt),
        )
    gain, decay_minus = gains.take(block.place), _decay(given["tau_minus"], dt)
    return Stdp(
        **block._asdict(),
        weakest=given["w_min"] * gain,
        strongest=given["w_max"] * gain,
        plus=_share(projection, "plus", MOST_TRACE),
        minus=_share(projection, "minus", MOST_TRACE * decay_minus),
        decay_plus=_decay(given["tau_plus"], dt),
        decay_minus=decay_minus,
        multiplicative_plus=given["multiplicative_plus"],
        multiplicative_minus=given["multiplicative_minus"],
        lag=_lag(projection, block.delay, dt),
    )


def _decay(tau: Any, dt: float) -> np.ndarray:
    return np.exp(-dt / np.maximum(tau, 1e-9 * dt))


def _share(projection: Any, side: str, most: Any) -> np.ndarray:
    """Of the range. An additive amplitude is a share of the strongest weight, as in NEST."""
    given = projection._plastic()
    amplitude, low, high = given[f"A_{side}"], given["w_min"], given["w_max"]
    share = amplitude * (low != high)
    if not given[f"multiplicative_{side}"]:
        share = share * (
            np.maximum(abs(low), abs(high)) / np.where(low != high, abs(high - low), 1)
        )
    amplitude, share, most = np.broadcast_arrays(*np.atleast_1d(amplitude, share, most))
    if len(wrong := np.flatnonzero(np.abs(share) > most)):
        at, tau = wrong[0], " and tau_minus" * (side == "minus")
        raise errors.InvalidParameterValueError(
            f"A_{side} of {projection._name} is {amplitude[at]:g}, but with its range of "
            f"weights{tau} the core holds at most {abs(amplitude[at] / share[at]) * most[at]:.3g}"
        )
    return share


def _lag(projection: Any, delay: np.ndarray, dt: float) -> np.ndarray:
    """A source's spike reaches the synapse after 1 - f of the delay, and a target's after f. The
    core waits for the whole delay of the first, and so for as much longer for the second."""
    ms = 2 * projection._plastic()["dendritic_delay_fraction"] * grid.time(delay, dt)
    lag = grid.nearest(ms, dt)
    if len(wrong := np.flatnonzero((lag < 2) | (lag > MAX_DELAY + 1))):
        raise errors.ConnectionError(
            f"{projection._name} has a dendritic delay of {ms[wrong[0]] / 2:g} ms, which is "
            f"dendritic_delay_fraction times the delay, but the core needs {dt:g} to "
            f"{(MAX_DELAY + 1) // 2 * dt:g} ms"
        )
    if grid.off_grid(ms, dt).any():
        warn(
            f"the dendritic delays of {projection._name} are rounded to multiples of half the "
            f"time step, {dt / 2:g} ms",
            errors.RoundingWarning,
        )
    return lag
