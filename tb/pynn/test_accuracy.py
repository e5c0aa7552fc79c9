"""Neurons under given input spikes, against the floating-point solution and against Brian2.

Each neuron has its own weights and delays from 80 excitatory and 20 inhibitory sources. The input
alone decides when it fires, and an error of one spike carries over to the following ones.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

import spikeheap.pynn as sim
from spikeheap.tb.pynn import exact
from spikeheap.tb.pynn.recorded import agreement, trains

NEURONS, SOURCES, EXCITATORY, STEPS = 30, 100, 80, 20_000


class Case(NamedTuple):
    model: type
    parameters: dict
    weights: tuple[float, float]
    """The means of the excitatory and the inhibitory weights."""
    dt: float = 0.1


def exp(tau_m, tau_e, tau_i, weights, dt=0.1, **others):
    taus = {"tau_m": tau_m, "tau_syn_E": tau_e, "tau_syn_I": tau_i, "tau_refrac": 2.0}
    return Case(sim.IF_curr_exp, taus | others, weights, dt)


def delta(tau_m, weights, **others):
    return Case(sim.IF_curr_delta, {"tau_m": tau_m, "tau_refrac": 2.0} | others, weights)


CASES = {
    "20, 5, 10 ms": exp(20.0, 5.0, 10.0, (0.2, -0.2)),
    "10, 0.5, 0.5 ms": exp(10.0, 0.5, 0.5, (0.7, -1.4), cm=0.25),
    "all 10 ms": exp(10.0, 10.0, 10.0, (0.15, -0.2), v_reset=-70.0),
    "slow currents": exp(5.0, 50.0, 100.0, (0.06, -0.04)),
    "200, 2, 8 ms": exp(200.0, 2.0, 8.0, (0.2, -0.06), tau_refrac=0.0),
    "resting above the threshold": exp(20.0, 5.0, 10.0, (0.0162, -0.03), cm=0.2, v_rest=-49.0),
    "steps of 1 ms": exp(20.0, 5.0, 5.0, (1.2, -1.0), dt=1.0),
    "steps of 0.01 ms": exp(20.0, 2.0, 3.0, (0.08, -0.06), dt=0.01),
    "delta, 20 ms": delta(20.0, (0.9, -1.5)),
    "delta, 3 ms": delta(3.0, (2.0, -2.0), i_offset=2.0, v_reset=-60.0),
    "delta, no leak": delta(np.inf, (0.5, -1.0)),
    "clearing": exp(20.0, 5.0, 10.0, (0.4, -0.3))._replace(model=sim.IF_curr_exp_clearing),
}


@cache
def drive(name):
    """Whether each source fires in each step, and each synapse's weight and delay in steps."""
    random = np.random.default_rng(list(CASES).index(name))
    means = np.repeat(CASES[name].weights, (EXCITATORY, SOURCES - EXCITATORY))
    weights = means[:, None] * random.uniform(0, 2, (SOURCES, NEURONS))
    return random.random((STEPS, SOURCES)) < 0.002, weights, random.integers(1, 50, weights.shape)


def ours(name, weights=None, delays=None):
    model, parameters, _, dt = CASES[name]
    fired, right_weights, right_delays = drive(name)
    weights = right_weights if weights is None else weights
    delays = right_delays if delays is None else delays
    sim.setup(timestep=dt)
    times = [np.flatnonzero(column) * dt for column in fired.T]
    sources = sim.Population(SOURCES, sim.SpikeSourceArray(spike_times=times))
    cells = sim.Population(NEURONS, model(**parameters))
    for part, receptor in (np.s_[:EXCITATORY], "excitatory"), (np.s_[EXCITATORY:], "inhibitory"):
        synapse = sim.StaticSynapse(weight=weights[part], delay=delays[part] * dt)
        sim.Projection(sources[part], cells, sim.AllToAllConnector(), synapse, None, receptor)
    cells.record("spikes")
    sim.run((STEPS - 1) * dt)
    return [np.rint(np.array(train) / dt) for train in trains(cells)]


@cache
def solved(name):
    model, parameters, _, dt = CASES[name]
    fired, weights, delays = drive(name)
    steps, sources = np.nonzero(fired)
    ports = np.where(sources < EXCITATORY, exact.EXCITATORY, exact.INHIBITORY)
    ports *= model is not sim.IF_curr_delta
    arrivals = np.zeros((STEPS + delays.max(), NEURONS, 3))
    where = steps[:, None] + delays[sources], np.arange(NEURONS), ports[:, None]
    np.add.at(arrivals, where, weights[sources])
    fired, _ = exact.solve(
        parameters, arrivals[:STEPS], dt, clearing=model is sim.IF_curr_exp_clearing
    )
    return [np.flatnonzero(column) for column in fired.T]


def check(got, expected):
    near, ratio = agreement(got, expected)
    print(f"{near:.2%} of {sum(map(len, expected))} spikes within a step, count {ratio - 1:+.2%}")
    assert near >= 0.95, "spike times differ"
    assert abs(ratio - 1) <= 0.01, "spike counts differ"


@pytest.mark.parametrize("name", CASES)
def test_spikes_are_those_of_the_exact_solution(name):
    check(ours(name), solved(name))


@pytest.mark.parametrize("name", ["20, 5, 10 ms", "delta, 20 ms"])
@pytest.mark.parametrize("fault", ["weights 1% up", "one weight", "delays", "one delay"])
def test_the_check_fails_on_a_wrong_weight_or_delay(name, fault):
    _, weights, delays = drive(name)
    first = (np.arange(SOURCES) == 0)[:, None]
    wrong = {
        "weights 1% up": {"weights": weights * 1.01},
        "one weight": {"weights": weights * (1 + first)},
        "delays": {"delays": delays + 2},
        "one delay": {"delays": delays + 50 * first},
    }
    with pytest.raises(AssertionError, match="spike times differ"):
        check(ours(name, **wrong[fault]), solved(name))


def test_the_check_tells_the_clearing_neuron_from_the_usual_one(monkeypatch):
    expected = solved("clearing")
    monkeypatch.setattr(sim.IF_curr_exp_clearing, "clearing", False)
    with pytest.raises(AssertionError, match="spike times differ"):
        check(ours("clearing"), expected)


@pytest.mark.parametrize("dt", [0.1, 0.01])
def test_input_of_no_weight_does_not_move_a_late_spike(dt):
    """The silent synapses make the format coarse. The exact time is tau_m ln 16."""
    sim.setup(timestep=dt)
    cell = sim.Population(1, sim.IF_curr_exp(tau_m=1000.0, i_offset=0.016))
    cell.record("spikes")
    silent = sim.Population(1000, sim.SpikeSourceArray())
    noise = sim.Population(1, sim.SpikeSourcePoisson(rate=20_000.0))
    for sources, weight in ((silent, 0.1), (noise, 0.0)):
        sim.Projection(sources, cell, sim.AllToAllConnector(), sim.StaticSynapse(weight=weight))
    sim.run(3000.0)
    assert trains(cell) == [[pytest.approx(1000 * np.log(16), abs=0.3)]]


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::pyparsing.PyparsingDeprecationWarning")
@pytest.mark.parametrize("name", ["20, 5, 10 ms", "delta, 20 ms", "clearing"])
def test_spikes_are_those_of_brian2(name):
    import brian2 as b2

    b2.prefs.codegen.target = "numpy"
    model, parameters, _, dt = CASES[name]
    fired, weights, delays = drive(name)
    p, step = exact.DEFAULTS | parameters, dt * b2.ms
    slope = f"({p['v_rest']} - v) / {p['tau_m']} + (ie + ii) / {p['cm']}"
    clearing = model is sim.IF_curr_exp_clearing
    deaf = "(unless refractory)" * clearing
    cells = b2.NeuronGroup(
        NEURONS,
        f"""dv/dt = ({slope}) / ms : 1 (unless refractory)
        die/dt = -ie / ({p["tau_syn_E"]} * ms) : 1 {deaf}
        dii/dt = -ii / ({p["tau_syn_I"]} * ms) : 1 {deaf}""",
        method="exact",
        threshold=f"v >= {p['v_thresh']}",
        reset=f"v = {p['v_reset']}" + "; ie = 0; ii = 0" * clearing,
        refractory=p["tau_refrac"] * b2.ms + step,  # Brian2 counts the step that fires
        dt=step,
    )
    cells.v = -65
    steps, indices = np.nonzero(fired)
    sources = b2.SpikeGeneratorGroup(SOURCES, indices, steps * step, dt=step)
    effect = (
        "v += w" if model is sim.IF_curr_delta else "ie += w * int(w > 0); ii += w * int(w < 0)"
    )
    synapses = b2.Synapses(sources, cells, "w : 1", on_pre=effect, dt=step)
    synapses.connect()
    synapses.w, synapses.delay = weights.ravel(), delays.ravel() * step
    monitor = b2.SpikeMonitor(cells)
    network = b2.Network(cells, sources, synapses, monitor)
    sources.when = "start"
    network.schedule = ["start", "groups", "synapses", "thresholds", "resets", "end"]
    network.run(STEPS * step, namespace={})
    check(ours(name), [np.rint(train / step) for train in monitor.spike_trains().values()])
