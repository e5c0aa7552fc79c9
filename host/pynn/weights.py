"""The signs that a projection's weights may have, and the range of those that learn."""

from typing import Any

import numpy as np
from pyNN import errors
from pyNN.standardmodels import check_weights

from spikeheap.pynn.alerts import warn

SIGNED = ("weight", "w_min", "w_max")
"""The parameters in the unit of a weight."""
_ADVICE = "For SpiNNaker's convention, in which they inhibit, call setup(positive_inhibition=True)"


def check_signs(weights: Any, projection: Any) -> None:
    """PyNN's check, which a connector makes if it is `safe` and has no list."""
    if projection._negated:
        return
    try:
        check_weights(weights, projection)
    except errors.ConnectionError as error:
        advice = f". It has positive ones. {_ADVICE}" * _excites(projection, weights)
        raise errors.ConnectionError(f"{error}, in {projection._name}{advice}") from None


def vet(projection: Any, name: str, values: np.ndarray) -> None:
    """Refuse or report values of one of `SIGNED` that work against their receptor."""
    owner, what = projection._name, "weights" if name == "weight" else f"values of {name}"
    if projection.post.conductance_based:
        if np.any(values < 0):
            raise errors.ConnectionError(
                f"{owner} has negative {what}, but conductances are positive on both receptors"
            )
        return
    if projection._by_sign or projection._negated:
        return
    inhibitory = projection.receptor_type == "inhibitory"
    if inhibitory and projection._rule and np.any(values > 0):
        raise errors.ConnectionError(
            f"{owner} has positive {what}, but they must be negative for current-based, "
            f"inhibitory synapses. {_ADVICE}"
        )
    if name == "weight" and np.any(values > 0 if inhibitory else values < 0):
        sign, effect = ("positive", "excite") if inhibitory else ("negative", "inhibit")
        tau = "tau_syn_I" if inhibitory else "tau_syn_E"
        timed = any(tau in part._root._parameters for part in projection.post._parts())
        warn(
            f"{owner} has {sign} weights on the {projection.receptor_type} receptor. "
            f"They keep their sign, so they {effect}"
            + (f", with {tau}. Without a receptor_type the sign chooses." if timed else ".")
            + f" {_ADVICE}." * inhibitory
        )


def clipped(owner: str, weight: np.ndarray, w_min: np.ndarray, w_max: np.ndarray) -> np.ndarray:
    """Negative weights may grow from `w_min` down to `w_max`, as in NEST."""
    if len(wrong := np.flatnonzero((w_min > w_max) & (w_min > 0))):
        raise errors.InvalidParameterValueError(
            f"w_min of {owner} is {w_min[wrong[0]]:g}, above its w_max of {w_max[wrong[0]]:g}"
        )
    within = between(weight, w_min, w_max)
    if len(moved := np.flatnonzero(within != weight)):
        at = moved[0]
        warn(
            f"{len(moved):,} weights of {owner} are clipped to their range: the first is "
            f"{weight[at]:g}, with a w_min of {w_min[at]:g} and a w_max of {w_max[at]:g}"
        )
    return within


def between(values: np.ndarray, one_end: np.ndarray, other_end: np.ndarray) -> np.ndarray:
    return np.clip(values, np.minimum(one_end, other_end), np.maximum(one_end, other_end))


def _excites(projection: Any, weights: Any) -> bool:
    if projection._by_sign or projection.post.conductance_based:
        return False
    return projection.receptor_type == "inhibitory" and bool(np.any(weights > 0))
