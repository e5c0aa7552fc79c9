"""ACSource and NoisyCurrentSource."""

import numpy as np
import pytest
from pyNN import errors

import spikeheap.pynn as sim
from spikeheap.benchmarks.runs import pynn_nest
from spikeheap.tb.pynn.recorded import potentials, trains

KEPT = np.exp(-0.1 / 20)
SINE = {"amplitude": 0.5, "offset": 0.2, "frequency": 70.0, "phase": 30.0, "start": 2.3}


def passive(size, on=sim):
    cells = on.Population(size, on.IF_curr_exp(v_thresh=0.0))
    cells.record("v")
    return cells


def currents(cells, segment=-1):
    """What each cell got in each step, from its potential."""
    v = potentials(cells, segment) + 65
    return (v[1:] - KEPT * v[:-1]) / (20 * (1 - KEPT))


def sine(times, amplitude, offset, frequency, phase, start, stop=np.inf):
    wave = np.sin(2 * np.pi * frequency * (times - start) / 1000 + np.radians(phase))
    return (offset + amplitude * wave) * (times > start - 1e-9) * (times < stop - 1e-9)


def test_a_sine_adds_to_other_currents_and_changes_between_runs():
    cells, source = passive(3), sim.ACSource(**SINE, stop=30.0)
    source.record()
    cells.inject(source)
    cells[1].inject(source)
    cells[2].inject(sim.DCSource(amplitude=0.3, start=1.0, stop=12.0))
    sim.run(20.0)
    source.set_parameters(frequency=200.0, amplitude=1.0)
    sim.run(20.0)
    times = np.arange(401) / 10
    later = SINE | {"frequency": 200.0, "amplitude": 1.0}
    wanted = np.where(times < 20, sine(times, **SINE), sine(times, **later, stop=30.0))
    np.testing.assert_allclose(source.get_data().magnitude[:, 0], wanted, atol=1e-12)
    each = np.column_stack((wanted, 2 * wanted, wanted + 0.3 * (times >= 1) * (times < 12)))
    np.testing.assert_allclose(currents(cells), each[:-1], atol=1e-3)


def test_each_cell_gets_its_own_noise_and_the_record_is_their_mean():
    cells = passive(300)
    source = sim.NoisyCurrentSource(mean=0.4, stdev=0.2, dt=0.5, start=1.2, stop=151.4)
    source.record()
    cells.inject(source)
    sim.run(160.0)
    got = currents(cells)
    np.testing.assert_allclose(source.get_data().magnitude[:-1, 0], got.mean(1), atol=1e-4)
    assert np.abs(got[:12]).max() < 1e-3 > np.abs(got[1514:]).max()
    drawn = got[12:1514:5]
    np.testing.assert_allclose(got[12:1514], np.repeat(drawn, 5, 0)[:-3], atol=1e-3)
    assert (drawn.mean(), drawn.std()) == pytest.approx((0.4, 0.2), rel=0.01)
    for samples in (drawn, drawn.T):  # neither two cells nor two times are alike
        assert np.abs(np.corrcoef(samples) - np.eye(len(samples))).max() < 0.35


def noisy(pieces=(40.0,), rng=None, **options):
    sim.setup(timestep=0.1, **options)
    cells = sim.Population(4, sim.IF_curr_exp(tau_m=5.0, cm=0.25))
    cells.record(["spikes", "v"])
    cells[:3].inject(sim.NoisyCurrentSource(mean=1.0, stdev=2.0, dt=0.7, start=0.5, rng=rng))
    cells[2:].inject(sim.NoisyCurrentSource(mean=0.3, stop=33.0, rng=rng))
    cells[1::2].inject(sim.ACSource(**SINE))
    cells[0].inject(sim.StepCurrentSource(times=[3.0, 9.0], amplitudes=[1.0, 0.2]))
    for ms in pieces:
        sim.run(ms)
    assert sum(map(len, trains(cells))) > 5
    return cells


@pytest.mark.parametrize("engine", ["cpu", "golden", "verilator"])
def test_noise_depends_neither_on_the_engine_nor_on_where_runs_end(engine):
    whole, cut = noisy(), noisy((0.1, 0.4, 0.0, 0.3, 12.3, 19.9, 7.0), engine=engine)
    assert trains(cut) == trains(whole)
    np.testing.assert_array_equal(potentials(cut), potentials(whole))


def test_noise_follows_its_seed_and_is_new_after_a_reset():
    assert trains(noisy(rng_seed=1)) != trains(noisy(rng_seed=2))
    own = [trains(noisy(rng=sim.NumpyRNG(x), rng_seed=y)) for x, y in ((1, 1), (1, 2), (2, 2))]
    assert own[0] == own[1] != own[2]
    cells = noisy()
    sim.reset()
    sim.run(40.0)
    assert trains(cells, 0) != trains(cells, 1)


def test_sources_of_one_cell_each_differ_and_may_grow_between_runs():
    cells = passive(3)
    sources = [sim.NoisyCurrentSource(stdev=0.01) for _ in cells]
    for cell, source in zip(cells, sources, strict=True):
        cell.inject(source)
    sim.run(100.0)
    sources[1].stdev = 10.0
    cells.set(v_thresh=1e3)
    sim.run(100.0)
    before, after = np.split(currents(cells), 2)
    assert np.abs(np.corrcoef(before.T) - np.eye(3)).max() < 0.15
    assert [*before.std(0), *after.std(0)] == pytest.approx([0.01] * 4 + [10, 0.01], rel=0.1)


def test_bad_waves_are_refused_or_reported():
    for wrong, message in (
        ({"dt": 0.25}, "dt .* multiple of the time step, 0.1 ms, not 0.25"),
        ({"dt": 0.0}, "dt .* multiple"),
        ({"stdev": -1.0}, "stdev .* 0 or more"),
        ({"mean": np.nan}, "mean .* finite"),
    ):
        with pytest.raises(errors.InvalidParameterValueError, match=message):
            sim.NoisyCurrentSource(**wrong)
    assert sim.NoisyCurrentSource().dt == 0.1
    sim.setup(timestep=1.0)
    assert sim.NoisyCurrentSource().dt == 1.0
    cells = passive(1)
    sim.run(10.0)
    cells.inject(sim.ACSource(start=2.0, stop=8.0))
    with pytest.warns(UserWarning, match="ACSource has a current that is wholly in the past"):
        sim.run(10.0)
    assert np.ptp(potentials(cells)) < 1e-3


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:::pyNN.nest", "ignore:::nest")
def test_waves_act_as_in_nest():
    def script(on):
        on.setup(timestep=0.1, min_delay=0.1, spike_precision="on_grid")
        one, many = passive(1, on), passive(400, on)
        one.inject(on.ACSource(**SINE, stop=80.0))
        many.inject(on.NoisyCurrentSource(mean=0.3, stdev=0.5, dt=2.0, start=5.0, stop=81.0))
        on.run(100.0)
        return potentials(one), currents(many)

    (v, noise), (their_v, their_noise) = script(sim), script(pynn_nest())
    np.testing.assert_allclose(v, their_v, atol=1e-3)
    changes = [np.abs(np.diff(each, axis=0)).max(1) > 0.01 for each in (noise, their_noise)]
    np.testing.assert_array_equal(*changes)
    for measure in (np.mean, lambda each: each.std(axis=1).mean()):
        assert measure(noise) == pytest.approx(measure(their_noise), rel=0.08)
