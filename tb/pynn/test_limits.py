"""What the core cannot hold, and runs that do not end well."""

import warnings

import numpy as np
import pytest

import spikeheap.pynn as sim
from spikeheap import progress
from spikeheap.errors import InputError, RunError
from spikeheap.lif.engines.cpu import CpuEngine
from spikeheap.pynn import runner
from spikeheap.tb.pynn.recorded import potentials, trains


def driven(model, weight, times=(1.0,), delay=0.1):
    source = sim.Population(1, sim.SpikeSourceArray(spike_times=times), label="source")
    cells = sim.Population(2, model, label="cells")
    cells.record(["spikes", "v"])
    synapse = sim.StaticSynapse(weight=weight, delay=delay)
    return cells, sim.Projection(source, cells, sim.AllToAllConnector(), synapse)


def test_too_many_cells():
    sim.Population(6, sim.IF_curr_exp())
    with pytest.raises(InputError, match=r"'noise' brings the network to 16,777,222 cells"):
        sim.Population(1 << 24, sim.SpikeSourcePoisson(), label="noise")
    assert sim.run(1.0) == 1.0


@pytest.mark.parametrize(
    ("size", "parameters", "memory", "limit"),
    [
        ((1 << 20) + 1, {}, "ddr3", "1,048,576 neurons"),
        (2049, {"tau_m": lambda i: 20 - i / 1e4}, "ideal", "2,048 different sets"),
    ],
)
def test_the_cpu_runs_what_passes_a_limit_of_the_core(size, parameters, memory, limit):
    def run(**where):
        sim.setup(**where)
        cells = sim.Population(size, sim.IF_curr_delta(**parameters), label="many")
        cells[-2:].record("spikes")
        cells[:1].initialize(v=-40.0)
        sim.Projection(cells, cells, sim.FromListConnector([(0, size - 1, 20.0, 0.5)]))
        sim.run(1.0)
        return trains(cells)

    assert run(engine="cpu") == [[], [0.6]]
    with pytest.raises(InputError, match=f"'many' does not fit: the core holds {limit}"):
        run(engine="verilator", memory=memory)


@pytest.mark.long
def test_four_million_cells():
    sources = sim.Population(2_000_000, sim.SpikeSourcePoisson(rate=1.0))
    cells = sim.Population(2_000_000, sim.IF_curr_delta(tau_refrac=0.0))
    sim.Projection(sources, cells, sim.OneToOneConnector(), sim.StaticSynapse(weight=20, delay=1))
    (sources + cells).record("spikes")
    sim.run(11.0)
    (sent, at), (fired, when) = (
        each.get_data().segments[0].spiketrains.multiplexed for each in (sources, cells)
    )
    assert len(fired) == pytest.approx(20_000, rel=0.03)
    np.testing.assert_array_equal(
        np.unique(sent[at.magnitude < 10.05]) + 2_000_000, np.unique(fired)
    )
    assert when.min() == 1.1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"cm": 1e-320}, "'odd' does not fit: .* must be finite"),
        ({"tau_refrac": 7000.0}, "'odd' has a tau_refrac of 7000 ms, .* 65,534 steps"),
    ],
)
def test_a_limit_names_its_population_and_leaves_the_network_to_be_mended(parameters, message):
    cell = sim.Population(1, sim.IF_curr_exp(i_offset=1.0))
    cell.record("spikes")
    odd = sim.Population(2, sim.IF_curr_exp(), label="odd")
    sim.run(20.0)
    odd.set(**parameters)
    with pytest.raises(InputError, match=message):
        sim.run(20.0)
    odd.set(cm=1.0, tau_refrac=1.0)
    sim.run(20.0)
    assert trains(cell) == [[27.8]]


def test_a_weight_that_is_off_by_more_than_a_hundredth_is_reported():
    cell = sim.Population(1, sim.IF_curr_delta(tau_m=1000.0), label="cell")
    sources = sim.Population(1001, sim.SpikeSourcePoisson(rate=1000.0))
    weights = np.append(np.full(1000, 0.1), 2.5e-5)[:, None]
    sim.Projection(sources, cell, sim.AllToAllConnector(), sim.StaticSynapse(weight=weights))
    message = "1 of the weights .* more than 1%, the worst by 22%: 'cell' .* steps of 1.5e-05 mV"
    with pytest.warns(UserWarning, match=message) as caught:
        sim.run(1.0)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_weight_that_rounds_to_nothing_is_reported():
    driven(sim.IF_curr_exp(), 0.1)
    driven(sim.IF_curr_delta(), np.array([[1.0, 1e-9]]))
    message = "1 of the weights of the projection from 'source' to 'cells' round to 0.*e-07 mV"
    with pytest.warns(UserWarning, match=message) as caught:
        sim.run(1.0)
    assert [warning.filename for warning in caught] == [__file__]


def test_saturation_is_reported_once():
    cells, _ = driven(sim.IF_curr_delta(tau_m=np.inf), -100.0, np.arange(1000) / 10)
    with warnings.catch_warnings(action="error"):
        sim.run(10.0)
    with pytest.warns(UserWarning, match="saturated in 2 cells of 'cells'.* 32,768 mV"):
        sim.run(50.0)
    with warnings.catch_warnings(action="error"):
        sim.run(10.0)
    assert potentials(cells).min() == -50 - 32768


def test_a_huge_weight_is_reported_and_arrives_after_it_is_gone():
    cells, projection = driven(sim.IF_curr_delta(), 1e7, delay=5.0)
    with pytest.warns(UserWarning, match="the potential of 'cells' moves in steps of 0.0"):
        sim.run(2.0)
        projection.set(weight=0.0)
        sim.run(5.0)
    assert trains(cells) == [[6.0]] * 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("threshold", [1e3, 1e5, 1e9, np.inf])
def test_a_threshold_out_of_reach_keeps_the_potential_precise(threshold):
    cells, _ = driven(sim.IF_curr_delta(v_thresh=threshold), 0.01)
    sim.run(21.1)
    np.testing.assert_allclose(potentials(cells)[-1], -65 + 0.01 / np.e, atol=3e-4, rtol=0)


@pytest.mark.filterwarnings("ignore:the potential of")
def test_a_distant_threshold_within_reach_still_counts():
    cells, _ = driven(sim.IF_curr_delta(v_thresh=1e6), 6e5, (1.0, 2.0))
    sim.run(5.0)
    assert trains(cells) == [[2.1]] * 2


@pytest.mark.filterwarnings("error")
def test_number_formats_follow_inputs_that_grow_between_runs():
    noise = sim.Population(1, sim.SpikeSourcePoisson(rate=0.0))
    cells = sim.Population(2, sim.IF_curr_delta())
    sim.Projection(noise, cells[:1], sim.AllToAllConnector(), sim.StaticSynapse(weight=-5.0))
    pulse = sim.DCSource(amplitude=0.0)
    cells[1].inject(pulse)
    cells.record("v")
    sim.run(1.0)
    noise.set(rate=50_000.0)
    sim.run(300.0)
    pulse.amplitude = -200.0
    sim.run(300.0)
    assert potentials(cells)[-1] == pytest.approx([-5065, -4065], rel=0.1)


def test_spike_times_that_are_all_past_are_reported():
    source = sim.Population(1, sim.SpikeSourceArray(), label="late")
    sim.run(10.0)
    source.set(spike_times=[1.0, 2.0])
    with pytest.warns(UserWarning, match="all spike_times of 'late' are in the past"):
        sim.run(10.0)


def test_an_interrupted_run_keeps_its_data_and_needs_a_reset(monkeypatch):
    cells, _ = driven(sim.IF_curr_delta(), 20.0)
    advance = CpuEngine._advance

    def interrupted(engine, until, *arguments):
        if until > 10_000:
            raise KeyboardInterrupt
        return advance(engine, until, *arguments)

    monkeypatch.setattr(CpuEngine, "_advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sim.run(2000.0)
    assert (sim.get_current_time(), trains(cells)) == (1000.0, [[1.1]] * 2)
    with pytest.raises(RunError, match="a run that did not finish"):
        sim.run(1.0)
    sim.reset()
    sim.run(5.0)
    assert trains(cells) == [[1.1]] * 2


def test_only_a_long_run_shows_its_progress(monkeypatch, capsys):
    driven(sim.IF_curr_delta(), 1.0)
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    monkeypatch.setattr(runner, "QUIET_SECONDS", 1e6)
    sim.run(1000.0)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(runner, "QUIET_SECONDS", -1)
    sim.run(2000.0)
    assert "2,000 of 3,000 ms" in capsys.readouterr().err


def test_time_has_an_end():
    with pytest.raises(InputError, match="the core's time ends at"):
        sim.run(1e9)
