"""The proof holds for all inputs only if its moves leave none out."""

from itertools import product

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue.reach import moves


def test_every_input_begins_exactly_one_move_and_only_reset_limits_the_rest():
    choices = moves(QueueDesign(id_bits=2, key_bits=2)).values()
    ranges = {"rst": 2, "cmd_valid": 2, "op": 4, "cmd_id": 4, "cmd_key": 4}
    for values in product(*map(range, ranges.values())):
        inputs = dict(zip(ranges, values, strict=True))
        assert sum(move[0].items() <= inputs.items() for move in choices) == 1
    assert all(clock == {"rst": 0} for move in choices for clock in move[1:])
