"""Each harness of `make formal`, at the smallest size that has all of its parts."""

from dataclasses import replace

import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.formal import runs
from spikeheap.tb.formal.__main__ import select

NARROW = {"time_bits": 4, "potential_bits": 4}
SMALL = {run.claim: run for run in runs.of_queue(QueueDesign(id_bits=2, key_bits=2, wrap=True))}
OTHERS = [
    *runs.of_queue(QueueDesign(id_bits=2, key_bits=2, layout="full")),
    # One of 4 IDs has no level between its leaves and its root.
    *runs.of_queue(QueueDesign(id_bits=3, key_bits=2, wrap=True, kind="tournament")),
    *runs.of_bridge(runs.SMALL_BRIDGE),
    *runs.of_core("paper's core", "4 pixels", CoreDesign(neurons=4, **NARROW), "axil.b", "spikes"),
    *runs.of_core(
        "paper's core", "4 synapses", CoreDesign(neurons=4, synapses=4, **NARROW), "stimulus"
    ),
    *runs.of_core(
        "fast core",
        "12 pixels",
        CoreDesign(neurons=12, pes=3, queue="tournament", **NARROW),
        "axil.r",
    ),
    *runs.of_core(
        "LIF core", "4 neurons", LifDesign(neurons=4, queues=1, classes=1), "memory", "stimulus"
    ),
    *runs.of_core("LIF core", "16 lines", replace(runs.WIDEST, memory_bits=64), "writes"),
    *runs.of_directory(64, 16),
]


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


def case(run):
    quick = run.mode == "prove" or run.claim == "fault: arready ignored"
    return pytest.param(run, id=run.name, marks=() if quick else pytest.mark.long)


@pytest.mark.parametrize("run", [case(run) for run in OTHERS])
def test_the_other_harnesses(run, tmp_path):
    verdict = {"prove": "proved", "cover": "all", "bmc": "caught"}[run.mode]
    assert run.check(tmp_path)[1].startswith(verdict)


@pytest.mark.long
@pytest.mark.parametrize("queues", [1, 2])
def test_the_scheduler(queues, tmp_path):
    assert next(runs.of_scheduler(queues)).check(tmp_path)[1] == "proved"


def test_every_fault_is_searched_for_from_a_reset_in_each_form_of_queue():
    everything = runs.everything()
    assert {run.mode for run in everything if run.caught_in is not None} == {"bmc"}
    forms = {(run.design, run.size.split()[-1], run.claim) for run in everything}
    for design, keys, _ in (form for form in forms if form[2] == "order"):
        assert (design, keys, "fault: no forwarding") in forms
        assert (design, keys, "fault: wrong comparison") in forms


@pytest.mark.parametrize(
    ("claim", "outcome", "message"),
    [
        ("order", (False, ("ports.top_is_lowest",), 0, None), "failed: ports.top_is_lowest"),
        ("covers", (False, ("ports.tied",), 6, 39), "not reached: ports.tied"),
        ("covers", (True, (), 0, None), "not reached"),
        ("fault: wrong comparison", (True, (), 0, 39), "fault was not found"),
        ("fault: wrong comparison", (False, ("root_proof.counts",), 0, 3), "fault was not found"),
        ("fault: wrong comparison", (False, ("ports.top_is_lowest",), 0, None), "no trace from"),
    ],
)
def test_only_the_expected_outcome_passes(claim, outcome, message, monkeypatch, tmp_path):
    monkeypatch.setattr(runs.sby, "run", lambda *_: runs.sby.Outcome(*outcome))
    with pytest.raises(RunError, match=message):
        SMALL[claim].check(tmp_path)


def test_runs_are_chosen_by_whole_words_and_have_folders_of_their_own():
    assert len({run.name for run in select([])}) == len(runs.everything())
    assert [run.claim for run in select(["LIF", "neurons", "axi"])] == ["AXI ports"]
    with pytest.raises(InputError, match="no run has ord in its name"):
        select(["ord"])
