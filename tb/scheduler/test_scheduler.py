"""The cocotb benches, on the converted Verilog and VHDL."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from myhdl import ResetSignal

from spikeheap.errors import RunError
from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.signals import ParameterError, bit, bits
from spikeheap.rtl.scheduler import ports
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.rtl.scheduler.scheduler import scheduler
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.ghdl import ghdl
from spikeheap.tb.queue.faults import spoil_output
from spikeheap.tb.scheduler import contract
from spikeheap.tb.scheduler.bench import run
from spikeheap.tb.scheduler.waveforms import waveforms

NARROW = {"rank_bits": 4, "data_bits": 8, "wrap": True, "arrival_bits": 4, "generation_bits": 2}
DESIGNS = {
    "one": SchedulerDesign(entries=8, **NARROW),
    "four": SchedulerDesign(entries=32, queues=4, **NARROW),
    "least": SchedulerDesign(
        entries=1, queues=1, rank_bits=1, data_bits=1, arrival_bits=0, generation_bits=1
    ),
    "three-untied": SchedulerDesign(entries=13, queues=3, rank_bits=3, arrival_bits=0),
    "one-deep": SchedulerDesign(entries=130, rank_bits=3, data_bits=4, arrival_bits=8),
    "two-wide": SchedulerDesign(entries=130, queues=2, rank_bits=64, data_bits=70),
}
LARGE = {
    "one-wide": SchedulerDesign(entries=100, rank_bits=64, arrival_bits=64, data_bits=1024),
    "4096": SchedulerDesign(wrap=True),
    "4096-in-16": SchedulerDesign(queues=16, wrap=True),
    "256-of-one": SchedulerDesign(entries=256, queues=256, rank_bits=5),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_requests(name):
    clocks = "4000" if name in ("one", "four") else "600"
    run(DESIGNS[name], env={"SCHEDULER_CLOCKS": clocks}, transform=spoil_collisions)


@pytest.mark.long
@pytest.mark.parametrize("name", LARGE)
def test_large_sizes(name):
    run(LARGE[name], "bench_requests,bench_full", transform=spoil_collisions)


@pytest.mark.parametrize(
    "name",
    [
        name if name in ("four", "least") else pytest.param(name, marks=pytest.mark.long)
        for name in DESIGNS
    ],
)
def test_the_vhdl_under_ghdl(name):
    run(DESIGNS[name], tests="random_traffic", env={"SCHEDULER_CLOCKS": "400"}, prepare=ghdl)


@pytest.mark.parametrize(
    ("design", "clocks"),
    [
        (SchedulerDesign(entries=8, wrap=True), 3),
        (SchedulerDesign(entries=4096, queues=16, wrap=True), 2),
    ],
    ids=["one", "sixteen"],
)
def test_clocks_a_packet(design, clocks):
    (found,) = re.findall(r"clocks a packet: (\S+)", run(design, "bench_rate"))
    assert float(found) == pytest.approx(clocks, abs=0.01)


@pytest.mark.parametrize(
    ("port", "value", "message"),
    [
        ("out_data", "{} ^ 1", r"out_data expected \d+, actual \d+"),
        ("push_handle", "{} & 7", r"handle \d is back after 1 reuses"),
    ],
)
def test_the_scoreboard_can_fail(port, value, message):
    with pytest.raises(RunError, match=rf"clock \d+: {message}"):
        run(DESIGNS["one"], tests="counter_wraps", transform=spoil_output(port, value))


@pytest.mark.parametrize("queues", [None, 1, 3])
def test_the_ports_and_their_widths(queues):
    design = {None: DESIGNS["one"], 1: DESIGNS["least"], 3: DESIGNS["three-untied"]}[queues]
    found = re.findall(r"(?m)^(?:in|out)put (?:\[(\d+):0\] )?(\w+);", verilog(design).read_text())
    widths = {name: int(top or 0) + 1 for top, name in found}
    named = [widths.get(name) for name in ("pop_queue", "push_handle", "count")]
    assert named == {None: [None, 5, 4], 1: [1, 3, 1], 3: [2, 21, 5]}[queues]
    for name in ("queue", "handle", "rank", "data"):
        assert design.constants[f"{name.upper()}_BITS"] == widths.get(f"push_{name}", 1)
    assert design.constants["COUNT_BITS"] == widths["count"]


def test_the_header_has_the_contracts_latencies():
    for entries in (3, 64, 128, 129, 4096, 65536, 1 << 20):
        for queues in (None, 2, 3):
            design = replace(DESIGNS["one"], entries=entries, queues=queues)
            found = design.constants
            assert found["POP_CLOCKS"] == (contract.pop_clocks(design) if queues else 3)
            assert found["OUT_CLOCKS"] == contract.out_clocks(design)
            assert found["RESET_CLOCKS"] == contract.reset_clocks(design)
            assert found["QUEUES"] == {None: 1, 2: 2, 3: 4}[queues]
            assert 0 <= found["ROOM"] * (queues or 1) - entries < (queues or 1)


def test_the_data_sheet_has_the_simulated_waveforms_and_the_contracts_latencies():
    text = (Path(__file__).parents[2] / "docs" / "scheduler.md").read_text(encoding="utf-8")
    assert [each in text for each in waveforms()] == [True] * 3
    rows = re.findall(r"(?m)^\| (?:Slots of each|\*P\*)[^|]*\| (.*) \|$", text)
    for rooms, clocks in zip(*(row.split(" | ") for row in rows), strict=True):
        for room in rooms.split(", "):
            design = SchedulerDesign(entries=256 * int(room.replace(",", "")), queues=256)
            assert contract.pop_clocks(design) == int(clocks)


def test_a_reset_that_is_not_plain_is_refused():
    sizes, rst = DESIGNS["one"], ResetSignal(1, active=0, isasync=False)
    kinds = ports.Push, ports.Pop, ports.Out, ports.Change, ports.Changed
    with pytest.raises(ParameterError, match=r"^rst must be synchronous and active high"):
        scheduler(bit(), rst, bits(4), *(kind(sizes) for kind in kinds), sizes=sizes)
