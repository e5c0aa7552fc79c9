"""Each design takes the ends of its documented ranges, and refuses what lies just beyond."""

import pytest

from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.lif.board import LifBoardDesign
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.board import BoardDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.rtl.tournament.leaves import leaf_clocks
from spikeheap.rtl.tournament.tournament import top_clocks
from spikeheap.tb.queue.contract import timing

RANGES = [
    (QueueDesign, {"key_bits": 4}, "id_bits", 2, 20),
    (QueueDesign, {"id_bits": 4}, "key_bits", 1, 64),
    (SchedulerDesign, {}, "entries", 1, 2**20),
    (SchedulerDesign, {}, "rank_bits", 1, 64),
    (SchedulerDesign, {}, "data_bits", 1, 1024),
    (SchedulerDesign, {"entries": 256}, "queues", 1, 256),
    (SchedulerDesign, {}, "arrival_bits", 0, 64),
    (SchedulerDesign, {}, "generation_bits", 1, 32),
    (CoreDesign, {}, "neurons", 1, 2**20),
    (CoreDesign, {"neurons": 16}, "synapses", 0, 2**20),
    (CoreDesign, {}, "time_bits", 4, 16),
    (CoreDesign, {}, "potential_bits", 4, 16),
    (CoreDesign, {}, "pixel_bits", 1, 12),
    (CoreDesign, {}, "weight_bits", 1, 16),
    (CoreDesign, {"synapses": 8}, "neurons", 1, 2**16),
    (CoreDesign, {"synapses": 8}, "weight_bits", 1, 15),
    (CoreDesign, {"synapses": 8}, "pes", 1, 1),
    (BoardDesign, {"clocks_per_bit": 4}, "neurons", 1, 2**20),
    (LifDesign, {}, "neurons", 1, 2**16),
    (LifDesign, {}, "synapses", 0, 2**20),
    (LifDesign, {}, "classes", 1, 2**11),
    (LifDesign, {}, "pending", 1, 2**24),
    (LifDesign, {}, "queues", 1, 4),
    (LifBoardDesign, {"clocks_per_bit": 4}, "synapses", 1, 2**20),
]


@pytest.mark.parametrize(("design", "others", "name", "low", "high"), RANGES)
def test_a_range_ends_where_it_should(design, others, name, low, high):
    for value in (low, high):
        assert getattr(design(**others, **{name: value}), name) == value
    for value in (low - 1, high + 1):
        with pytest.raises(ParameterError, match=f"^{name} must be"):
            design(**others, **{name: value})


@pytest.mark.parametrize(
    ("given", "depth", "classes", "pending", "pointers"),
    [
        ({}, 4096, 16, 8192, 2**29),
        ({"neurons": 1, "classes": 1, "pending": 1, "synapses": 1}, 16, 2, 2, 2),
        ({"neurons": 17, "classes": 5, "pending": 65, "synapses": 1025}, 32, 8, 128, 2048),
    ],
)
def test_a_lif_cores_sizes_are_rounded_up(given, depth, classes, pending, pointers):
    core = LifDesign(**given)
    assert (core.depth, 2**core.class_bits) == (depth, classes)
    assert (2**core.node_bits, 2**core.pointer_bits) == (pending, pointers)


@pytest.mark.parametrize(
    ("neurons", "pes", "depth"), [(1, 1, 4), (5, 1, 8), (24, 3, 8), (25, 3, 16), (73, 9, 16)]
)
def test_each_pes_share_is_rounded_up(neurons, pes, depth):
    core = CoreDesign(neurons=neurons, pes=pes)
    assert core.depth == core.room == depth


@pytest.mark.parametrize("id_bits", range(2, 21))
def test_a_tournament_has_the_data_sheets_latencies_at_every_size(id_bits):
    promised = timing(QueueDesign(id_bits=id_bits, key_bits=4, kind="tournament"))
    assert top_clocks(id_bits) == promised.top_clocks
    assert 1 + leaf_clocks(id_bits) == promised.read_clocks
