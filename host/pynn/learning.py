"""The state of plastic synapses between runs: what a script sees of it, and what a new engine gets.

NEST changes a weight when the source fires, and a synapse's cell when the spike arrives. So the
host does the spikes that are on their way in advance, on a copy.
"""

import numpy as np

from spikeheap.golden.lif import neuron, plasticity
from spikeheap.golden.lif.classes import STDP
from spikeheap.golden.lif.neuron import HIGHEST, LEVELS, LOWEST, Neurons
from spikeheap.golden.lif.plasticity import FULL, PRE
from spikeheap.pynn.translation import Translation

NO_CROSSINGS = np.empty((0, 3), np.int64)
"""A *crossing* is a row of (tick, plastic synapse, PRE or POST)."""
_AIMS = 8


class Learning:
    """The plastic synapses of one translation at some moment, which is tick 0 in here."""

    def __init__(self, loaded: Translation) -> None:
        self.loaded, self._cells = loaded, loaded.network.records[loaded.count :]
        self._crossings = NO_CROSSINGS
        self._seen = self._cells["bias"].copy()
        """Each weight as its projection had it then, as a share of its range."""

    def take(self, records: Neurons, crossings: np.ndarray) -> None:
        """Go on to an engine's `records`, and give the projections their weights."""
        self._cells, self._crossings = records[self.loaded.count :], crossings
        self._cells["stamp"] = 0
        shares = self._cells["bias"].copy()
        which, later, _ = self._ahead(self._with_pre(crossings))
        shares[which] = later["bias"]
        for projection, own in self.loaded.plastic.items():
            if projection._rule == "stdp" and (moved := shares[own] != self._seen[own]).any():
                given = projection._plastic()
                learned = given["w_min"] + (given["w_max"] - given["w_min"]) * (shares[own] / FULL)
                projection._take_learned(np.where(moved, learned, projection._synapses()[2]))
        self._seen = shares

    def rest(self) -> None:
        """As after a long pause, which leaves only the weights."""
        which, later, _ = self._ahead(self._crossings)
        self._cells, self._crossings = self._cells.copy(), NO_CROSSINGS
        self._cells[which] = later
        self._cells["potential"] *= self._learns()
        for name in (*LEVELS[1:], "hold", "stamp"):
            self._cells[name] = 0

    def passed(self, crossings: np.ndarray) -> np.ndarray:
        """Rows of (tick, target, channel, stored weight): what these crossings will pass on."""
        return self._ahead(self._with_pre(crossings))[2]

    def carry_to(self, after: "Learning", *, rewound: bool) -> None:
        """Write this state into the network of `after`, under its weights and parameters.

        A weight's gain since its source's last spike is still to come, as in NEST, unless the
        script has both gone back to time 0 and set that weight.
        """
        classes = after.loaded.network.classes
        old, cells = self._cells, after._cells[: len(self._cells)]
        for name in (*LEVELS, "hold"):
            cells[name] = old[name]
        learns = np.flatnonzero(self._learns())
        keeps = np.ones(len(old), bool)
        for projection, own in self.loaded.plastic.items():
            if rewound and projection._assigned is not None:
                keeps[own] = ~projection._assigned

        kinds, before = cells["kind"][learns], self.loaded.network.classes
        amplitudes = before.amplitude[old["kind"][learns]].T
        ratios = classes.amplitude[kinds].T / np.where(amplitudes, amplitudes, np.inf)
        for name, ratio in zip(LEVELS[1:], ratios, strict=True):  # a trace holds its amplitude
            cells[name][learns] = np.rint(old[name][learns] * ratio).clip(LOWEST, HIGHEST)
        last, slows = old["bias"][learns], classes.multiplicative[kinds, 0]
        start = np.clip(last + after._seen[learns] - self._seen[learns], 0, FULL)
        gain = (old["potential"][learns] - last) * ratios[0] * keeps[learns]
        gain *= np.where(slows, (FULL - start) / np.maximum(FULL - last, 1), 1)
        cells["bias"][learns] = start
        cells["potential"][learns] = np.rint(start + gain).clip(0, FULL)

        after._crossings = self._crossings
        after._aim()

    def _aim(self) -> None:
        """A weight that the script has seen or set is the one after the spikes on their way."""
        crossings = self._with_pre(self._crossings[self._learns()[self._crossings[:, 1]]])
        weights = self._cells["potential"]
        for _ in range(_AIMS):
            which, later, _ = self._ahead(crossings)
            miss = self._seen[which] - later["bias"]
            weights[which] = np.clip(weights[which] + miss, 0, FULL)
            crossings = crossings[np.isin(crossings[:, 1], which[miss != 0])]

    def _learns(self) -> np.ndarray:
        return self.loaded.network.classes.rule[self._cells["kind"]] == STDP

    @staticmethod
    def _with_pre(crossings: np.ndarray) -> np.ndarray:
        """Those of the synapses that a source's spike is on its way to."""
        _, synapse, kind = crossings.T
        return crossings[np.isin(synapse, synapse[kind == PRE])]

    def _ahead(self, crossings: np.ndarray) -> tuple[np.ndarray, Neurons, np.ndarray]:
        """The synapses that are crossed, each one's cell after its last crossing, and `passed`."""
        classes, passed = self.loaded.network.classes, [np.empty((0, 4), np.int64)]
        ticks, synapses, kinds = crossings.T
        ticks, synapses, kinds = crossings[np.lexsort((kinds, ticks, synapses))].T
        which, first, counts = np.unique(synapses, return_index=True, return_counts=True)
        cells = self._cells[which]
        for turn in range(counts.max(initial=0)):
            own = np.flatnonzero(counts > turn)
            state, at = cells[own], first[own] + turn
            while (state["stamp"] < ticks[at]).any():
                state = neuron.strode(state, ticks[at], classes)
            pre = kinds[at] == PRE
            routes = self.loaded.routes[which[own[pre]]]
            cells[own[pre]], rows = plasticity.crossed(state[pre], routes, classes)
            cells[own[~pre]] = plasticity.paired(state[~pre], classes)
            passed.append(np.column_stack((ticks[at[pre]], rows)))
        return which, cells, np.concatenate(passed)
