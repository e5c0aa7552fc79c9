"""How far synapses can be expected to move each cell's potential and currents.

Room that is kept and never used costs precision, and spike times need much of that: an error of
0.01 mV moves one spike in ten of a slow neuron by more than a step.
"""

import numpy as np

from spikeheap.golden.lif.classes import STRIDE, blocks
from spikeheap.pynn.wiring import AT_ONCE, Block


class Traffic:
    """All of a cell's synapses are taken to act at once, on top of their steady effect. Neurons
    fire as often as they can, and sources at their rate."""

    def __init__(
        self,
        tables: list[Block],
        decays: np.ndarray,
        refractory: np.ndarray,
        neurons: np.ndarray,
        conducts: np.ndarray,
    ) -> None:
        """`decays` has a row for each channel. `neurons` tells the cells that are no sources, and
        `conducts` those that stay between their reversal potentials."""
        lives = 1 / np.maximum(1 - decays, 1 / STRIDE)
        peaks, longest = 2 * np.minimum(lives, lives[0]), np.maximum(lives, lives[0])
        peaks[0], peaks[1:, conducts] = 1, 0
        peaks, longest, most = peaks.T.ravel(), longest.T.ravel(), neurons / (refractory + 1)
        self._fixed = np.zeros(len(neurons))
        self._given = []
        for table, part in ((x, part) for x in tables for part in blocks(len(x.source), AT_ONCE)):
            block = Block(*(column[part] for column in table))
            sizes = np.abs(block.weight) * peaks.take(place := block.place)
            steady = sizes * longest.take(place)
            np.add.at(self._fixed, block.target, sizes + steady * most.take(block.source))
            if (given := ~neurons.take(block.source)).any():
                kept = slice(None) if given.all() else given
                self._given.append((block.source[kept], block.target[kept], steady[kept]))

    def reach(self, rates: np.ndarray) -> np.ndarray:
        """In mV, if each source has these spikes a tick."""
        reach = self._fixed.copy()
        for source, target, sizes in self._given:
            np.add.at(reach, target, sizes * rates.take(source))
        return reach
