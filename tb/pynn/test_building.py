"""Populations, connectors and projections, without a run. PyNN's mock back end is the peer."""

import tracemalloc
import warnings

import numpy as np
import pyNN.mock as mock
import pytest
from pyNN import connectors, errors
from pyNN.standardmodels import cells as standard_cells
from pyNN.utility import get_simulator

import spikeheap.pynn as sim
from spikeheap.pynn import connectors as ours
from spikeheap.tb.pynn.wirings import CONNECTORS


def neurons(size, on=sim, **parameters):
    return on.Population(size, on.IF_curr_exp(**parameters), label=f"{size} cells")


def rows(projection):
    return np.array(sorted(projection.get(["weight", "delay"], "list"))).reshape(-1, 4)


@pytest.mark.parametrize("name", CONNECTORS)
@pytest.mark.parametrize("views", [False, True])
@pytest.mark.parametrize("delay", [0.5, "0.2 + 0.1 * d", "random"])
def test_a_connector_makes_the_connections_that_it_makes_elsewhere(name, views, delay):
    def connect(on):
        on.setup(timestep=0.1)
        rng = on.NumpyRNG(3)
        cells = neurons(12, on)
        weight = on.RandomDistribution("uniform", (0.1, 0.2), rng=rng)
        drawn = on.RandomDistribution("uniform_int", (1, 9), rng=rng)
        synapse = on.StaticSynapse(weight=weight, delay=drawn if delay == "random" else delay)
        ends = (cells[1:9], cells[[2, 3, 5, 7, 11]]) if views else (cells, cells)
        return rows(on.Projection(*ends, CONNECTORS[name](on, rng), synapse))

    made = connect(sim)
    assert len(made)
    np.testing.assert_allclose(made, connect(mock))


@pytest.mark.parametrize(
    "name", [name for name in CONNECTORS if name not in ("list", "post", "pre apart")]
)
@pytest.mark.parametrize("sizes", [(1, 1), (1, 3), (3, 1)])
def test_a_connector_takes_single_cells(name, sizes):
    connector = CONNECTORS[name](sim, sim.NumpyRNG(1))
    projection = sim.Projection(*map(neurons, sizes), connector, sim.StaticSynapse(weight="1 + d"))
    for source, target, weight, _ in rows(projection):
        assert weight == 1 + abs(source - target)
    counts = {"all": 3 ** (sizes != (1, 1)), "one to one": 1, "total": 40, "pre": 14 * sizes[1]}
    counts["all but self"] = counts["all"]
    counts["pre twice"] = 15 * sizes[1]
    assert len(projection) in ([counts[name]] if name in counts else range(max(sizes) + 1))


def test_connections_come_back_from_a_file_an_array_and_a_clone():
    cells = neurons(6)
    synapse = sim.StaticSynapse(weight="1 + d", delay=0.4)
    first = sim.Projection(cells, cells, sim.FixedProbabilityConnector(0.5), synapse)
    first.save("all", "saved.txt")
    mask = ~np.isnan(first.get("weight", "array"))
    for connector, kind in (
        (sim.FromFileConnector("saved.txt"), None),
        (sim.ArrayConnector(mask), synapse),
        (sim.CloneConnector(first), synapse),
    ):
        np.testing.assert_allclose(rows(sim.Projection(cells, cells, connector, kind)), rows(first))


def test_assemblies_connect_in_their_own_order():
    a, b = neurons(2), neurons(3)
    connector = sim.AllToAllConnector(allow_self_connections=False)
    projection = sim.Projection(b[1:] + a, a + b, connector, sim.StaticSynapse(weight="1 + d"))
    assert projection.receptor_type == "excitatory"
    nan = np.nan
    expected = [[2, 1, 2, nan, 2], [3, 2, 3, 2, nan], [nan, 2, 1, 2, 3], [2, nan, 2, 1, 2]]
    np.testing.assert_array_equal(projection.get("weight", "array"), expected)


def test_synapses_are_read_and_set_in_every_form():
    listed = [(1, 0, 1.0, 0.1), (0, 1, 2.0, 0.2), (1, 0, 4.0, 0.3)]
    projection = sim.Projection(neurons(2), neurons(2), sim.FromListConnector(listed))
    for how, value in {"sum": 5, "min": 1, "max": 4, "first": 1, "last": 4}.items():
        matrix = projection.get("weight", "array", multiple_synapses=how)
        np.testing.assert_array_equal(matrix, [[np.nan, 2], [value, np.nan]])
    for value, expected in (
        (0.5, [0.5, 0.5, 0.5]),
        ([7, 8], [7, 8, 8]),
        (np.array([[np.nan, 3], [6, np.nan]]), [3, 6, 6]),
        (lambda d: 2 * d, [2, 2, 2]),
    ):
        projection.set(weight=value)
        assert rows(projection)[:, 2].tolist() == expected
    projection.set(weight=sim.RandomDistribution("uniform", (1, 2)), delay=0.7)
    single, twin, other_twin = rows(projection)[:, 2]
    assert single != twin == other_twin
    projection[2].delay = 1.5
    assert [each.delay for each in projection.connections] == [0.7, 0.7, 1.5]


def test_parameters_are_read_and_set_through_views_cells_and_assemblies():
    a, b = neurons(4, tau_m=lambda i: 10.0 + i), neurons(2)
    a[1:][::2].set(tau_m=[1.0, 2.0])
    b[1].tau_m = 5.0
    (a + b).set(cm=0.5)
    assert (a + b).get("tau_m").tolist() == [10, 1, 12, 2, 20, 5]
    assert a.get(["cm", "v_rest"]) == [0.5, -65.0]
    assert a[2].tau_m == 12
    a[2:].initialize(v=[-1, -2])
    a[0].set_initial_value("v", -3.0)
    assert [cell.get_initial_value("v") for cell in a] == [-3, -65, -1, -2]
    with pytest.raises(errors.NonExistentParameterError, match="tau_x"):
        a.get("tau_x")


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        (sim.IF_curr_exp, {"tau_m": 0.0}, "tau_m of 'odd' must be above 0"),
        (sim.IF_curr_delta, {"v_rest": np.nan}, "v_rest of 'odd' must be a finite number"),
        (sim.SpikeSourcePoisson, {"rate": -1.0}, "rate of 'odd' must be 0 or more"),
        (sim.SpikeSourceArray, {"spike_times": [2, 1]}, "'odd' must be in increasing order"),
    ],
)
def test_a_senseless_parameter_is_refused(model, parameters, message):
    with pytest.raises(errors.InvalidParameterValueError, match=message):
        sim.Population(2, model(**parameters), label="odd")
    sim.run(1.0)


def test_other_models_are_not_available():
    models = {f"IF_{x}_{y}" for x in ("curr", "cond") for y in ("exp", "alpha")}
    models |= {"IF_curr_delta", "SpikeSourceArray", "SpikeSourcePoisson"}
    assert sorted(sim.list_standard_models()) == sorted(models)
    for name in ("Izhikevich", "GutigWeightDependence", "Vogels2011Rule", "MultiQuantalSynapse"):
        with pytest.raises(NotImplementedError, match=f"The {name} model is not available"):
            getattr(sim, name)()
    for model in (sim.HH_cond_exp, standard_cells.HH_cond_exp()):
        with pytest.raises(NotImplementedError, match="The HH_cond_exp model is not available"):
            sim.Population(1, model)


def test_delays_keep_to_the_grid_and_the_limits():
    def delay(ms):
        synapse = sim.StaticSynapse(delay=ms)
        return sim.Projection(neurons(1), neurons(2), sim.AllToAllConnector(), synapse)[0].delay

    assert sim.get_min_delay() == delay(None) == 0.1
    with pytest.warns(errors.RoundingWarning, match="from '1 cells' to '2 cells'"):
        assert [delay(0.24), delay(0.25)] == [0.2, 0.3]
    for ms in (0.0, 0.04, -1.0, 1e9):
        with pytest.raises(errors.ConnectionError, match=r"from '1 cells' to '2 cells'.* ms"):
            delay(ms)
    sim.setup(timestep=0.1, min_delay=0.5, max_delay=2.0, threads=8, spike_precision="on_grid")
    assert (sim.get_min_delay(), sim.get_max_delay(), delay(None), delay(2.0)) == (0.5, 2, 0.5, 2)
    for ms, limit in ((0.4, "min_delay"), (2.1, "max_delay")):
        with pytest.raises(errors.ConnectionError, match=limit):
            delay(ms)


def test_signs_of_weights_follow_pynn():
    def project(connector, weight, receptor):
        synapse = sim.StaticSynapse(weight=weight)
        return sim.Projection(neurons(1), neurons(1), connector, synapse, receptor_type=receptor)

    assert project(sim.AllToAllConnector(), -1.0, None).receptor_type == "inhibitory"
    with pytest.raises(errors.ConnectionError, match="must be negative"):
        project(sim.AllToAllConnector(), 1.0, "inhibitory")
    with pytest.warns(UserWarning, match="positive weights on the inhibitory.* with tau_syn_I"):
        project(sim.FromListConnector([(0, 0)]), 1.0, "inhibitory")


def test_impossible_connections_are_refused():
    cells, sources = neurons(2), sim.Population(2, sim.SpikeSourcePoisson(), label="noise")
    with pytest.raises(errors.ConnectionError, match="cell 2 of '2 cells'"):
        sim.Projection(cells, cells, sim.FromListConnector([(0, 2)]))
    with pytest.raises(errors.ConnectionError, match="'noise' has spike sources"):
        sim.Projection(cells, sources, sim.AllToAllConnector())
    sim.setup()
    with pytest.raises(ValueError, match="'2 cells' was made before the last setup"):
        sim.Projection(cells, neurons(1), sim.AllToAllConnector())


def test_a_synapse_costs_a_few_bytes():
    cells = neurons(2000)
    connector = sim.FixedProbabilityConnector(0.1, allow_self_connections=False)
    tracemalloc.start()
    projection = sim.Projection(cells[1:], cells, connector, sim.StaticSynapse(weight=0.1))
    projection.set(weight=0.2)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 10 * len(projection)
    assert peak < 40 * len(projection)


def test_a_fixed_total_heeds_its_options():
    cells = neurons(5)
    ends = cells[:4], cells[[1, 3, 4]]
    connector = sim.FixedTotalNumberConnector(10, False, with_replacement=False)
    pairs = {(i, j) for i in range(4) for j in range(3)} - {(1, 0), (3, 1)}
    assert list(map(tuple, rows(sim.Projection(*ends, connector))[:, :2])) == sorted(pairs)
    many = rows(sim.Projection(*ends, sim.FixedTotalNumberConnector(300, False)))
    assert (len(many), set(map(tuple, many[:, :2]))) == (300, pairs)
    with pytest.raises(errors.ConnectionError, match="11 connections among 10 pairs"):
        sim.Projection(*ends, sim.FixedTotalNumberConnector(11, False, with_replacement=False))
    with pytest.warns(UserWarning, match="connects 2 cells to themselves"):
        sim.Projection(*ends, sim.FixedNumberPreConnector(4, allow_self_connections=False))


def test_a_fixed_fan_out_takes_any_generator():
    connector = sim.FixedNumberPostConnector(2, rng=sim.NumpyRNG(1, parallel_safe=False))
    sources = rows(sim.Projection(neurons(3), neurons(5), connector))[:, 0]
    assert sources.tolist() == [0, 0, 1, 1, 2, 2]


def test_spike_times_may_be_a_matrix():
    times = np.array([[1.0, 2.0], [3.0, 4.0]])
    sources = sim.Population(2, sim.SpikeSourceArray(spike_times=times))
    assert sources[1].spike_times == sim.Sequence([3, 4])
    sources.set(spike_times=times + 1)
    assert sources[0].spike_times == sim.Sequence([2, 3])


def test_the_least_delay_is_the_shortest_and_the_default():
    """As in pyNN.nest 3.10."""

    def project(**delay):
        synapse = sim.StaticSynapse(**delay)
        return sim.Projection(neurons(1), neurons(1), sim.AllToAllConnector(), synapse)

    first = project(delay=2.0)
    assert sim.get_min_delay() == project()[0].delay == 2.0
    first.set(delay=0.5)
    assert sim.get_min_delay() == 0.5
    first[0].delay = 3.0
    assert sim.get_min_delay() == 2.0


def test_a_script_can_ask_for_the_back_end_by_name(monkeypatch):
    monkeypatch.setattr("sys.argv", ["script.py", "spikeheap"])
    assert get_simulator()[0] is sim


def test_a_connector_may_give_cells_in_place_of_indices():
    class LikeCSA(connectors.Connector):
        def connect(self, projection):
            projection._convergent_connect(
                [projection.pre[1]], projection.post[0], weight=1, delay=2
            )

    cells = neurons(9)
    assert rows(sim.Projection(cells[2:], cells[3:], LikeCSA())).tolist() == [[1, 0, 1, 2]]


def pairs(projection):
    """By ID."""
    listed = projection.get("weight", "list")
    return [(int(projection.pre[i]), int(projection.post[j])) for i, j, _ in listed]


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (lambda **x: sim.FixedTotalNumberConnector(40, **x), 40),
        (lambda **x: sim.FixedTotalNumberConnector(45, with_replacement=False, **x), 45),
        (lambda **x: sim.FixedNumberPreConnector(2, **x), 20),
        (lambda **x: sim.FixedNumberPostConnector(2, with_replacement=True, **x), 20),
        (lambda **x: sim.FixedProbabilityConnector(1.0, **x), None),
    ],
)
@pytest.mark.parametrize("views", [False, True])
@pytest.mark.parametrize("large", [False, True])
def test_no_mutual_connections_means_none(make, count, views, large, monkeypatch):
    for name in ("MOST_SHUFFLED", "MOST_TOSSED") * large:
        monkeypatch.setattr(ours, name, 0)
    cells = neurons(10 + 2 * views)
    ends = (cells[:10], cells[:1:-1]) if views else (cells, cells)
    made = pairs(sim.Projection(*ends, make(allow_self_connections="NoMutual")))
    assert len(made) == (count or (64 if views else 45))
    assert not {*made} & {(post, pre) for pre, post in made}


def test_too_many_partners_are_refused():
    cells = neurons(4)
    with pytest.raises(errors.ConnectionError, match=r"needs 2 partners.*'NoMutual' leaves it"):
        sim.Projection(cells, cells, sim.FixedNumberPreConnector(2, "NoMutual"))


@pytest.mark.parametrize(
    ("connector", "times"),
    [
        (sim.FixedTotalNumberConnector, 1),
        (sim.FixedNumberPreConnector, 5),
        (sim.FixedNumberPostConnector, 5),
    ],
)
@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize("allow", [False, True])
def test_a_fixed_number_may_be_random_or_0(connector, times, replace, allow):
    cells = neurons(5)
    for n, count in (
        (sim.RandomDistribution("uniform_int", (3, 4)), 3),
        (sim.RandomDistribution("uniform", (2.6, 3.4)), 3),
        (np.int64(2), 2),
        (0, 0),
    ):
        made = pairs(sim.Projection(cells, cells, connector(n, allow, replace)))
        assert len(made) == count * times
        assert allow or all(pre != post for pre, post in made)


@pytest.mark.parametrize("connector", [sim.FixedNumberPreConnector, sim.FixedNumberPostConnector])
def test_a_large_population_is_not_shuffled_for_each_cell(connector):
    cells, rng = neurons(ours.MOST_SHUFFLED + 1), sim.NumpyRNG(1)
    made = rows(sim.Projection(cells, cells, connector(4, False, rng=rng)))[:, :2].astype(int)
    assert rng.next() in np.random.RandomState(1).random_sample(3)
    assert len(np.unique(made, axis=0)) == len(made) == 4 * cells.size
    assert (made[:, 0] != made[:, 1]).all()
    spreads = sorted(np.bincount(end, minlength=cells.size).var() for end in made.T)
    assert spreads == pytest.approx([0, 4], abs=0.3)


def test_a_huge_projection_draws_no_number_for_each_pair(monkeypatch):
    monkeypatch.setattr(ours, "MOST_TOSSED", 0)
    cells, rng = neurons(300), sim.NumpyRNG(1)
    made = pairs(sim.Projection(cells, cells, sim.FixedProbabilityConnector(0.1, False, rng=rng)))
    assert rng.next() in np.random.RandomState(1).random_sample(3)
    assert len({*made}) == len(made) == pytest.approx(8970, abs=300)
    assert all(pre != post for pre, post in made)


def test_a_view_gathers_its_positions_once_for_a_projection(monkeypatch):
    calls, gather = [], sim.PopulationView.positions.fget
    monkeypatch.setattr(
        sim.PopulationView, "positions", property(lambda x: calls.append(1) or gather(x))
    )
    cells = neurons(50)
    synapse = sim.StaticSynapse(weight="1 + d")
    sim.Projection(cells[1:], cells[2:], sim.FixedNumberPreConnector(2), synapse)
    assert 2 <= len(calls) <= 4


def test_a_list_takes_distances_and_matrices_from_the_synapse_type():
    cells, delays = neurons(4), np.arange(1.0, 17).reshape(4, 4)
    connector = sim.FromListConnector([(3, 0), (1, 2), (2, 0)])
    projection = sim.Projection(
        cells, cells, connector, sim.StaticSynapse(weight="d", delay=delays)
    )
    assert projection.get(["weight", "delay"], "list") == [
        (3, 0, 3, 13),
        (2, 0, 2, 9),
        (1, 2, 1, 7),
    ]


def test_an_array_of_numbers_is_a_mask_or_is_refused():
    cells = neurons(3)
    connector = sim.ArrayConnector(np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]))
    assert pairs(sim.Projection(cells, cells, connector)) == [(2, 0), (0, 2)]
    with pytest.raises(errors.ConnectionError, match="must hold True and False"):
        sim.Projection(cells, cells, sim.ArrayConnector(np.full((3, 3), 2)))


def test_a_list_of_weights_has_the_order_of_get():
    def project():
        synapse = sim.StaticSynapse(weight=np.array([[1.0, 2], [3, 4]]))
        return sim.Projection(neurons(2), neurons(2), sim.AllToAllConnector(), synapse)

    projection = project()
    weights = projection.get("weight", "list", with_address=False)
    assert weights == [1, 3, 2, 4]
    with warnings.catch_warnings(action="error"):
        projection.set(weight=2 * np.array(weights))
    assert projection.get("weight", "array").tolist() == [[2, 4], [6, 8]]
    unseen = project()
    with pytest.warns(UserWarning, match="takes this list row by row, as other back ends do"):
        unseen.set(weight=[5, 6, 7, 8])
    assert unseen.get("weight", "array").tolist() == [[5, 6], [7, 8]]
    with pytest.raises(errors.InvalidDimensionsError, match="4 synapses, but weight has 3 values"):
        projection.set(weight=[1, 2, 3])


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: neurons(2, v_reset=-40.0), "v_reset is not below v_thresh in 2 cells of '2 c"),
        (lambda: neurons(3)[1:].set(v_thresh=[-65.0, -60.0]), "not below v_thresh in 1 cells"),
        (lambda: sim.setup(engin="verilator"), "ignores engin; did you mean engine"),
        (lambda: sim.Projection(neurons(2), neurons(3), sim.OneToOneConnector()), "2 and 3 cells"),
        (
            lambda: sim.Projection(neurons(1), neurons(1), sim.FixedProbabilityConnector(20)),
            "p_connect of 20, which counts as 1",
        ),
        (
            lambda: sim.Projection(neurons(1), neurons(1), sim.FixedTotalNumberConnector(2)).set(
                weight=np.ones((1, 1))
            ),
            "Each of these gets the matrix's whole weight",
        ),
    ],
)
def test_a_doubtful_parameter_is_reported(act, message):
    with pytest.warns(UserWarning, match=message) as caught:
        act()
    assert [warning.filename for warning in caught] == [__file__]
