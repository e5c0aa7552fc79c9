"""What every engine of the integrate-and-fire core offers."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import STDP
from spikeheap.golden.lif.network import BIAS, SPIKE, Network
from spikeheap.golden.lif.neuron import HIGHEST, INHIBITORY, LOWEST, POTENTIAL, SYNAPSE, Neurons
from spikeheap.golden.lif.plasticity import CHANNEL, POST, PRE
from spikeheap.settings import TICK_LIMIT, check_whole


class Activity(NamedTuple):
    spikes: Ints
    """Sorted rows of (tick, neuron). Those given as inputs are not among them."""
    potentials: Ints
    """Shape (len(at), len(watch)), at the end of each tick: after any reset."""


class Traffic(NamedTuple):
    """Between a core with a cache and its memory, since the last reset."""

    misses: int
    """Neurons that were fetched."""
    bytes: int
    """Read and written, synapses included."""


class Engine(ABC):
    """A network at the end of tick `now`. Each is built as `Engine(network, options)`."""

    network: Network
    now: int = 0
    events: int = 0
    """Spikes since the last reset."""
    clocks: int | None = None
    """Clocks spent running since the last reset, loading excluded; None for software."""
    comparisons: int | None = None
    """Values compared with the golden model; None when the engine compares nothing."""

    def advance(
        self,
        until: int,
        inputs: ArrayLike = (),
        *,
        watch: ArrayLike = (),
        at: ArrayLike = (),
        channels: ArrayLike = POTENTIAL,
    ) -> Activity:
        """Do the ticks after `now`, up to and including `until`.

        `inputs` has rows of (tick, neuron, kind, value), in any order. A kind is a channel, SPIKE
        or BIAS. The last two may also have the tick `now`, as they act only on later ones.
        The potentials of the neurons `watch` are returned for the rising ticks `at`, which are
        from `now` to `until`. `channels` has e or i returned instead, for all of `watch` or each.
        """
        check_whole("the last tick of a run", until, self.now, TICK_LIMIT - 2)
        rows, last = np.asarray(inputs), self.network.neurons - 1
        if rows.size and (rows.ndim != 2 or rows.shape[1] != 4):
            raise InputError("inputs must be rows of (tick, neuron, kind, value)")
        rows = whole_numbers("inputs", rows, LOWEST, HIGHEST).reshape(-1, 4)
        if (rows[1:, 0] < rows[:-1, 0]).any():
            rows = rows.take(np.argsort(rows[:, 0], kind="stable"), axis=0)
        whole_numbers("the inputs' ticks", np.append(rows[:1, 0], rows[-1:, 0]), self.now, until)
        whole_numbers("the inputs' neurons", rows[:, 1], 0, last)
        whole_numbers("the inputs' kinds", rows[:, 2], 0, BIAS)
        if (rows[: bisect_right(rows[:, 0], self.now), 2] < SPIKE).any():
            raise InputError(f"nothing can arrive in tick {self.now}, which is over")
        watched = whole_numbers("watch", watch, 0, last).ravel()
        ticks = whole_numbers("at", at, self.now, until).ravel()
        if (np.diff(ticks) <= 0).any():
            raise InputError("the ticks of at must rise")
        levels = whole_numbers("channels", channels, POTENTIAL, INHIBITORY).ravel()
        if len(levels) not in (1, len(watched)):
            raise InputError("channels must be one value, or one for each of watch")
        if self.network.classes.rule.any():
            self._require_crossings(rows)
        activity = self._advance(int(until), rows, watched, ticks, np.resize(levels, len(watched)))
        self.now = int(until)
        return activity

    def reset(self, network: Network | None = None, *, changed: ArrayLike = ()) -> None:
        """Go back to tick 0 and the first state, with no spike on its way. A `network` takes the
        old one's place, as in `update`. Synapses that are the same are not loaded again.

        Without one, `changed` must name the neurons whose records were written to in place.
        """
        if network is None:
            self._rewind(whole_numbers("changed", changed, 0, self.network.neurons - 1).ravel())
        else:
            self._require_same_wiring(network)
            self._reset(network)
            self.network = network
        self.now = self.events = 0

    def update(self, network: Network) -> None:
        """Go on from `now` with the parameters, weights and state of `network`, whose wiring must
        be the same. Spikes on their way arrive with the new weights."""
        self._require_same_wiring(network)
        self._update(network)
        self.network = network

    @abstractmethod
    def state(self) -> Neurons:
        """Every neuron's record, moved to `now`. Its field `saturated` tells of any clipping."""

    def saturated(self) -> Ints:
        """The neurons that have had a level clipped since they were last loaded."""
        return np.flatnonzero(self.state()["saturated"])

    def traffic(self) -> Traffic | None:
        """None for an engine without a cache."""
        return None

    def close(self) -> None:  # noqa: B027
        """Release whatever the engine holds."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    @abstractmethod
    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        """With checked arguments, and inputs sorted by tick. It keeps `events` up to date."""

    @abstractmethod
    def _reset(self, network: Network) -> None: ...

    def _rewind(self, changed: Ints) -> None:
        self._reset(self.network)

    @abstractmethod
    def _update(self, network: Network) -> None: ...

    def _require_crossings(self, inputs: Ints) -> None:
        """A plastic synapse takes only what a spike would bring it."""
        records = self.network.records
        _, cell, kind, route = inputs[records["mode"][inputs[:, 1]] == SYNAPSE].T
        target, channel = route % (1 << CHANNEL), route >> CHANNEL & 3
        leads = (target < len(records)) & (channel <= INHIBITORY) & (route >= 0)
        leads &= records["mode"].take(target, mode="clip") != SYNAPSE
        pairs = self.network.classes.rule[records["kind"][cell]] == STDP
        if not (good := ((kind == PRE) & leads) | ((kind == POST) & pairs)).all():
            raise InputError(f"{cell[~good][0]:,} is a plastic synapse, and takes no such input")

    def _require_same_wiring(self, network: Network) -> None:
        old, new = self.network.synapses, network.synapses
        if network.neurons != self.network.neurons or not (
            old is new
            or all(np.array_equal(getattr(old, x), getattr(new, x)) for x in ("source", "delay"))
        ):
            raise InputError("a loaded network's neurons, synapses and delays cannot be changed")


def whole_numbers(name: str, given: ArrayLike, low: int, high: int) -> Ints:
    values = np.asarray(given)
    if values.size and values.dtype.kind not in "iu":
        raise InputError(f"{name} must be whole numbers, not {values.dtype}")
    if low == 0 and values.dtype == np.int64:  # one pass: unsigned, a negative number is huge
        wrong = values.size and values.view(np.uint64).max() > high
    else:
        wrong = values.size and (values.min() < low or values.max() > high)
    if wrong:
        outside = values[(values < low) | (values > high)]
        raise InputError(f"{name} must be from {low:,} to {high:,}, not {outside[0]:,}")
    return values.astype(np.int64, copy=False)
