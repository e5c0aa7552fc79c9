"""The bridge with LiteDRAM's controller and DDR3 model. `replay` checks every byte."""

import numpy as np

from spikeheap.tb.dram.replay import HALF_WRITE, READ, WRITE, replay


def test_reads_find_what_was_just_written():
    rng = np.random.default_rng(1)
    kinds, beats = rng.choice([READ, WRITE, HALF_WRITE], 4000), rng.choice([1, 2, 2, 5, 40], 4000)
    places = rng.choice([0, 2048 - 32, 16384, 1 << 28], 4000) + 16 * rng.integers(8, size=4000)
    assert replay(list(zip(kinds, places, beats, strict=True))) > 2 * beats.sum()
