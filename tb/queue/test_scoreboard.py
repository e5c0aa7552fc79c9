"""The bench and its coverage fail when they should."""

import pytest

from spikeheap.errors import RunError
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, SET
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.queue.bench import run
from spikeheap.tb.queue.directed.heap_coverage import HeapCoverage
from spikeheap.tb.queue.faults import lose_leaves, spoil_output
from spikeheap.tb.queue.scoreboard import Command

DESIGN = QueueDesign(id_bits=3, key_bits=4)


def use_collisions(text):
    """Every read collides whenever the RAM is written."""
    return spoil_collisions(text).replace(") ? 'bx", " || 1) ? 'bx")


FAULTS = {
    "wrong key": (
        spoil_output("top_key", "{} | 1"),
        r"top ID \d: top_key expected \d+, actual \d+",
    ),
    "wrong ID": (
        spoil_output("top_id", "{} & 3"),
        r"top ID \d: top_id expected [4-7], actual [0-3]",
    ),
    "X": (spoil_output("read_found", "{} ? 1'bx : 0"), r"ID \d: read_found expected 1, actual X"),
    "unsettled": (spoil_output("top_settled", "{} && !top_valid"), "settled expected 1, actual 0"),
    "always ready": (spoil_output("cmd_ready", "1"), "cmd_ready expected 0, actual 1"),
    "no answer": (spoil_output("read_valid", "0"), r"ID \d: read_valid expected 1, actual 0"),
    "wrong POP": (spoil_output("popped_id", "{} ^ 1"), r"POP: popped_id expected \d, actual \d"),
    "lost leaf": (lose_leaves(DESIGN.key_bits), r"ID \d: \w+ expected \d+, actual \d+"),
    "spoilt RAM": (use_collisions, r"expected \d+, actual [01]*X"),
}


@pytest.mark.parametrize(("fault", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_reported_with_clock_values_and_command(fault, message, monkeypatch):
    monkeypatch.setenv("SIM", "icarus")  # Verilator has no X
    with pytest.raises(RunError, match=rf"clock \d+, .*{message}") as failure:
        run(DESIGN, "bench_commands,bench_traffic", "back_to_back|shared_leaf", transform=fault)
    assert "Repeat with: make test TESTS='tb/queue/test_scoreboard.py::" in str(failure.value)


def test_coverage_counts_only_what_happened():
    coverage = HeapCoverage(3)
    coverage.sample(10, Command(SET, 4, 1), {4: 1})
    coverage.sample(14, Command(DELETE, 5), {4: 1})
    assert coverage.counts == {("sibling IDs", SET, DELETE, 4): 1}
    assert len(coverage.missing()) == len(coverage.bins()) - 1
    assert "sibling IDs: SET then DELETE, 3 clocks apart" in coverage.missing()
