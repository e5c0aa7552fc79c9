"""A part of each long run, and a fault that each must find."""

import pytest

from spikeheap.errors import RunError
from spikeheap.flows.convert import verilog
from spikeheap.rtl.queue.shq import LAYOUTS
from spikeheap.tb.queue import loop
from spikeheap.tb.queue.exhaustive import cases as exhaustive
from spikeheap.tb.queue.faults import lose_leaves


@pytest.mark.parametrize("form", [*LAYOUTS, "tournament"])
def test_a_sample_of_the_exhaustive_check_and_a_short_soak(form):
    for length, stride in ((1, 37), (2, 997)):
        counts = exhaustive.check(form, length, stride)
        assert (counts["contents"], counts["sequences"]) == (4**8, 41**length)
        assert counts["cases"] >= 4**8 * 41**length // stride
    counts = loop.run(exhaustive.small_queue(form), "soak", 500_000)
    assert counts["commands"] >= 500_000
    assert min(counts["resets"], counts["commands_when_full"], counts["commands_when_empty"]) > 0


def test_the_compiled_loop_finds_a_lost_leaf(tmp_path):
    design, source = exhaustive.small_queue("compact"), tmp_path / "shq.v"
    source.write_text(lose_leaves(design.key_bits)(verilog(design).read_text()))
    with pytest.raises(RunError, match=r"clock \d+, ID \d: \w+ expected .* in the case \[SET"):
        exhaustive.check("compact", 1, source=source)
    with pytest.raises(RunError, match=r"clock \d+, ID \d: \w+ expected"):
        loop.run(design, "soak", 100_000, source=source)
