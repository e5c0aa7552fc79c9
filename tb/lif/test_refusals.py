"""What `quantise` and an engine refuse, of shapes and plastic synapses above all."""

import numpy as np
import pytest

from spikeheap.errors import InputError
from spikeheap.golden.lif.network import BIAS, SPIKE
from spikeheap.golden.lif.neuron import POTENTIAL
from spikeheap.golden.lif.plasticity import CHANNEL, POST, PRE
from spikeheap.lif import quantise as module
from spikeheap.lif.engines import open_engine
from spikeheap.lif.quantise import Cells, Connections, LimitError, Stdp, Tsodyks, quantise

WIRING = {"source": 0, "target": [1, 2], "weight": 0.5, "channel": 1}
OPENS = {"conductance": True}


def stdp(**fields):
    return Stdp(**WIRING | {"decay_minus": 0.9} | fields)


def tsodyks(**fields):
    return Tsodyks(**WIRING | fields)


def build(cells, synapses):
    plastic = [synapses] if isinstance(synapses, Stdp | Tsodyks) else []
    wiring = None if plastic else Connections(**WIRING | synapses)
    return quantise(Cells(count=3, **cells), wiring, plastic=plastic)


@pytest.mark.parametrize(
    ("cells", "synapses", "message", "culprit"),
    [
        ({"alpha": [0, 1, 0], "prompt": True}, {}, "alpha or conductance, prompt must be 0", 1),
        ({"conductance": [0, 0, 1], "clearing": True}, {}, "clearing must be 0", 2),
        ({"rise_e": [0, 1, 0]}, {}, "without alpha, rise_e must be 0, not 1", 1),
        ({"rise_i": 2, "alpha": [1, 1, 0]}, {}, "without alpha, rise_i must be 0, not 2", 2),
        ({"reversal_i": [0, np.inf, 0]}, {}, "reversal_i must be finite", 1),
        ({"hold": [0, 0, 65536]}, {}, "hold must be a whole number from 0 to 65,535", 2),
        ({}, {"source": [0, 3]}, "source must be a whole number from 0 to 2, not 3", 1),
        ({}, {"target": [0.5, 1]}, "target must be a whole number from 0 to 2, not 0.5", 0),
        ({}, {"channel": [1, 3]}, "channel must be a whole number from 0 to 2, not 3", 2),
        (OPENS, {"weight": [1, -0.5]}, "conductance must be 0 or more, not -0.5", 2),
        (OPENS, {"weight": [600, 1]}, "at most 512 times its distance", 1),
        (OPENS | {"inhibitory": [0, -1, 0]}, {}, "conductance must be 0 or more", 1),
        (OPENS | {"alpha": True, "rise_e": [0, 0, 1e4]}, {}, "at most 512 times", 2),
        (OPENS, stdp(weakest=[0, -1]), "conductance must be 0 or more, not -1", 2),
        (OPENS, stdp(strongest=[600, 1]), "at most 512 times", 1),
        (OPENS, tsodyks(weight=[1, -1]), "conductance must be 0 or more", 2),
        ({}, stdp(plus=[0, np.nan]), "plus must be finite", 2),
        ({}, stdp(delay=[0, 1]), "delay in ticks must be a whole number from 1", 1),
        ({}, stdp(decay_plus=[1, 1.5]), "decay_plus must be from 0 to 1, not 1.5", 2),
        ({}, stdp(weight=[2, 1]), "weight must be between weakest and strongest, not 2", 1),
        ({}, stdp(plus=[31, -32]), "plus must be within 31 of 0, not -32", 2),
        ({}, stdp(decay_minus=[0, 1]), "minus must be within 31 times decay_minus of 0", 1),
        ({}, stdp(lag=[2, 1]), "lag in ticks must be a whole number from 2 to 65,536, not 1", 2),
        ({}, stdp(delay=[40_000, 1]), "lag in ticks .* not 80000", 1),
        ({"threshold": 1, "repeating": [1, 0, 1]}, stdp(), "repeating must be 0 in a target", 2),
        ({}, tsodyks(use=[1.5, 1]), "use must be from 0 to 1, not 1.5", 1),
        ({}, tsodyks(decay_active=[0, -1]), "decay_active must be from 0 to 1", 2),
    ],
)
def test_a_limit_names_its_neuron(cells, synapses, message, culprit):
    with pytest.raises(LimitError, match=message) as caught:
        build(cells, synapses)
    assert caught.value.neuron == culprit


@pytest.mark.parametrize(
    ("cells", "synapses", "message"),
    [
        ({"alpha": [0, 1]}, {}, "alpha must be one value or 3"),
        ({}, {"weight": [1, 2, 3]}, "columns must have the same length"),
        ({}, stdp(plus=[1, 2, 3]), "columns must have the same length"),
    ],
)
def test_columns_must_fit_each_other(cells, synapses, message):
    with pytest.raises(InputError, match=message):
        build(cells, synapses)


@pytest.mark.parametrize(
    ("limit", "cells", "synapses", "message"),
    [
        ("MOST_CELLS", {}, stdp(), "at most 2 neurons and plastic synapses, not 5"),
        ("MOST_KINDS", {}, stdp(plus=[0.1, 0.2]), "can be 2 different sets .*, not 3"),
        ("MOST_KINDS", OPENS | {"reversal_e": [1, 2, 3]}, {}, "can be 2 different sets .*, not 3"),
    ],
)
def test_plastic_synapses_and_reversals_count_towards_the_limits(
    limit, cells, synapses, message, monkeypatch
):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(LimitError, match=message):
        build(cells, synapses)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((-1, 0, 0, 0), "tick must be a whole number from 0"),
        ((1, 3, 0, 0), "neuron must be a whole number from 0 to 2"),
        ((1, 0, 5, 0), "kind must be a whole number from 0 to 4"),
        ((1, 0, 0, 1e9), "within the neuron's reach, not 1e.09"),
    ],
)
def test_an_input_must_fit(row, message):
    with pytest.raises(LimitError, match=message):
        build({}, {}).inputs(*row)


@pytest.mark.parametrize(
    "row",
    [
        (3, POTENTIAL, 0),
        (3, SPIKE, 0),
        (3, BIAS, 0),
        (5, POST, 0),
        (3, PRE, 7),
        (3, PRE, 4),
        (3, PRE, 3 << CHANNEL),
        (3, PRE, -1 << 31),
    ],
    ids=["weight", "spike", "bias", "POST", "no target", "to a synapse", "no channel", "negative"],
)
def test_a_plastic_synapse_takes_only_what_a_spike_would_bring(row):
    engine = open_engine("golden", quantise(Cells(count=3), plastic=[stdp(), tsodyks()]))
    good = [(1, 3, PRE, 2 << CHANNEL | 2), (1, 3, POST, 0), (1, 5, PRE, 0), (1, 0, BIAS, 0)]
    with pytest.raises(InputError, match=f"{row[0]} is a plastic synapse, and takes no such"):
        engine.advance(1, [*good, (1, *row)])
    engine.advance(1, good)
    assert engine.now == 1


@pytest.mark.parametrize(
    ("channels", "message"), [(3, "from 0 to 2, not 3"), ([0, 1], "one value, or one for each")]
)
def test_a_probe_needs_a_channel(channels, message):
    with pytest.raises(InputError, match=message):
        open_engine("golden", build({}, {})).advance(1, watch=range(3), channels=channels)
