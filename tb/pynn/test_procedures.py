"""PyNN's procedural calls."""

import neo
import numpy as np
import pytest

import spikeheap.pynn as sim


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_single_cells_are_connected_and_their_conductances_written():
    source = sim.create(sim.SpikeSourceArray(spike_times=[1.0]))
    cells = sim.create(sim.IF_cond_exp, {"tau_syn_E": 2.0}, n=2)
    sim.set(cells, tau_syn_I=4.0)
    sim.initialize(cells, v=-60.0)
    sim.connect(source[0], cells[1], weight=0.01, delay=1.0)
    sim.connect(source, cells, weight=0.02, delay=1.0, receptor_type="inhibitory")
    sim.record_gsyn(cells[1], "cell.pkl")
    sim.record_v(cells[1], "cell.pkl")
    sim.run(6.0)
    sim.end()
    signals = neo.io.PickleIO("cell.pkl").read_block().segments[0].analogsignals
    got = {signal.name: signal.magnitude[:, 0] for signal in signals}
    assert got["v"][0] == pytest.approx(-60)
    for name, weight, tau in (("gsyn_exc", 0.01, 2), ("gsyn_inh", 0.02, 4)):
        expected = np.append(np.zeros(20), weight * np.exp(-np.arange(41) / 10 / tau))
        np.testing.assert_allclose(got[name], expected, atol=1e-6)
