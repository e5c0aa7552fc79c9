"""Runs the benches of the cache and of the memory port on the converted Verilog."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.tb.harness.clocks import require_clocks
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.simulator import simulate

BENCH = "spikeheap.tb.lif.bench_cache"
SMALLEST = LifDesign(neurons=64, cache=16, classes=4, pending=256)
GROUPS = {
    "mixed": ("every_kind", 5281),
    "keys": ("every_line|keyed_neurons", 4736),
    "volley": ("all_fire", 7206),
    "sums": ("sums_outlast|ends_of", 4450),
    "strides": ("strides_amid", 4297),
    "chunks": ("long_chunks", 2547),
    "trials": ("trials_and", 3702),
    "faults": ("errors_of|a_burst_cut|a_reset_of", 2920),
    "clear": ("clear_amid|repeating_neurons|a_check_takes", 1796),
}
PORTS = {(64, None): 488, (256, None): 488, (512, 16): 2742}
PORT, RING, MILLION = "at_a_base", "too_many", "the_last_of"


def run(design, cases, clocks):
    require_clocks(simulate(design, BENCH, tests=cases, transform=spoil_collisions), clocks)


@pytest.mark.parametrize("group", GROUPS)
def test_the_smallest_cache(group):
    run(SMALLEST, *GROUPS[group])


@pytest.mark.parametrize(("bits", "cache"), PORTS)
def test_the_port(bits, cache):
    design = LifDesign(neurons=32, classes=1, queues=1, cache=cache, memory_bits=bits, burst=4)
    run(replace(design, pending=32), f"{PORT}|{RING}" if cache else PORT, PORTS[bits, cache])


@pytest.mark.long
def test_a_million_neurons():
    run(LifDesign(neurons=1 << 20, cache=16, classes=1, queues=4, memory_bits=128), MILLION, 1574)


def test_every_case_is_run():
    cases = re.findall(r"@case\ndef (\w+)", Path(__file__).with_name("bench_cache.py").read_text())
    names = "|".join((*(names for names, _ in GROUPS.values()), PORT, RING, MILLION)).split("|")
    assert [case for case in cases if not case.startswith(tuple(names))] == []


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"cache": 15}, "cache must be a whole number from 16"),
        ({"neurons": 1 << 20}, "neurons must be at most 65536 without a cache"),
        ({"neurons": (1 << 24) + 1, "cache": 16}, "neurons must be a whole number"),
        ({"memory_bits": 96}, "memory_bits must be one of"),
        ({"burst": 3}, "burst must be"),
        ({"synapses": 8, "cache": 16}, "cache must be left out"),
        ({"synapses": 8, "burst": 16}, "burst must be left out"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises(ParameterError, match=f"^{message}"):
        LifDesign(**parameters)
