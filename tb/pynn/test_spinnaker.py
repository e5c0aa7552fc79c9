"""What scripts for SpiNNaker need besides PyNN's API."""

import warnings

import numpy as np
import pytest
from pyNN import errors

import spikeheap.pynn as sim
from spikeheap.errors import InputError
from spikeheap.tb.pynn.recorded import potentials, trains

SYNAPSES = {
    "static": lambda sign: sim.StaticSynapse(weight=sign * 0.5),
    "tiring": lambda sign: sim.TsodyksMarkramSynapse(weight=sign * 0.5),
    "learning": lambda sign: sim.STDPMechanism(
        sim.SpikePairRule(A_plus=0.1),
        sim.AdditiveWeightDependence(w_min=sign * 0.1, w_max=sign * 2.0),
        weight=sign * 0.5,
    ),
}
CONNECTORS = {"all": sim.AllToAllConnector(), "list": sim.FromListConnector([(0, 0)])}


def inhibit(synapse, connector=CONNECTORS["all"], model=sim.IF_curr_exp):
    source = sim.Population(1, sim.SpikeSourceArray(spike_times=[2.0, 15.0, 30.0]))
    cell = sim.Population(1, model(i_offset=2.0))
    cell.record("v")
    return sim.Projection(source, cell, connector, synapse, receptor_type="inhibitory")


def test_hints_for_its_hardware_change_nothing():
    def script(hints):
        sim.setup(timestep=1.0, **{"time_scale_factor": 10} if hints else {})
        noise = sim.Population(3, sim.SpikeSourcePoisson(rate=100.0), additional_parameters=hints)
        if hints:
            sim.set_number_of_neurons_per_core(sim.IF_curr_exp, 100.0)
            sim.set_number_of_synapse_cores(sim.IF_curr_exp, 1)
            noise.set_max_atoms_per_core(2)
            noise.add_placement_constraint(0, 0)
            sim.Population(1, sim.IF_curr_exp, {}, seed=1, n_synapse_cores=0)
        noise.record("spikes")
        sim.run(100.0)
        return trains(noise)

    with warnings.catch_warnings(action="error", category=UserWarning):
        assert script({"max_rate": 500}) == script(None) != [[]] * 3
    assert sim.name() == "spikeheap"
    with pytest.warns(UserWarning, match="sed among .* no effect; did you mean seed"):
        script({"sed": 1})
    with pytest.raises(TypeError, match="unexpected keyword argument 'lable'"):
        sim.Population(1, sim.IF_curr_exp(), lable="cells")


def test_a_seed_fixes_the_spikes_of_its_population():
    def spikes(rng_seed, others, **seed):
        sim.setup(timestep=1.0, rng_seed=rng_seed)
        for _ in range(others):
            sim.Population(2, sim.SpikeSourcePoisson())
        noise = sim.Population(2, sim.SpikeSourcePoisson(rate=100.0), **seed)
        noise.record("spikes")
        sim.run(100.0)
        return trains(noise)

    assert spikes(1, 0, seed=7) == spikes(2, 1, additional_parameters={"seed": 7})
    assert spikes(1, 0, seed=7) != spikes(1, 0, seed=8)
    with pytest.raises(InputError, match="seed must be a whole number"):
        spikes(1, 0, seed=0.5)


@pytest.mark.parametrize("connector", CONNECTORS)
@pytest.mark.parametrize("kind", SYNAPSES)
def test_positive_inhibitory_weights_never_excite_silently(kind, connector):
    advice = r"setup\(positive_inhibition=True\)"
    allowed = (kind, connector) == ("static", "list")  # as in PyNN

    def told(allowed):
        if allowed:
            return pytest.warns(UserWarning, match=advice)
        return pytest.raises(errors.ConnectionError, match=advice)

    with told(allowed):
        inhibit(SYNAPSES[kind](1), CONNECTORS[connector])
    projection = inhibit(SYNAPSES[kind](-1), CONNECTORS[connector])
    with told(kind == "static"):
        projection.set(weight=0.5)


@pytest.mark.parametrize("kind", SYNAPSES)
def test_with_the_keyword_weights_of_either_sign_inhibit_and_are_read_as_positive(kind):
    def script(sign, positive):
        sim.setup(timestep=1.0, positive_inhibition=positive)
        projection = inhibit(SYNAPSES[kind](sign))
        sim.run(25.0)
        projection.set(weight=sign * 1.5 * abs(projection[0].weight))
        sim.run(25.0)
        projection.save(["weight", "w_max"] if kind == "learning" else "weight", "saved.txt")
        return potentials(projection.post), np.loadtxt("saved.txt")[2:]

    expected, weights = script(-1, False)
    assert weights[0] < -0.76 if kind == "learning" else weights[0] == -0.75
    for sign in (1, -1):
        got, positive = script(sign, True)
        np.testing.assert_array_equal(got, expected)
        np.testing.assert_array_equal(positive, -weights)


def test_without_a_receptor_the_sign_still_chooses():
    sim.setup(positive_inhibition=True)
    cells, rows = sim.Population(2, sim.IF_curr_exp()), [(0, 0, 0.5, 1.0), (0, 1, -0.5, 1.0)]
    projection = sim.Projection(cells, cells, sim.FromListConnector(rows), SYNAPSES["static"](-1))
    assert projection.get(["weight", "delay"], "list") == rows


def test_the_keyword_leaves_conductances_alone():
    def script(positive):
        sim.setup(timestep=1.0, positive_inhibition=positive)
        projection = inhibit(sim.StaticSynapse(weight=0.1), model=sim.IF_cond_exp)
        sim.run(10.0)
        return potentials(projection.post).tolist()

    assert script(True) == script(False)
    with pytest.raises(InputError, match="positive_inhibition must be True or False"):
        script("no")


@pytest.mark.parametrize("names", ["all", ["v", "gsyn_exc", "gsyn_inh"]])
def test_its_scripts_record_currents_under_the_names_of_conductances(names):
    cell = inhibit(SYNAPSES["static"](-1)).post
    with pytest.raises(errors.RecordingError, match="Cannot record gsyn_inh"):
        cell.record("gsyn_inh")
    sim.set_number_of_neurons_per_core(sim.IF_curr_exp, 10)
    cell.record(names)
    sim.run(5.0)
    signals = cell.get_data().segments[0].analogsignals
    assert [signal.name for signal in signals] == ["v", "gsyn_exc", "gsyn_inh"]
    for name in ("gsyn_inh", "isyn_inh"):
        (signal,) = cell.get_data(name).segments[0].analogsignals
        assert (signal.name, signal.units.dimensionality.string) == (name, "nA")
        assert signal.magnitude.min() == pytest.approx(-0.5, rel=1e-4)
