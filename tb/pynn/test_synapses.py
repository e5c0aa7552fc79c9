"""The parameters of plastic synapses: how they are given, read, set and saved."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyNN import errors

import spikeheap.pynn as sim
from spikeheap.errors import InputError
from spikeheap.tb.pynn.wirings import CONNECTORS

TIMING = ("tau_plus", "tau_minus", "A_plus", "A_minus")


def stdp(dependence=sim.AdditiveWeightDependence, **given):
    timing = {name: given.pop(name) for name in TIMING if name in given}
    limits = {name: given.pop(name) for name in ("w_min", "w_max") if name in given}
    return sim.STDPMechanism(sim.SpikePairRule(**timing), dependence(**limits), **given)


def project(synapse, connector=None, model=sim.IF_curr_exp, size=2, **options):
    cells = sim.Population(size, model(), label="cells")
    return sim.Projection(cells, cells, connector or sim.AllToAllConnector(), synapse, **options)


def listed(projection, name):
    return projection.get(name, "list", with_address=False)


@pytest.mark.parametrize("wiring", CONNECTORS)
def test_every_connector_takes_every_form_of_a_parameter(wiring):
    rng, matrix = sim.NumpyRNG(1), 1 + np.arange(100.0).reshape(10, 10)
    drawn = sim.RandomDistribution("uniform", (0.1, 0.2), rng=rng)
    learning = stdp(tau_plus="10 + d", tau_minus=matrix, A_plus=drawn, w_max=4.0, delay=matrix)
    tiring = sim.TsodyksMarkramSynapse(tau_rec=lambda d: 10 + d, tau_facil=matrix, U=drawn)
    for synapse, names in (
        (learning, ["tau_plus", "tau_minus", "A_plus"]),
        (tiring, ["tau_rec", "tau_facil", "U"]),
    ):
        projection = project(synapse, CONNECTORS[wiring](sim, rng), size=10)
        i, j, far, tabled, random = np.transpose(projection.get(names, "list"))
        np.testing.assert_allclose(far, 10 + np.abs(i - j))
        np.testing.assert_array_equal(tabled, 1 + 10 * i + j)
        assert len({*random}) == len(projection) > 2
        assert 0.1 <= random.min() < random.max() <= 0.2


def test_a_shared_value_is_kept_once():
    projection = project(stdp(weight=0.5), size=600)
    projection.set(tau_plus=5.0, w_max=2.0)
    assert {values.strides for values in projection._values.values()} == {(0,)}


def test_parameters_are_set_saved_and_read_back():
    rows = [(0, 1, 10.0, 2.0), (1, 0, 30.0, 0.5)]
    connector = sim.FromListConnector(rows, column_names=("tau_minus", "w_max"))
    first = project(stdp(weight=0.25, dendritic_delay_fraction=0.5), connector)
    assert first.get(["tau_minus", "w_max"], "list") == rows
    first.set(A_plus=np.array([[0, 0.1], [0.2, 0]]), A_minus=[0.4, 0.3], tau_plus="5 + d")
    names = first.synapse_type.get_parameter_names()
    expected = [
        (0, 1, 0.25, 0.1, 0.5, 6.0, 10.0, 0.1, 0.4, 0.0, 2.0),
        (1, 0, 0.25, 0.1, 0.5, 6.0, 30.0, 0.2, 0.3, 0.0, 0.5),
    ]
    assert first.get(names, "list") == expected
    assert first.get("A_plus", "array")[1, 0] == 0.2
    assert first.describe(None)["plasticity"]["timing_dependence"]["name"] == "SpikePairRule"
    for form in ("list", "array"):
        first.save("all", "saved.txt", form)
        assert project(stdp(), sim.FromFileConnector("saved.txt")).get(names, "list") == expected
    with pytest.warns(UserWarning, match="is not used, as StaticSynapse has no such") as warned:
        assert listed(project(None, sim.FromFileConnector("saved.txt")), "weight") == [0.25] * 2
    assert len(warned) == 7


def test_files_convert_conductances_and_times():
    Path("a.csv").write_text("pre,post,Weight [nS],w_max_mS,tau_plus (s)\n0,1,4,0.001,0.02\n")
    projection = project(stdp(), sim.FromFileConnector("a.csv"), sim.IF_cond_exp)
    got = projection.get(["weight", "w_max", "tau_plus"], "list")
    np.testing.assert_allclose(got, [(0, 1, 0.004, 1, 20)])
    with pytest.raises(InputError, match=r"cannot convert 'Weight \[nS\]' to nA"):
        project(stdp(), sim.FromFileConnector("a.csv"))


def test_a_column_u_is_a_parameter_only_beside_a_source_and_a_target():
    table = pd.DataFrame({"source": [0], "target": [1], "U": [0.2]})
    synapse = sim.TsodyksMarkramSynapse(weight=1.0)
    assert project(synapse, sim.FromFileConnector(table)).get("U", "list") == [(0, 1, 0.2)]
    with pytest.warns(UserWarning, match="taking 'u' as source"):
        projection = project(synapse, sim.FromFileConnector(pd.DataFrame({"u": [1], "v": [0]})))
    assert projection.get("U", "list") == [(1, 0, 0.5)]


def test_connections_are_objects():
    projection = project(sim.TsodyksMarkramSynapse(weight=0.5, U=0.25))
    connections = projection.connections
    assert (next(connections).index, len(connections), len([*connections])) == (0, 4, 3)
    one = projection.connections[1]
    assert (one.source, one.target) == (projection.pre[0], projection.post[1])
    assert one.presynaptic_cell.parent is projection.pre
    one.U, one.tau_facil, one.weight, one.delay = 0.75, 3.0, 2.0, 0.4
    assert one.as_tuple("U", "tau_facil", "tau_rec", "weight", "delay") == (0.75, 3, 100, 2, 0.4)
    assert [each.U for each in projection] == listed(projection, "U") == [0.25, 0.75, 0.25, 0.25]
    with pytest.raises(AttributeError, match="TsodyksMarkramSynapse has no tau_plus"):
        one.tau_plus = 3.0


@pytest.mark.parametrize(
    ("make", "name", "value", "message"),
    [
        (stdp, "tau_plus", 0.0, "above 0, not 0"),
        (stdp, "tau_minus", -1.0, "above 0, not -1"),
        (stdp, "dendritic_delay_fraction", 1.5, "from 0 to 1"),
        (stdp, "w_min", 2.0, "is 2, above its w_max of 1"),
        (stdp, "A_plus", np.nan, "a number"),
        (sim.TsodyksMarkramSynapse, "U", 1.5, "from 0 to 1"),
        (sim.TsodyksMarkramSynapse, "tau_rec", 0.0, "above 0"),
        (sim.TsodyksMarkramSynapse, "tau_facil", -1.0, "0 or more"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(make, name, value, message):
    projection = project(make())
    before = projection.get([name, "weight"], "list")
    for attempt in (
        lambda: project(make(**{name: value})),
        lambda: projection.set(weight=0.5, **{name: value}),
        lambda: setattr(projection[2], name, value),
    ):
        kinds = errors.InvalidParameterValueError, errors.ConnectionError
        with pytest.raises(kinds, match=f"{name} of the projection from 'cells'.*{message}"):
            attempt()
    assert projection.get([name, "weight"], "list") == before


def test_what_a_model_lacks_is_named():
    projection = project(sim.TsodyksMarkramSynapse())
    for attempt in (lambda: projection.get("w_max", "list"), lambda: projection.set(w_max=1.0)):
        with pytest.raises(errors.NonExistentParameterError, match="TsodyksMarkramSynapse are: U"):
            attempt()
    with pytest.raises(ValueError, match="U is not a valid parameter for STDPMechanism"):
        project(stdp(), sim.FromListConnector([(0, 0, 0.5)], ["U"]))
    with pytest.raises(TypeError, match="needs a weight_dependence"):
        sim.STDPMechanism(sim.SpikePairRule())
    projection.initialize(u=0.0)
    with pytest.raises(NotImplementedError, match="u of a TsodyksMarkramSynapse starts from 0"):
        projection.initialize(u=0.5)


def test_weights_are_clipped_to_their_range():
    with pytest.warns(UserWarning, match="4 weights .* clipped.* is 0, with a w_min of 0.2"):
        projection = project(stdp(w_min=0.2, weight="2 * d"))
    assert listed(projection, "weight") == [0.2, 1, 1, 0.2]
    with pytest.warns(UserWarning, match="2 weights .* clipped"):
        projection.set(w_max=0.5)
    with pytest.warns(UserWarning, match="1 weights .* clipped"):
        projection[0].weight = 3.0
    assert listed(projection, "weight") == [0.5, 0.5, 0.5, 0.2]
    with pytest.warns(UserWarning, match="clipped"):
        projection = project(stdp(w_max=-1.0, weight=-2.0), receptor_type="inhibitory")
    assert listed(projection, "weight") == [-1] * 4


@pytest.mark.parametrize("receptor", ["excitatory", "inhibitory", None])
def test_conductances_are_positive_on_both_receptors(receptor):
    options = {"model": sim.IF_cond_alpha, "receptor_type": receptor}
    projection = project(sim.StaticSynapse(weight=0.1), **options)
    assert listed(projection, "weight") == [0.1] * 4
    for attempt in (
        lambda: projection.set(weight=-0.1),
        lambda: project(sim.StaticSynapse(weight=-0.1), **options),
        lambda: project(None, sim.FromListConnector([(0, 0, -0.1, 1.0)]), **options),
        lambda: project(stdp(w_min=-1.0), **options),
    ):
        with pytest.raises(errors.ConnectionError, match=r"positive (for conductance|on both)"):
            attempt()


@pytest.mark.parametrize("engine", ["cpu", "golden"])
def test_every_way_of_reading_gives_the_learned_weight(engine):
    def learn():
        sim.setup(timestep=1.0, engine=engine)
        source = sim.Population(1, sim.SpikeSourceArray(spike_times=[10.0, 20.0, 30.0, 40.0]))
        cell = sim.Population(1, sim.IF_curr_exp(i_offset=2.0))
        synapse = stdp(weight=0.5, A_minus=0.0)
        projection = sim.Projection(source, cell, sim.OneToOneConnector(), synapse)
        sim.run(50.0)
        return projection

    (weight,) = listed(learn(), "weight")
    assert weight > 0.51
    assert learn()[0].weight == learn().get("weight", "array").item() == weight
    learn().save("weight", "saved.txt")
    assert np.loadtxt("saved.txt")[2] == weight
    for finish in (sim.end, sim.setup):
        projection = learn()
        finish()
        assert listed(projection, "weight") == [weight]
    projection = learn()
    projection.set(w_max=2.0)
    assert listed(projection, "weight") == [weight]
    projection[0].weight = 0.25
    assert listed(projection, "weight") == [0.25]
    sim.run(10.0)
    assert listed(projection, "weight") == pytest.approx([0.25], abs=1e-4)
