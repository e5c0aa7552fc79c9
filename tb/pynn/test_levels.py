"""Currents and conductances: their shapes, their recording, and their way through a reload."""

import numpy as np
import pytest
from pyNN import errors

import spikeheap.pynn as sim
from spikeheap.errors import InputError

MODELS = ["IF_curr_exp", "IF_curr_alpha", "IF_cond_exp", "IF_cond_alpha"]
TIMES = np.arange(201) / 10


def signal(cells, name, **options):
    (found,) = cells.get_data(name, **options).segments[-1].analogsignals
    assert found.name == name
    return found


def project(pre, post, weight, receptor="excitatory", delay=1.0):
    synapse = sim.StaticSynapse(weight=weight, delay=delay)
    return sim.Projection(
        pre, post, sim.AllToAllConnector(), synapse, receptor_type=receptor, label="in"
    )


def source(*times):
    return sim.Population(1, sim.SpikeSourceArray(spike_times=list(times)))


def driven(model):
    """A cell with an arrival on each receptor, at 3 and at 5 ms, and their weights."""
    parameters = {"tau_syn_E": 2.0, "tau_syn_I": 4.0, "cm": 0.4}
    cell = sim.Population(1, getattr(sim, model)(**parameters), label="cell")
    weights = (0.01, 0.03) if "cond" in model else (0.5, -0.8)
    project(source(2.0), cell, weights[0])
    project(source(2.0), cell, weights[1], "inhibitory", 3.0)
    cell.record(list(cell.celltype.levels))
    return cell, weights


def shape(model, arrival, tau, times=TIMES):
    age = np.maximum(times - arrival, 0) / tau
    return age * np.exp(1 - age) if "alpha" in model else np.exp(-age) * (times >= arrival - 1e-9)


def test_each_model_has_its_shape_and_unit_beside_the_others():
    made = {model: driven(model) for model in MODELS}
    sim.run(20.0)
    for model, (cell, weights) in made.items():
        names, unit = ("gsyn", "uS") if "cond" in model else ("isyn", "nA")
        for side, weight, *when in zip(("exc", "inh"), weights, (3, 5), (2, 4), strict=True):
            found = signal(cell, f"{names}_{side}")
            assert found.dimensionality.string == unit
            expected = weight * shape(model, *when)
            assert found.magnitude[:, 0] == pytest.approx(expected, abs=1e-4 * abs(weight))


@pytest.mark.parametrize("model", MODELS[1:])
def test_the_potential_follows_its_equation(model):
    cell, weights = driven(model)
    sim.run(8.0)
    if "cond" in model:
        cell.set(e_rev_I=-90.0)
    sim.run(12.0)
    step, v, expected = 0.002, -65.0, [-65.0]
    times = (np.arange(10_000) + 0.5) * step
    levels = weights[0] * shape(model, 3, 2, times), weights[1] * shape(model, 5, 4, times)
    for time, e, i in zip(times, *levels, strict=True):
        current = e * -v + i * ((-70 if time < 8 else -90) - v) if "cond" in model else e + i
        expected.append(v := v + step * ((-65 - v) / 20 + current / 0.4))
    assert np.ptp(expected) > 3
    assert signal(cell, "v").magnitude[:, 0] == pytest.approx(expected[::50], abs=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_a_reload_keeps_the_levels_and_their_rises(model):
    def trace(*changes):
        sim.setup(timestep=0.1)
        cell, _ = driven(model)
        for time, change in zip((3.5, 5.5), changes, strict=False):
            sim.run_until(time)
            change(cell)
        sim.run_until(20.0)
        return np.hstack([signal(cell, name).magnitude for name in cell.celltype.levels])

    changed = trace(lambda _: source(), lambda cell: cell.set(tau_refrac=3.0))
    assert (np.abs(changed - trace()).max(axis=0) < 1e-3 * np.ptp(changed, axis=0)).all()


def test_a_conductance_keeps_its_microsiemens_under_a_new_capacity_and_weight():
    cell = sim.Population(1, sim.IF_cond_alpha(tau_syn_E=2.0))
    projection = project(source(2.0, 4.0), cell, 0.01)
    cell.record("gsyn_exc")
    sim.run(4.5)
    cell.set(cm=0.1)
    projection.set(weight=0.5)
    sim.run(15.5)
    expected = 0.01 * (shape("alpha", 3, 2) + shape("alpha", 5, 2))
    assert signal(cell, "gsyn_exc").magnitude[:, 0] == pytest.approx(expected, abs=1e-6)


def test_views_intervals_initial_values_and_clearing():
    cells = sim.Population(4, sim.IF_cond_exp(), initial_values={"gsyn_inh": [1, 2, 3, 4]})
    currents = sim.Population(1, sim.IF_curr_alpha(tau_syn_I=5.0))
    currents.initialize(isyn_inh=-2.0)
    cells[1:3].record("gsyn_inh", sampling_interval=2.5)
    cells[3:].record(["v", "gsyn_exc"])
    currents.record("isyn_inh", sampling_interval=5.0)
    sim.run(5.0)
    signals = (cells + currents).get_data(clear=True).segments[0].analogsignals
    assert [x.name for x in signals] == ["v", "gsyn_exc", "gsyn_inh", "isyn_inh"]
    assert [x.array_annotations["channel_index"].tolist() for x in signals] == [
        [3], [3], [1, 2], [4]
    ]  # fmt: skip
    fading = np.exp([[0], [-0.5], [-1]])
    assert signals[2].magnitude == pytest.approx(fading * [2, 3], rel=1e-5)
    assert signals[3].magnitude == pytest.approx(-2 * fading[::2], rel=1e-5)

    cells[2:3].initialize(gsyn_inh=0.5)
    sim.run(5.0)
    later = signal(cells, "gsyn_inh")
    assert float(later.t_start) == 5
    assert later.magnitude == pytest.approx(fading * [2 / np.e, 0.5], rel=1e-5)
    sim.reset()
    sim.run(5.0)
    assert signal(cells[2:], "gsyn_inh").magnitude == pytest.approx(0.5 * fading, rel=1e-5)


def test_all_records_what_other_back_ends_do():
    cells = [sim.Population(1, model()) for model in (sim.IF_curr_exp, sim.IF_cond_alpha)]
    for each in cells:
        each.record("all")
    sim.run(1.0)
    names = [[x.name for x in each.get_data().segments[0].analogsignals] for each in cells]
    assert names == [["v"], ["v", "gsyn_exc", "gsyn_inh"]]
    with pytest.raises(errors.RecordingError):
        cells[0].record("gsyn_exc")


def test_cells_with_conductances_share_a_class_whatever_their_state_and_input():
    cells = sim.Population(9, sim.IF_cond_exp(i_offset=np.linspace(0, 20, 9), cm=0.2))
    cells.initialize(v=np.linspace(-200, -51, 9))
    project(cells[:3], cells[5:], 2.0)
    sim.run(0.1)
    network = sim.simulator.state.runner._machine._loaded.network
    assert len(network.classes) == 1
    assert (network.scales[:, 0] == 2**19).all()


def test_a_conductance_that_does_not_fit_is_named_in_microsiemens():
    cell = sim.Population(1, sim.IF_cond_exp(), label="cell")
    with pytest.raises(errors.InvalidParameterValueError, match="gsyn_exc of 'cell' must be 0 or"):
        cell.initialize(gsyn_exc=-0.1)
    projection, holds = project(source(1.0, 1.1), cell, 200.0), "'cell' holds conductances from 0"
    with pytest.raises(InputError, match=rf"weight of the projection 'in'.* 200 uS, but {holds}"):
        sim.run(1.0)
    projection.set(weight=1e-9)
    cell.initialize(gsyn_inh=500.0)
    with pytest.raises(InputError, match=rf"gsyn_inh is 500 uS, but {holds} to 162 uS"):
        sim.run(1.0)
    cell.initialize(gsyn_inh=0.0)
    with pytest.warns(UserWarning, match=r"'in' .* round to 0: 'cell' .* steps of 7.5e-08 uS"):
        sim.run(0.5)
    projection.set(weight=120.0)
    with pytest.warns(UserWarning, match=r"conductance saturated in 1 cells of 'cell'.* 162 uS"):
        sim.run(3.0)


def test_too_many_reversal_potentials_name_their_population():
    sim.setup(engine="verilator")
    sim.Population(2, sim.IF_curr_exp())
    sim.Population(2100, sim.IF_cond_exp(e_rev_E=lambda i: i / 100), label="varied")
    with pytest.raises(InputError, match=r"'varied' does not fit: .*2,101.* e_rev_E, e_rev_I and"):
        sim.run(1.0)
