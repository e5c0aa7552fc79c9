"""From the sources' spikes to an engine's inputs."""

import numpy as np

from spikeheap.golden.lif.network import SPIKE, Network
from spikeheap.pynn.spike_sources import Spikes, between


class Relay:
    """A source with one synapse is the usual background noise, and most of a network's spikes.
    Handing over the arrival itself spares the engine more than half of its work on them.

    Like an engine, the relay keeps the spikes on their way, and delivers its network's weights, or
    the routes of plastic synapses.
    """

    def __init__(self, network: Network, sources: np.ndarray, direct: np.ndarray) -> None:
        """`sources` and `direct` tell for each cell whether it is one, and may be relayed."""
        first, start, delays = network.groups
        counts = np.diff(start[first[: len(sources) + 1]])
        cells = np.flatnonzero(direct & (counts == 1))
        self._delay = int(np.bincount(delays[first[cells]], minlength=1).argmax())
        self._cells = cells[delays[first[cells]] == self._delay]  # one delay keeps them in order
        self._direct = np.zeros(len(counts), bool)
        self._direct[self._cells] = True
        self._plain = sources & ~self._direct & (counts > 0)
        self._all_direct, self._all_plain = (x[sources].all() for x in (self._direct, self._plain))
        self._waiting: list[Spikes] = []
        self.update(network)

    def update(self, network: Network) -> None:
        """Take the weights of a network with the same wiring."""
        synapses, (first, start, _) = network.synapses, network.groups
        self._arrivals = np.zeros((self._cells.max(initial=0) + 1, 4), np.int64)
        own = start[first[self._cells]]
        columns = synapses.target[own], synapses.channel[own], synapses.weight[own]
        self._arrivals[self._cells, 1:] = np.column_stack(columns)

    def inputs(self, given: Spikes, stop: int) -> np.ndarray:
        """For a piece of a run that ends with the tick `stop`, and has these new spikes."""
        if len(self._cells):
            self._waiting.append(given if self._all_direct else _among(given, self._direct))
        ticks, cells = given if self._all_plain else _among(given, self._plain, self._all_direct)
        due = [between(batch, 0, stop + 1 - self._delay) for batch in self._waiting]
        late = (between(batch, stop + 1 - self._delay, stop) for batch in self._waiting)
        self._waiting = [batch for batch in late if len(batch[0])]

        end = len(ticks)
        rows = np.empty((end + sum(len(batch[0]) for batch in due), 4), np.int64)
        rows[:end, 0], rows[:end, 1], rows[:end, 2], rows[:end, 3] = ticks, cells, SPIKE, 0
        for ticks, cells in due:
            part = rows[end : (end := end + len(ticks))]
            self._arrivals.take(cells, axis=0, out=part, mode="clip")
            np.add(ticks, self._delay, out=part[:, 0])
        return rows


def _among(spikes: Spikes, wanted: np.ndarray, none: bool = False) -> Spikes:
    kept = slice(0) if none else np.flatnonzero(wanted.take(spikes[1]))
    return spikes[0][kept], spikes[1][kept]
