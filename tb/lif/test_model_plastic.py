"""The golden model's plastic synapses against their formulas in floating point."""

import numpy as np
import pytest
from scipy.linalg import expm

from spikeheap.golden.lif.network import SPIKE
from spikeheap.lif.engines import open_engine
from spikeheap.lif.quantise import Cells, Stdp, Tsodyks, quantise

DELAY = 3
PRE = np.array([5, 20, 20, 20, 31, 60, 61, 90, 5000, 5010, 14_000, 14_020])
"""When the source's spikes arrive."""
POST = np.array([12, 19, 20, 21, 45, 60, 100, 101, 4990, 9500, 14_019])
"""When the target's count."""


def passed_on(rule, lag=0, **fields):
    """What the target, which only sums, gets in each tick with arrivals; and the last weight."""
    network = quantise(Cells(count=2), plastic=[rule(source=0, target=1, delay=DELAY, **fields)])
    engine = open_engine("golden", network)
    inputs = [(t - DELAY, 0, SPIKE, 0) for t in PRE] + [(t - lag, 1, SPIKE, 0) for t in POST]
    sums = engine.advance(PRE[-1], inputs, watch=[1], at=np.unique(PRE)).potentials
    steps = np.diff(network.potentials(sums, [1])[:, 0], prepend=0)
    return steps, network.plastic[0].weights(engine.state())[0]


def by_tick(weights):
    return np.bincount(np.unique(PRE, return_inverse=True)[1], weights)


@pytest.mark.parametrize("multiplicative", [(0, 0), (0, 1), (1, 0), (1, 1)])
@pytest.mark.parametrize(
    ("ends", "decays", "amplitudes", "lag"),
    [
        ((0, 1), (0.95, 0.9), (0.05, 0.04), 0),
        ((0.5, 2), (0.9998, 0.9997), (0.02, 0.01), 2),
        ((-0.2, -0.9), (0.9, 0.97), (0.7, 0.3), 9),
    ],
    ids=["brief", "lasting", "to both ends"],
)
def test_every_pair_of_spikes_changes_the_weight(multiplicative, ends, decays, amplitudes, lag):
    """A pair in one tick changes nothing, and in that tick the target's spike comes first."""
    w, expected = 0.4, []
    for tick, arrives in sorted([(t, True) for t in PRE] + [(t, False) for t in POST]):
        others = POST if arrives else PRE
        change = amplitudes[arrives] * (decays[arrives] ** (tick - others[others < tick])).sum()
        scale = (w if arrives else 1 - w) if multiplicative[arrives] else 1
        w = np.clip(w + change * scale * (-1 if arrives else 1), 0, 1)
        expected += [ends[0] + w * (ends[1] - ends[0])] * arrives
    fields = {"weakest": ends[0], "strongest": ends[1], "weight": 0.6 * ends[0] + 0.4 * ends[1]}
    for n, side in enumerate(("plus", "minus")):
        fields |= {side: amplitudes[n], f"decay_{side}": decays[n]}
        fields[f"multiplicative_{side}"] = multiplicative[n]
    steps, last = passed_on(lambda **x: Stdp(lag=lag, **x), lag or 2 * DELAY, **fields)
    assert steps == pytest.approx(by_tick(expected), rel=1e-4, abs=1e-5)
    assert last == pytest.approx(expected[-1], abs=1e-6)


@pytest.mark.parametrize(
    ("use", "taus", "weight"),
    [
        (0.5, (30, 1000, 0), 1),
        (0.05, (30, 100, 5000), -2),
        (0.2, (50, 50, 40), 0.3),
        (1, (0.5, 8000, 0), 1),
    ],
    ids=["tiring", "facilitating", "equal times", "all at once"],
)
def test_a_spike_passes_on_the_resources_that_it_releases(use, taus, weight):
    active, recovering, facilitation = taus
    flow = np.array([[-1 / active, 0], [1 / active, -1 / recovering]])
    spent, share, expected = np.zeros(2), 0, []
    for gap in np.diff(PRE, prepend=0):
        spent = expm(flow * gap) @ spent
        share *= np.exp(-gap / facilitation) if facilitation else 0
        share += use * (1 - share)
        expected.append(share * (1 - spent.sum()))
        spent[0] += expected[-1]
    names = (f"decay_{x}" for x in ("active", "recovering", "facilitation"))
    decays = {x: np.exp(-1 / tau) if tau else 0 for x, tau in zip(names, taus, strict=True)}
    steps, last = passed_on(Tsodyks, use=use, weight=weight, **decays)
    assert steps == pytest.approx(weight * by_tick(expected), rel=1e-4, abs=1e-5) and last == weight
