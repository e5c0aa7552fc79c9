"""A small part of `make formal`."""

import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.formal import runs
from spikeheap.tb.formal.__main__ import select

SMALL = {run.claim: run for run in runs.of_queue(QueueDesign(id_bits=2, key_bits=2, wrap=True))}


@pytest.mark.parametrize(
    ("claim", "result"),
    [
        ("timing, entries, READ", "proved"),
        ("order", "proved"),
        ("covers", "all 7 reached"),
        ("fault: wrong comparison", "caught by top_is_lowest"),
    ],
)
def test_the_smallest_heap(claim, result, tmp_path):
    assert SMALL[claim].check(tmp_path)[1] == result


@pytest.mark.parametrize(
    ("claim", "outcome", "message"),
    [
        ("order", (False, ("ports.top_is_lowest",), 0, None), "failed: ports.top_is_lowest"),
        ("covers", (False, ("ports.tied",), 6, 39), "not reached: ports.tied"),
        ("covers", (True, (), 0, None), "not reached"),
        ("fault: wrong comparison", (True, (), 0, 39), "fault was not found"),
        ("fault: wrong comparison", (False, ("root_proof.counts",), 0, 3), "fault was not found"),
    ],
)
def test_only_the_expected_outcome_passes(claim, outcome, message, monkeypatch, tmp_path):
    monkeypatch.setattr(runs.sby, "run", lambda *_: runs.sby.Outcome(*outcome))
    with pytest.raises(RunError, match=message):
        SMALL[claim].check(tmp_path)


def test_runs_are_chosen_by_whole_words_and_have_folders_of_their_own():
    assert len({run.name for run in select([])}) == len(runs.everything())
    assert [run.claim for run in select(["LIF", "axi"])] == ["AXI ports"]
    with pytest.raises(InputError, match="no run has ord in its name"):
        select(["ord"])
