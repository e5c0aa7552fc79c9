"""The spikes that are on their way, so that a change of the synapses does not affect them."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from spikeheap.golden.lif.plasticity import CHANNEL, PRE
from spikeheap.pynn.learning import NO_CROSSINGS, Learning
from spikeheap.pynn.translation import Translation

_DELIVERY = np.dtype([("tick", "i8"), ("target", "i8"), ("channel", "i8"), ("weight", "f8")])
Batches = Iterable[tuple[np.ndarray, ...]]
"""Of spikes, as rising ticks and their cells."""


class Flight:
    def __init__(self) -> None:
        self._sent: deque[tuple[np.ndarray, np.ndarray]] = deque()
        """Batches that the engine may still be delivering."""
        self._carried = np.empty(0, _DELIVERY)
        """What the host must deliver itself, in mV, nA or uS."""
        self._crossings = NO_CROSSINGS
        """Likewise, to plastic synapses."""

    def note(self, ticks: np.ndarray, cells: np.ndarray, oldest: int) -> None:
        """The engine has these spikes, and has delivered all from before the tick `oldest`."""
        if len(ticks):
            self._sent.append((ticks, cells))
        while self._sent and self._sent[0][0][-1] < oldest:
            self._sent.popleft()

    def take_over(self, old: Translation, now: int) -> None:
        """The engine is about to be closed."""
        deliveries, crossings = _arrivals(old, now, self._sent)
        self._carried = np.concatenate((self._carried, deliveries))
        self._crossings = np.concatenate((self._crossings, crossings))
        self._sent.clear()

    def correct(self, old: Translation, new: Translation, now: int) -> None:
        """The engine will deliver the new weights in place of the old ones."""
        self._make_up(*(_arrivals(each, now, self._sent)[0] for each in (old, new)))

    def correct_crossings(self, old: Learning, new: Learning, now: int) -> None:
        """Likewise after `take_over`, for what the plastic synapses pass on."""
        crossings, later = self._crossings - (now, 0, 0), (now, 0, 0, 0)
        self._make_up(
            *(_deliveries(x.loaded, *(x.passed(crossings) + later).T) for x in (old, new))
        )

    def crossings(self, translation: Translation, now: int, unsent: Batches) -> np.ndarray:
        """All that are to come, with their ticks counted from `now`."""
        _, crossings = _arrivals(translation, now, (*self._sent, *unsent))
        return np.concatenate((self._crossings, crossings)) - (now, 0, 0)

    def targets(self, translation: Translation, now: int) -> np.ndarray:
        """The cells that something is on its way to."""
        deliveries, crossings = _arrivals(translation, now, self._sent)
        _, synapses, kinds = np.concatenate((self._crossings, crossings)).T
        beyond = translation.routes[synapses[kinds == PRE]] % (1 << CHANNEL)
        return np.concatenate((self._carried["target"], deliveries["target"], beyond))

    def hand_over(self, translation: Translation, until: int) -> list[np.ndarray]:
        """Inputs for the engine: what arrives up to the tick `until`."""
        inputs = []
        if (due := self._carried["tick"] <= until).any():
            rows, self._carried = self._carried[due], self._carried[~due]
            place = rows["target"], rows["channel"]
            weights = rows["weight"] * translation.gains[place]
            inputs.append(translation.network.inputs(rows["tick"], *place, weights))
        if (due := self._crossings[:, 0] <= until).any():
            (ticks, synapses, kinds), self._crossings = (
                self._crossings[due].T,
                self._crossings[~due],
            )
            routes = translation.routes[synapses] * (kinds == PRE)
            inputs.append(np.column_stack((ticks, translation.count + synapses, kinds, routes)))
        return inputs

    def _make_up(self, owed: np.ndarray, coming: np.ndarray) -> None:
        differ = owed != coming
        coming["weight"] *= -1
        same = owed["channel"] == coming["channel"]
        owed["weight"][same] += coming["weight"][same]
        self._carried = np.concatenate((self._carried, owed[differ], coming[~same]))


def _arrivals(translation: Translation, now: int, spikes: Batches) -> tuple[np.ndarray, np.ndarray]:
    """What these bring after `now`: deliveries to neurons, and crossings."""
    network = translation.network
    synapses, (first, start, delay) = network.synapses, network.groups
    ticks, cells = map(np.concatenate, zip(np.empty((2, 0), np.int64), *spikes, strict=True))
    recent = ticks > now - delay.max(initial=0)
    ticks, cells = ticks[recent], cells[recent]
    ends = start[first[cells + 1]]
    sizes = ends - start[first[cells]]
    reached = np.repeat(ends - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
    ticks = np.repeat(ticks, sizes) + synapses.delay[reached]
    reached, ticks = reached[ticks > now], ticks[ticks > now]
    columns = ticks, synapses.target[reached], synapses.channel[reached], synapses.weight[reached]
    plain = columns[1] < translation.count
    crossings = np.column_stack([x[~plain] for x in columns[:3]]) - (0, translation.count, 0)
    return _deliveries(translation, *(x[plain] for x in columns)), crossings


def _deliveries(translation: Translation, *columns: np.ndarray) -> np.ndarray:
    """From ticks, targets, channels and stored weights."""
    rows = np.empty(len(columns[0]), _DELIVERY)
    rows["tick"], rows["target"], rows["channel"], stored = columns
    place = rows["target"], rows["channel"]
    rows["weight"] = translation.without_gains(stored / translation.network.scales[place], place)
    return rows
