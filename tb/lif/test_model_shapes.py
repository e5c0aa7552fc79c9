"""The golden model's rises and conductances against floating point and brute force."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spikeheap.golden.lif import bound, neuron
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY, LEVELS, RISES, TO_VALUE
from spikeheap.lif.engines import open_engine
from spikeheap.lif.quantise import Cells, exact_step, quantise
from spikeheap.tb.lif.networks import extreme_shapes

DT = 0.1


def course(taus, kicks, at, **fields):
    """The potential, e and i at the ticks `at`. `kicks` are rows of (tick, channel, size), where a
    size is a slope of v in a millisecond, or a rate for a conductance."""
    decay_e, gain_e = exact_step(DT, taus[0], taus[1])
    decay_i, gain_i = exact_step(DT, taus[0], taus[2])
    gains, decay = np.array((1, gain_e, gain_i)), np.exp(-DT / taus[0])
    cells = Cells(
        count=1, decay=decay, decay_e=decay_e, decay_i=decay_i, drive=-60 * (1 - decay),
        potential=-60, **fields,
    )  # fmt: skip
    network, (ticks, channels, sizes) = quantise(cells), map(np.array, zip(*kicks, strict=True))
    inputs = network.inputs(ticks, 0, channels, sizes * gains[channels])
    run = open_engine("golden", network).advance(
        at[-1], inputs, watch=[0, 0, 0], at=at, channels=range(3)
    )
    return (run.potentials / network.scales[0] / gains).T


@pytest.mark.parametrize("taus", [(20, 5), (10, 10), (20, 0.3), (2, 30)])
@pytest.mark.parametrize(("channel", "size"), [(EXCITATORY, 1), (INHIBITORY, -1)])
def test_an_alpha_current_follows_its_closed_form(taus, channel, size):
    (tau_m, tau), ticks = taus, np.array([1, 2, 4, 30, 51, 64, 65, 101, 301, 1500])
    v, *levels = course((tau_m, tau, tau), [(1, channel, size)], ticks, alpha=True)
    t, apart = (ticks - 1) * DT, 1 / tau - 1 / tau_m
    area = (1 - np.exp(-apart * t) * (1 + apart * t)) / apart**2 if apart else t**2 / 2
    assert levels[channel - 1] == pytest.approx(size * t / tau * np.exp(1 - t / tau), abs=1e-3)
    assert v + 60 == pytest.approx(size * np.e / tau * np.exp(-t / tau_m) * area, abs=1e-3)
    assert not levels[2 - channel].any()


@pytest.mark.parametrize("alpha", [False, True])
@pytest.mark.parametrize(
    ("taus", "sizes"),
    [((20, 5, 10), (0.02, 0.25)), ((20, 0.5, 2), (0.3, 0.3)), ((5, 30, 3), (0.001, 0.002))],
    ids=["COBA", "quick", "faint"],
)
def test_conductances_follow_a_fine_integration(alpha, taus, sizes):
    rng, tau, reversal = np.random.default_rng(3), np.array(taus[1:]), np.array((0, -80))
    ticks = np.sort(rng.choice(np.arange(1, 500), 30, replace=False))
    channels = np.where(rng.random(30) < 0.8, EXCITATORY, INHIBITORY)
    kicks = [(t, c, sizes[c - 1]) for t, c in zip(ticks, channels, strict=True)]

    def slopes(_t, y):
        v, g, rise = y[0], y[1:3], y[3:]
        return [(-60 - v) / taus[0] + g @ (reversal - v), *(np.e * rise - g) / tau, *-rise / tau]

    y, now, exact = np.array((-60.0, 0, 0, 0, 0)), 0, []
    for tick, channel, size in [*kicks, (700, EXCITATORY, 0)]:
        y, now = solve_ivp(slopes, (now * DT, tick * DT), y, rtol=1e-8, atol=1e-10).y[:, -1], tick
        y[channel + 2 * alpha] += size
        exact.append(y[:3].copy())
    shape = {"alpha": alpha, "conductance": True, "reversal_e": 0, "reversal_i": -80}
    (v, *opened), (true, *expected) = course(taus, kicks, [*ticks, 700], **shape), np.array(exact).T
    assert v == pytest.approx(true, abs=np.ptp(true) / 400)
    assert np.array(opened) == pytest.approx(np.array(expected), abs=max(sizes) / 400)


@pytest.mark.parametrize("seed", range(3))
def test_the_key_is_never_late_from_whichever_tick_it_is_taken(seed):
    rng = np.random.default_rng(seed)
    network = extreme_shapes(rng, 2000, classes=100)
    records, classes = network.records_at(0), network.classes
    records["potential"], records["mode"] = -np.abs(records["potential"]) - 1, TO_VALUE
    records["hold"] = rng.choice([1, 1, 1, 40], len(records))
    for name in (*LEVELS[1:], *RISES) if seed else ():
        records[name] = np.abs(records[name]) >> 4 * seed
    due, foreseen = bound.key(records, records, classes), 0
    for tick in range(1, 140):
        state = neuron.strode(records, tick, classes)
        late = state["stamp"] < tick
        records[late] = state[late]
        state[late] = neuron.strode(state[late], tick, classes)
        ripe = neuron.ripe(state)
        assert (due[ripe] <= tick).all()
        foreseen += ripe.sum() * (tick > 9)
        records, state, due = records[~ripe], state[~ripe], due[~ripe]
        due = np.maximum(due, tick + bound.key(state, records, classes))
    assert foreseen > 100 and (due > 150).sum() > 300
