"""The cocotb benches, on the converted Verilog."""

import re
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from spikeheap.files import whole
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.ghdl import ghdl
from spikeheap.tb.queue.bench import run
from spikeheap.tb.queue.directed.reset_signal import ResetSignalDesign
from spikeheap.tb.queue.loop import queue_of

COMMANDS = "bench_commands,bench_traffic"


def queues(*sizes):
    """Run a test for each of these sizes: `IDxKEY-LAYOUT[-wrap]` or `IDxKEY-tournament[-wrap]`."""
    designs = []
    for size in sizes:
        ids, keys, form, *wrap = re.split("[x-]", size)
        designs.append(queue_of(form, id_bits=int(ids), key_bits=int(keys), wrap=bool(wrap)))
    return pytest.mark.parametrize("design", designs, ids=sizes)


@queues(
    "2x1-compact",
    "2x2-full-wrap",
    "3x1-compact-wrap",
    "3x64-full",
    "5x33-compact-wrap",
    "8x8-compact",
    "12x14-full-wrap",
    "16x14-compact-wrap",
    "20x64-compact-wrap",
    "20x32-full",
    "12x14-tournament-wrap",
)
def test_commands(design):
    run(design, COMMANDS)


@queues("16x14-tournament-wrap")
def test_commands_on_a_large_tournament(design):
    """Each cocotb test begins with a sweep, which takes long at this size."""
    run(design, COMMANDS, "back_to_back|one_bit", transform=spoil_collisions)


@queues(
    "2x3-compact",
    "4x5-full-wrap",
    "7x14-compact-wrap",
    "2x1-tournament",
    "3x1-tournament-wrap",
    "4x2-tournament-wrap",
    "5x64-tournament",
    "8x33-tournament-wrap",
    "9x8-tournament",
)
def test_a_read_at_the_edge_that_writes_its_word_is_never_used(design):
    run(design, COMMANDS, transform=spoil_collisions)


@queues("2x3-compact", "3x4-full", "5x6-compact-wrap", "2x3-tournament", "5x6-tournament-wrap")
def test_reset(design):
    run(design, "bench_reset", transform=spoil_collisions)


@pytest.mark.parametrize("style", ["low", "high-async", "low-async"])
@queues("3x4-compact", "3x4-tournament")
def test_a_reset_signal_is_obeyed(design, style):
    kind = {"active": "high" in style, "isasync": "async" in style}
    run(ResetSignalDesign(**asdict(design), **kind), "bench_reset_signal")


@queues("5x3-tournament", "6x7-tournament-wrap")
def test_subtrees(design):
    run(replace(design, subtrees=True), "bench_traffic", transform=spoil_collisions)


@queues("5x3-tournament")
def test_subtrees_obey_an_asynchronous_reset(design):
    kind = {"subtrees": True, "active": False, "isasync": True}
    run(ResetSignalDesign(**asdict(design) | kind), "bench_reset_signal")


@queues("2x1-full", "5x33-compact-wrap", "2x1-tournament", "3x64-tournament", "9x8-tournament-wrap")
def test_the_vhdl_under_ghdl(design):
    run(design, COMMANDS, prepare=ghdl)


@queues("4x3-compact", "3x4-full-wrap", "4x3-tournament", "11x4-tournament-wrap")
def test_hazard_coverage(design):
    log = run(design, "bench_hazards", transform=spoil_collisions)
    report = re.search(r"<coverage>\n(.*)</coverage>", log, re.DOTALL)[1]
    path = Path("build", "coverage", f"queue-{design.layout or design.kind}-{design.id_bits}.txt")
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole(path) as scratch:
        scratch.write_text(f"{design}\n\n{report}")
    _, bins, hit, _ = report.splitlines()[-1].split()
    assert int(hit) == int(bins) > 0
