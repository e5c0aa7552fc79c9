"""Plastic synapses against their rules in floating point, and through all that a script can do
between runs."""

import numpy as np
import pytest
from pyNN import errors

import spikeheap.pynn as sim
from spikeheap.errors import InputError
from spikeheap.tb.pynn.recorded import potentials, trains

DEPENDENCES = {
    "AdditiveWeightDependence": (False, False),
    "MultiplicativeWeightDependence": (True, True),
    "AdditivePotentiationMultiplicativeDepression": (False, True),
}
GIVEN = [[3, 18, 18, 39, 40, 71], [9, 31, 38, 58, 79], [25, 60, 80]]
"""In ms. Runs end at 40 and at 80, with spikes on their way and one that is yet to leave."""
DELAY = 4.0


@pytest.fixture(autouse=True)
def coarse_steps(fresh_network):
    sim.setup(timestep=0.5)


def stdp(weight, w_min=0.0, w_max=None, dependence="AdditiveWeightDependence", fraction=1.0):
    return sim.STDPMechanism(
        sim.SpikePairRule(tau_plus=15.0, tau_minus=25.0, A_plus=0.03, A_minus=0.02),
        getattr(sim, dependence)(w_min=w_min, w_max=w_max or 2 * weight),
        dendritic_delay_fraction=fraction,
        weight=weight,
        delay=DELAY,
    )


def tsodyks(weight, tau_facil=30.0):
    parameters = {"U": 0.3, "tau_rec": 50.0, "tau_facil": tau_facil}
    return sim.TsodyksMarkramSynapse(weight=weight, delay=DELAY, **parameters)


def network(synapse, model="IF_curr_exp", receptor=None, pre=None):
    """Given spikes onto a cell that fires by itself."""
    pre = pre or sim.Population(len(GIVEN), sim.SpikeSourceArray(spike_times=GIVEN))
    cell = sim.Population(1, getattr(sim, model)(i_offset=2.0, tau_refrac=2.0), label="cell")
    cell.record(["spikes", *cell.celltype.levels])
    connector = sim.AllToAllConnector()
    return cell, sim.Projection(pre, cell, connector, synapse, receptor_type=receptor, label="p")


def weights(projection):
    return projection.get("weight", "array")[:, 0]


def level(cell, name):
    return cell.get_data(name).segments[-1].analogsignals[0].magnitude[:, 0]


def arrivals(cell, name, tau=5.0):
    """What was added to an exponential level in each step."""
    values = level(cell, name)
    return np.append(0, values[1:] - values[:-1] * np.exp(-0.5 / tau))


def by_step(spikes, sizes):
    steps = np.rint((np.concatenate(spikes) + DELAY) * 2).astype(int)
    return np.bincount(steps, np.concatenate(sizes), minlength=161)[:161]


def paired(pre, post, weight, low, high, multiplies=(False, False), fraction=1.0, anew=None):
    """The weight at each of `pre`. `anew` is a time and what the weight is multiplied by then."""
    pre, post = np.add(pre, (1 - fraction) * DELAY), np.add(post, fraction * DELAY)
    found, last = [], -1.0
    for time in pre:
        if anew and time > anew[0]:
            weight, anew = weight * anew[1], None
        for later in post[(post > last) & (post <= time)]:
            trace = np.exp((pre[pre < later] - later) / 15).sum()
            weight += 0.03 * trace * (high - weight if multiplies[0] else high)
        trace = np.exp((post[post < time] - time) / 25).sum()
        weight -= 0.02 * trace * (weight - low if multiplies[1] else high)
        found.append(weight)
        last = time
    return np.array(found)


def released(times, tau_psc, tau_facil):
    """The share that each spike passes on."""
    found, active, inactive, use = [], 0.0, 0.0, 0.0
    for gap in np.diff(times, prepend=0):
        stays, fades = np.exp(-gap / 50), np.exp(-gap / tau_psc) if tau_psc else 0
        inactive = inactive * stays + active * (stays - fades) * 50 / (50 - tau_psc)
        use *= np.exp(-gap / tau_facil) if tau_facil else 0
        use += 0.3 * (1 - use)
        found.append(use * (1 - active * fades - inactive))
        active = active * fades + found[-1]
    return np.array(found)


@pytest.mark.parametrize("dependence", DEPENDENCES)
@pytest.mark.parametrize(
    ("model", "name", "weight", "low", "fraction"),
    [
        ("IF_curr_exp", "isyn_exc", 0.3, 0.0, 1.0),
        ("IF_curr_exp", "isyn_inh", -0.3, -0.1, 0.5),
        ("IF_cond_exp", "gsyn_exc", 0.004, 0.001, 0.75),
        ("IF_cond_alpha", None, 0.01, 0.0, 1.0),
        ("IF_curr_alpha", None, 0.3, 0.1, 1.0),
        ("IF_curr_delta", None, 1.0, 0.2, 1.0),
    ],
)
def test_every_pair_counts_as_soon_as_the_source_has_fired(
    dependence, model, name, weight, low, fraction
):
    cell, projection = network(stdp(weight, low, None, dependence, fraction), model)
    for end in (40, 80):
        sim.run_until(end)
        spikes, (post,) = [[x for x in train if x <= end] for train in GIVEN], trains(cell)
        rule = weight, low, 2 * weight, DEPENDENCES[dependence], fraction
        expected = [paired(pre, post, *rule) for pre in spikes]
        assert weights(projection) == pytest.approx([x[-1] for x in expected], rel=1e-5)
    assert len(post) > 4
    if name:
        passed = by_step(spikes, expected)
        assert arrivals(cell, name) == pytest.approx(passed, abs=2e-4 * abs(weight))


@pytest.mark.parametrize(
    ("model", "name", "weight", "tau_psc", "tau_facil"),
    [
        ("IF_curr_exp", "isyn_inh", -0.5, 8.0, 0.0),
        ("IF_cond_exp", "gsyn_exc", 0.01, 3.0, 30.0),
        ("IF_curr_delta", "v", 1.0, 0.0, 30.0),
    ],
)
def test_resources_are_active_for_the_time_constant_of_their_receptor(
    model, name, weight, tau_psc, tau_facil
):
    cell, _ = network(tsodyks(weight, tau_facil), model)
    cell.set(i_offset=0.0, v_rest=0.0, v_thresh=100.0)
    cell.initialize(v=0.0)
    if tau_psc:
        cell.set(tau_syn_E=3.0, tau_syn_I=8.0)
    expected = by_step(GIVEN, [weight * released(x, tau_psc, tau_facil) for x in GIVEN])
    for _trial in range(2):
        sim.run(80.0)
        found = arrivals(cell, name, tau_psc or 20.0)
        assert found == pytest.approx(expected, abs=2e-4 * abs(weight))
        sim.reset()


def grow(_cell, _projection):
    network(stdp(0.1), "IF_curr_alpha", pre=sim.Population(2, sim.SpikeSourcePoisson(rate=99.0)))


CHANGES = {
    "a look": lambda _, projection: weights(projection),
    "a cell's parameter": lambda cell, _: cell.set(tau_refrac=cell.get("tau_refrac") - 0.001),
    "the same weights": lambda _, projection: projection.set(weight=weights(projection)),
    "new cells and synapses": grow,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_that_means_nothing_loses_nothing(change):
    def result(pieces):
        sim.setup(timestep=0.5)
        cell, learning = network(stdp(0.3, 0.1, None, "MultiplicativeWeightDependence"))
        noise = sim.Population(3, sim.SpikeSourcePoisson(rate=200.0))  # one synapse each
        neurons = sim.Population(2, sim.IF_curr_exp(i_offset=[2.5, 4.0]))
        more = [
            sim.Projection(pre, cell, sim.AllToAllConnector(), synapse)
            for pre, synapse in [(noise, stdp(0.02)), (neurons, stdp(0.1)), (neurons, tsodyks(-1))]
        ]
        for _ in range(pieces):
            sim.run(80 / pieces)
            CHANGES[change](cell, learning)
        return potentials(cell), np.concatenate([weights(x) for x in (learning, *more)])

    for cut, whole in zip(result(10), result(1), strict=True):
        assert cut == pytest.approx(whole, rel=0 if change == "a look" else 2e-5)


@pytest.mark.parametrize("dependence", DEPENDENCES)
def test_new_weights_keep_their_traces_and_spare_the_spikes_on_their_way(dependence):
    cell, projection = network(stdp(0.004, 0.001, None, dependence), "IF_cond_exp")
    sim.run(39.5)
    projection.set(weight=(wanted := 0.7 * weights(projection)))
    assert weights(projection).tolist() == wanted.tolist()
    sim.run(0.0)
    assert weights(projection) == pytest.approx(wanted, rel=1e-6)
    sim.run(40.5)
    rule = 0.004, 0.001, 0.008, DEPENDENCES[dependence]
    expected = [paired(pre, trains(cell)[0], *rule, anew=(39.5, 0.7)) for pre in GIVEN]
    assert weights(projection) == pytest.approx([x[-1] for x in expected], rel=1e-5)
    assert arrivals(cell, "gsyn_exc") == pytest.approx(by_step(GIVEN, expected), abs=1e-6)


def test_a_tiring_spike_on_its_way_keeps_its_weight_and_delay():
    cell, projection = network(tsodyks(0.5))
    sim.run(39.5)
    projection.set(weight=-2e-3, delay=50.0)
    sim.run(40.5)
    spikes = [[x for x in train if x < 39.5] for train in GIVEN]
    expected = by_step(spikes, [0.5 * released(x, 5.0, 30.0) for x in spikes])
    assert arrivals(cell, "isyn_exc") == pytest.approx(expected, abs=1e-4)
    assert arrivals(cell, "isyn_inh") == pytest.approx(0 * expected, abs=1e-4)


def test_new_bounds_keep_the_weights_and_amplitudes_of_0_stop_the_learning():
    cell, projection = network(stdp(0.3))
    sim.run(39.5)
    learned = weights(projection)
    projection.set(w_min=0.1, w_max=2.0, A_plus=0.0, A_minus=0.0)
    sim.run(40.5)
    assert np.abs(learned - 0.3).min() > 1e-3
    assert weights(projection) == pytest.approx(learned, rel=1e-6)
    assert arrivals(cell, "isyn_exc")[2 * (58 + 4)] == pytest.approx(learned[1], rel=1e-4)


def test_a_reset_keeps_the_weights_and_their_gain_but_no_trace():
    pre = sim.Population(1, sim.SpikeSourceArray(spike_times=[1.0]))
    cell, projection = network(stdp(0.3), pre=pre)

    def trial():
        sim.run(20.0)
        sim.reset()
        return weights(projection)[0]

    assert trial() == 0.3  # as it was given, to the last bit
    (post,) = trains(cell)
    gain = 0.03 * 0.6 * np.exp((1 - DELAY - np.array(post)) / 15).sum()
    assert gain > 0.005
    assert trial() == pytest.approx(0.3 + gain, rel=1e-6)
    projection.set(weight=0.3)
    assert trial() == 0.3
    assert potentials(cell, 2).tolist() == potentials(cell, 0).tolist()


def test_what_the_core_cannot_hold_names_the_projection():
    sim.Population(2, sim.IF_curr_exp())
    network(tsodyks(0.1))
    _, projection = network(stdp(0.3, fraction=0.05))
    with pytest.raises(errors.ConnectionError, match=r"'p' .* dendritic delay of 0.2 ms.* 0.5 to"):
        sim.run(1.0)
    projection.set(dendritic_delay_fraction=0.3, A_plus=40.0)
    with pytest.raises(errors.InvalidParameterValueError, match=r"A_plus of .*'p'.* at most 31"):
        sim.run(1.0)
    projection.set(A_plus=20.0)
    with pytest.warns(errors.RoundingWarning, match=r"dendritic delays of .*'p'.* 0.25 ms"):
        sim.run(1.0)
    with pytest.warns(UserWarning, match=r"a trace saturated in 1 synapses of the projection 'p'"):
        sim.run(25.0)
    projection.set(dendritic_delay_fraction=1.0, weight=0.0, w_max=1e-12)
    with pytest.warns(UserWarning, match=r"3 of the largest weights of .*'p'.* round to 0"):
        sim.run(1.0)


def test_too_many_sets_of_a_rule_name_the_projection():
    sim.setup(engine="verilator")
    network(tsodyks(0.1))
    _, projection = network(stdp(0.3), pre=sim.Population(2100, sim.SpikeSourcePoisson()))
    projection.set(A_plus=np.linspace(0, 0.1, 2100))
    with pytest.raises(InputError, match=r"'p' from .* does not fit: .*sets.* A_plus and A_minus"):
        sim.run(1.0)


def test_an_assembly_of_targets_and_a_projection_without_synapses():
    pre = sim.Population(1, sim.SpikeSourceArray(spike_times=GIVEN[0]))
    cells = sim.Population(1, sim.IF_curr_delta(i_offset=2.0))
    cells += sim.Population(2, sim.IF_curr_alpha(i_offset=3.0))[1:]
    cells.record("spikes")
    connectors = sim.FromListConnector([]), sim.AllToAllConnector(), sim.FromListConnector([])
    synapses = stdp(0.2), stdp(0.3), tsodyks(0.1)
    made = [sim.Projection(pre, cells, *each) for each in zip(connectors, synapses, strict=True)]
    sim.run(40.0)
    cells.set(v_thresh=-52.0)
    sim.run(40.0)
    expected = [paired(GIVEN[0], post, 0.3, 0, 0.6)[-1] for post in trains(cells)]
    assert made[1].get("weight", "array")[0] == pytest.approx(expected, rel=1e-5)
    assert made[0].get("weight", "list") == []


def test_a_run_that_breaks_off_leaves_the_last_known_weights(monkeypatch):
    _, projection = network(stdp(0.3))
    sim.run(40.0)
    known = weights(projection).tolist()

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(type(sim.simulator.state.runner), "_record", interrupt)
        with pytest.raises(KeyboardInterrupt):
            sim.run(40.0)
    with pytest.warns(UserWarning, match="the weights lack what was learned"):
        assert weights(projection).tolist() == known
    sim.reset()
    sim.run(1.0)
    assert weights(projection).tolist() == known
