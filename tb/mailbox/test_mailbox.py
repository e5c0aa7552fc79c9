"""Runs the mailbox's bench on the converted Verilog."""

import pytest

from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.mailbox.mailbox import MailboxDesign
from spikeheap.tb.harness.simulator import simulate
from spikeheap.tb.mailbox.bench import BYTES

BENCH = "spikeheap.tb.mailbox.bench_mailbox"


def test_mailbox():
    simulate(MailboxDesign(memory_bytes=BYTES), BENCH)


def test_a_wider_memory():
    simulate(MailboxDesign(memory_bytes=BYTES, memory_bits=256), BENCH, tests="any_alignment")


@pytest.mark.parametrize(
    "wrong", [{"memory_bytes": 0}, {"memory_bytes": 1 << 31}, {"memory_bits": 32}]
)
def test_impossible_parameters_are_refused_by_name(wrong):
    with pytest.raises(ParameterError, match=next(iter(wrong))):
        MailboxDesign(**{"memory_bytes": 16} | wrong)
