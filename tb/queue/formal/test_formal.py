"""A part of `make formal`, and a fault that it must find."""

from itertools import product

import pytest

from spikeheap.errors import RunError
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue.faults import keep_leaves
from spikeheap.tb.queue.formal import reach
from spikeheap.tb.queue.formal.reach import moves

TINY = QueueDesign(id_bits=2, key_bits=1)


def test_every_input_begins_exactly_one_move_and_only_reset_limits_the_rest():
    """The proof holds for all inputs only if its moves leave none out."""
    choices = moves(QueueDesign(id_bits=2, key_bits=2)).values()
    ranges = {"rst": 2, "cmd_valid": 2, "op": 4, "cmd_id": 4, "cmd_key": 4}
    for values in product(*map(range, ranges.values())):
        inputs = dict(zip(ranges, values, strict=True))
        assert sum(move[0].items() <= inputs.items() for move in choices) == 1
    assert all(clock == {"rst": 0} for move in choices for clock in move[1:])


def test_the_smallest_queue_is_proved():
    assert reach.prove(TINY) > 3**4  # at least a state for each content


def test_the_proof_finds_a_leaf_that_overflows():
    with pytest.raises(RunError, match=r"overflow fails after reset, .*SET"):
        reach.prove(TINY, keep_leaves(TINY.key_bits))
