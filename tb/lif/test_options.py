"""Runs the benches of the core's options on the converted Verilog."""

import re
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from spikeheap.cli import main
from spikeheap.golden.lif.neuron import NEURON
from spikeheap.lif import options
from spikeheap.lif.engines import open_engine
from spikeheap.lif.sizes import design_for
from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.lif import options as declared
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.settings import Options
from spikeheap.tb.harness.clocks import require_clocks
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.simulator import simulate
from spikeheap.tb.lif.bench_shapes import ShapeDesign
from spikeheap.tb.lif.networks import mixed, shaped, some_inputs

NAMES = [option.name for option in declared.OPTIONS]
ALL = dict.fromkeys(NAMES, True)
SMALL = LifDesign(neurons=64, pending=1024, queues=1)
MIXED, ENDS, FADES, MEET = "every_model", "shapes_at", "one_input", "spikes_meet"
RUNS = {
    "mixed": (replace(SMALL, **ALL), MIXED, 3814),
    "edges": (replace(SMALL, **ALL), f"{ENDS}|{MEET}", 2520),
    "fades": (replace(SMALL, conductance=True), f"{FADES}|a_missing", 2826),
    "cached": (replace(SMALL, cache=16, memory_bits=128, **ALL), MIXED, 9074),
}
LONG_RUNS = {
    "all-fades": (replace(SMALL, queues=4, **ALL), FADES, 7923),
    "alpha": (replace(SMALL, alpha=True), f"{MIXED}|{ENDS}|{FADES}", 4539),
    "conductance": (replace(SMALL, conductance=True), f"{MIXED}|{ENDS}", 2890),
    "stdp": (replace(SMALL, stdp=True, synapses=200), f"{MIXED}|{MEET}", 3432),
    "tsodyks": (replace(SMALL, tsodyks=True), f"{MIXED}|{MEET}", 2636),
    "cached-narrow": (replace(SMALL, cache=16, alpha=True), ENDS, 2522),
    "cached-wide": (replace(SMALL, cache=16, memory_bits=512, **ALL), f"{ENDS}|{MEET}", 4429),
}


@pytest.mark.parametrize(
    "run", [*RUNS, *(pytest.param(name, marks=pytest.mark.long) for name in LONG_RUNS)]
)
def test_options(run):
    design, cases, clocks = (RUNS | LONG_RUNS)[run]
    bench = "spikeheap.tb.lif.bench_options"
    require_clocks(simulate(design, bench, tests=cases, transform=spoil_collisions), clocks)


@pytest.mark.parametrize(("block", "classes"), [("shaper", 4), ("outlook", 8), ("learner", 8)])
def test_block(block, classes):
    own = dict.fromkeys(NAMES[2:] if block == "learner" else NAMES[:2], True)
    design = ShapeDesign(name=block, neurons=16, classes=classes, **own)
    simulate(design, "spikeheap.tb.lif.bench_shapes", tests=rf"\.{block}_")


def test_every_case_is_run():
    text = Path(__file__).with_name("bench_options.py").read_text()
    names = tuple("|".join(cases for _, cases, _ in RUNS.values()).split("|"))
    assert [x for x in re.findall(r"@case\ndef (\w+)", text) if not x.startswith(names)] == []


def test_all_that_is_declared_is_supplied_and_fits_its_window():
    classes = shaped(np.random.default_rng(1), stdp=2, tsodyks=2).classes
    assert options.needed(classes) == ALL and set(NAMES) < {x.name for x in fields(LifDesign)}
    assert options.columns(classes).keys() == set(declared.COLUMNS)
    assert options.constants(classes).shape == (len(classes), len(declared.CONSTANTS))
    assert set(declared.LEVELS) < set(NEURON.names) and len(declared.LEVELS) <= 4
    assert declared.ROWS * len(declared.COLUMNS) <= declared.FIRST_CONSTANT


def test_an_engine_takes_only_the_options_that_are_needed():
    rng = np.random.default_rng(1)
    assert not design_for(mixed(rng)).options
    network = shaped(rng, alpha=False, tsodyks=1)
    assert [x.name for x in design_for(network).options] == ["conductance", "tsodyks"]
    assert design_for(network, memory="ddr3") == replace(ECPIX5, conductance=True, tsodyks=True)


def test_a_core_without_options_is_stopped_to_read_its_currents():
    network = mixed(rng := np.random.default_rng(2), drive=0.1)
    inputs, probes = (
        some_inputs(rng, network, 1, 40, 30),
        {"watch": [16, 1, 18], "at": [0, 7, 8, 31]},
    )
    with open_engine("verilator", network) as core, open_engine("golden", network) as model:
        got, wanted = (x.advance(40, inputs, channels=[1, 0, 2], **probes) for x in (core, model))
    assert np.array_equal(got.spikes, wanted.spikes) and got.potentials.any(axis=0).all()
    assert np.array_equal(got.potentials, wanted.potentials)


@pytest.mark.long
def test_all_options_behind_ddr3():
    """More neurons and synapses than lines. The engine compares all with the golden model."""
    network = shaped(rng := np.random.default_rng(3), 3000, 9000, stdp=4000, tsodyks=2000)
    with open_engine("verilator", network, Options(memory="ddr3")) as engine:
        engine.advance(150, some_inputs(rng, network, 1, 150, 500), watch=[4], at=[9], channels=1)
        (learnt, _), state = network.plastic, engine.state()
        assert (learnt.weights(state) != learnt.weights(network.records)).sum() > 1000
        assert engine.traffic().misses > 2 * network.neurons


def test_the_flags_reach_the_header(tmp_path, capsys):
    assert main(["convert", "lif", "--neurons", "16", "--stdp", "-o", str(tmp_path)]) == 0
    assert "alpha=False, conductance=False, stdp=True" in (tmp_path / "lif_core.v").read_text()


def test_a_burst_must_hold_a_line():
    with pytest.raises(ParameterError, match=r"^burst must be at least 8"):
        LifDesign(cache=16, alpha=True, burst=4)
