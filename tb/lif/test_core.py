"""Runs the cocotb benches on the converted Verilog."""

import re
from pathlib import Path

import pytest

from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.tb.harness.clocks import require_clocks
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.simulator import simulate
from spikeheap.tb.lif.bench_blocks import BlockDesign

BENCH = "spikeheap.tb.lif.bench_core"
GROUPS = {
    "stalls": "stalls_on|update_and",
    "streams": "all_fire|long_chunks|time_waits",
    "arithmetic": "ends_of|sums_are",
    "strides": "one_neuron",
    "spikes": "close_behind|unmarked_input",
    "clearing": "clearing_beside",
    "repeating": "repeating_",
    "rounding": "rounding_has",
    "checks": "checks_between|keys_after|more_orders",
    "keys": "keys_that",
    "faults": "memory_errors|stopped_early",
    "clear": "clear_in_the_middle",
    "limits": "signs_of|late_ticks|windows_end",
}
CLOCKS = {
    "stalls": 3044,
    "streams": 1422,
    "arithmetic": 1381,
    "strides": 4557,
    "spikes": 833,
    "clearing": 418,
    "repeating": 424,
    "rounding": 717,
    "checks": 1185,
    "keys": 684,
    "faults": 1021,
    "clear": 1397,
    "limits": 648,
}
ON_CHIP, FOUR_QUEUES, SMALLEST = (
    "stalls_on|long_chunks|too_many",
    "every_lane|update_and",
    "the_smallest|windows_end",
)


@pytest.mark.parametrize("group", GROUPS)
def test_synapses_behind_axi(group):
    design = LifDesign(neurons=64, pending=65536)
    log = simulate(design, BENCH, tests=GROUPS[group], transform=spoil_collisions)
    require_clocks(log, CLOCKS[group])


def test_synapses_on_the_chip_with_one_queue():
    design = LifDesign(neurons=40, synapses=600, classes=4, pending=64, queues=1)
    require_clocks(simulate(design, BENCH, tests=ON_CHIP, transform=spoil_collisions), 5532)


def test_four_queues_of_the_fewest_neurons():
    design = LifDesign(neurons=16, classes=2, queues=4)
    require_clocks(simulate(design, BENCH, tests=FOUR_QUEUES, transform=spoil_collisions), 2571)


def test_the_least_of_everything():
    design = LifDesign(neurons=1, synapses=1, classes=1, pending=1, queues=1)
    require_clocks(simulate(design, BENCH, tests=SMALLEST, transform=spoil_collisions), 218)


@pytest.mark.parametrize(("block", "classes"), [("mover", 2), ("predictor", 8)])
def test_block(block, classes):
    design = BlockDesign(name=block, neurons=16, classes=classes)
    simulate(design, "spikeheap.tb.lif.bench_blocks", tests=rf"\.{block}_")


def test_every_case_is_run_and_every_name_is_a_case():
    cases = re.findall(r"@case\ndef (\w+)", Path(__file__).with_name("bench_core.py").read_text())
    names = "|".join((*GROUPS.values(), ON_CHIP, FOUR_QUEUES, SMALLEST)).split("|")
    assert [case for case in cases if not case.startswith(tuple(names))] == []
    assert [name for name in names if not any(case.startswith(name) for case in cases)] == []


@pytest.mark.parametrize(
    ("name", "value"),
    [("neurons", 65537), ("synapses", -1), ("classes", 0), ("pending", 0), ("queues", 3)],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ParameterError, match=f"^{name} must be"):
        LifDesign(**{name: value})
