"""One script with all that the core has as options, on three engines."""

import numpy as np

import spikeheap.pynn as sim
from spikeheap.tb.pynn.recorded import trains


def script(engine):
    sim.setup(timestep=0.5, engine=engine)
    rng = sim.NumpyRNG(3)
    delays = sim.RandomDistribution("uniform_int", (1, 6), rng=rng)
    offsets = sim.RandomDistribution("uniform", (1.0, 3.0), rng=rng)
    noise = sim.Population(6, sim.SpikeSourcePoisson(rate=100.0))
    models = sim.IF_cond_exp, sim.IF_cond_alpha, sim.IF_curr_alpha, sim.IF_curr_exp
    groups = [sim.Population(3, model(i_offset=offsets, tau_refrac=2.0)) for model in models]
    cells, learning = sim.Assembly(*groups), []
    for group in groups:
        weight, sign = (0.004, 1) if group.conductance_based else (0.2, -1)
        bounds = sim.AdditivePotentiationMultiplicativeDepression(weight / 4, 2 * weight)
        rule = sim.SpikePairRule(A_plus=0.05, A_minus=0.1)
        stdp = sim.STDPMechanism(rule, bounds, weight=weight, delay=delays)
        tiring = sim.TsodyksMarkramSynapse(weight=5 * sign * weight, delay=delays, tau_facil=20.0)
        connector = sim.FixedProbabilityConnector(0.5, rng=rng)
        learning.append(sim.Projection(noise + groups[0], group, connector, stdp))
        sim.Projection(cells, group, connector, tiring, receptor_type="inhibitory")
        group[:1].record(list(group.celltype.levels), sampling_interval=2.0)
    cells.record("spikes")
    sim.run(40.0)
    learning[0].set(weight=0.006)
    groups[1].set(e_rev_I=-80.0)
    sim.run(40.0)
    sim.end()
    signals = cells.get_data().segments[0].analogsignals
    weights = [x for each in learning for x in each.get("weight", "list", with_address=False)]
    return trains(cells), {x.name: x.magnitude.tolist() for x in signals}, weights


def test_the_engines_agree_on_spikes_levels_and_learned_weights():
    spikes, signals, weights = expected = script("golden")
    assert all(spikes)
    assert len(signals) == 5
    assert all(np.ptp(values, axis=0).all() for values in signals.values())
    assert len(set(weights)) > 40
    assert script("cpu") == expected
    assert script("verilator") == expected
    assert sim.get_clock_count() > 1000
