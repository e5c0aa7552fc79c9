"""The example in examples/fair_queueing."""

import importlib
from pathlib import Path

import pytest

from spikeheap.errors import RunError
from spikeheap.tb.formal.weave import planted
from spikeheap.tb.harness.simulator import simulate


@pytest.fixture
def design(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples" / "fair_queueing")
    return importlib.import_module("fair_queueing").FairQueueingDesign()


def test_flows_get_their_shares(design):
    assert simulate(design, "bench_fair_queueing").count("shares:") == 3


@pytest.mark.long
def test_the_bench_fails_if_packets_are_counted_and_not_bytes(design):
    with pytest.raises(RunError, match=r"flows \d and \d"):
        simulate(design, "bench_fair_queueing", transform=planted(r"length \* ", "1000 * "))
