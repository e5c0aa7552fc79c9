"""Loads and runs the integrate-and-fire core through any link."""

from collections.abc import Callable
from dataclasses import fields

import numpy as np

from spikeheap.errors import RunError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import DIGIT, LEAST_PULL
from spikeheap.golden.lif.network import Network, Synapses
from spikeheap.golden.lif.neuron import Neurons, moved
from spikeheap.lif import layout
from spikeheap.lif.engines.base import Activity, Engine, Traffic
from spikeheap.lif.engines.homes import Chip, Memory
from spikeheap.lif.quantise import LimitError
from spikeheap.lif.sizes import require_room
from spikeheap.links.control import Control
from spikeheap.links.link import Beats, Link
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    CAN_CLEAR,
    CAN_REPEAT,
    IDENTITY,
    MEMORY_ERROR,
    OVERFLOW,
    PROBED,
    SATURATED,
    Register,
    Window,
)

_ABILITIES = (
    ("clearing", CAN_CLEAR, "clear their currents"),
    ("repeating", CAN_REPEAT, "fire several times in a tick"),
)
"""A field of a record, and the bit of FEATURES that it needs."""


class Driver(Control, Engine):
    registers = Register
    clocks: int
    _cached: bool
    """Whether a cache may hold neurons."""

    def __init__(
        self, link: Link, network: Network, progress: Callable[[int], None] = lambda events: None
    ) -> None:
        super().__init__(link, progress)
        self._identify(IDENTITY)
        found = self._read(Register.DEPTH, Register.PENDING)
        self.core = Parameters(
            neurons=found[Register.DEPTH],
            synapses=found[Register.SYNAPSES],
            classes=found[Register.CLASSES],
            pending=found[Register.PENDING],
            queues=self._get(Register.QUEUES),
            cache=self._get(Register.CACHE) or None,
        )
        self._home = (Memory if self.core.cache else Chip)(self, self.core)
        self._features = self._get(Register.FEATURES)
        self._synapses: Synapses | None = None
        self._tables: Ints = np.empty(0, np.int64)
        self._slopes: Ints = np.empty(0, np.int64)
        self._reach = -1
        """The most ticks that the rows loaded so far can span."""
        self.network = network
        self._reset(network)

    def state(self) -> Neurons:
        return self._state(np.arange(self.network.neurons))

    def saturated(self) -> Ints:
        """STATUS knows of all but those that have drifted out of range with no input."""
        suspects = np.arange(self.network.neurons)
        if not self._get(Register.STATUS) >> SATURATED & 1:
            drifts = 1 - self.network.classes.decay < LEAST_PULL
            suspects = suspects[drifts[self.network.records["kind"]]]
        return suspects[self._state(suspects)["saturated"] != 0]

    def _state(self, neurons: Ints) -> Neurons:
        if len(neurons):
            self._flush()
        records = self._home.state(self.network.records[neurons], neurons)
        return moved(records, self.now, self.network.classes)

    def _flush(self) -> None:
        """Have a cache give up its neurons, in a run of no tick. That is not counted."""
        if self._cached:
            counted = self._counts()
            self._set(Register.FLUSH, 1)
            self._go(self.now, np.empty(0, np.uint64))
            self._set(Register.FLUSH, 0)
            self._uncounted += self._counts() - counted
            self.clocks, self._cached = int(counted[0]), False

    def _counts(self) -> Ints:
        """Clocks, misses and beats."""
        words = self.link.read(Register.MISSES_LOW.address, 4).astype(np.int64)
        return np.array([self.clocks, *(words[1::2] << 32 | words[::2]) - self._uncounted[1:]])

    def traffic(self) -> Traffic | None:
        if not self.core.cache:
            return None
        _, misses, beats = self._counts().tolist()
        return Traffic(misses, beats * self._get(Register.WIDTH) // 8)

    def _advance(self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints) -> Activity:
        probed, places = np.unique(watch, return_inverse=True)
        beats = layout.beats(self._home.inputs(inputs), probed, at, self.core.kind_place)
        self._cached = bool(self.core.cache)
        answers = self._go(until, beats)
        upper, lower = answers.view(np.int64) >> 32, (answers & 0xFFFFFFFF).astype(np.int64)
        probes = lower >> PROBED == 1
        order = np.argsort(upper[~probes] << 32 | lower[~probes])
        spikes = np.column_stack((upper[~probes], lower[~probes]))[order]
        shape = len(at), len(probed)
        if probes.sum() != len(at) * len(probed):
            raise RunError(f"the core answered {probes.sum():,} of {np.prod(shape):,} probes")
        order = np.argsort(lower[probes].reshape(shape), axis=1)
        potentials = np.take_along_axis(upper[probes].reshape(shape), order, axis=1)
        return Activity(spikes, potentials[:, places])

    def _go(self, until: int, beats: Beats) -> Beats:
        self._load_rows(until)
        self._beats += len(beats)
        if self._beats >> 32:
            raise RunError("the core counts at most 2^32 inputs and probes between two resets")
        self._set(Register.INPUTS, self._beats)
        self._set(Register.UNTIL, until + 1)
        self.link.send(beats)
        work = len(self.network.synapses) + len(beats) + self.network.neurons
        answers, status = self._run(patience=work)
        self.clocks -= int(self._uncounted[0])
        if status >> OVERFLOW & 1:
            raise RunError(
                f"in tick {self._now} more than {self.core.pending:,} spikes were on their way, "
                "which is all that this core holds; build it with a larger --pending"
            )
        if status >> MEMORY_ERROR & 1:
            raise RunError(
                f"in tick {self._now} the memory answered with an error, "
                "or with a burst of the wrong length"
            )
        return answers

    def _reset(self, network: Network) -> None:
        self._require_room(network)
        self.clear()
        self._set(Register.STREAM, 1)
        self._set(Register.MARK, 0)
        if self.core.cache:
            self._set(Register.FLUSH, 0)
        self._beats, self._uncounted = 0, np.zeros(3, np.int64)
        self._cached = False
        self._load(network, 0)

    def _update(self, network: Network) -> None:
        self._require_room(network)
        self._flush()
        self._load(network, self.now)

    def _load(self, network: Network, tick: int) -> None:
        if not _same(self._synapses, network.synapses):
            self._synapses = None
            self._home.load_synapses(network)
            self._synapses = network.synapses
        tables, slopes = layout.table_words(network.classes), layout.slope_words(network.classes)
        if not (np.array_equal(tables, self._tables) and np.array_equal(slopes, self._slopes)):
            self._tables, self._slopes, self._reach = tables, slopes, -1
            self._write(Window.SLOPES, slopes.ravel())
        self._load_rows(tick)
        self._home.load_neurons(network, tick)

    def _load_rows(self, until: int) -> None:
        """Only the rows that a run to `until` can use: short runs load many classes quickly."""
        for first, unit in ((0, 1), (DIGIT, DIGIT)):
            start, stop = (first + min(x // unit + 1, DIGIT) for x in (self._reach, until))
            for kind in range(len(self._tables) if start < stop else 0):
                place = (2 * DIGIT * kind + start) * layout.WORDS
                self._write(Window.TABLES, self._tables[kind, start:stop].ravel(), start=place)
        self._reach = max(self._reach, until)

    def _require_room(self, network: Network) -> None:
        for name, feature, ability in _ABILITIES:
            if (used := network.records[name]).any() and not self._features >> feature & 1:
                raise LimitError(
                    f"this core is from before neurons could {ability}; "
                    "build its bitstream or its Verilog again",
                    int(used.argmax()),
                )
        require_room(network, self.core.neurons, self.core.classes)


def _same(old: Synapses | None, new: Synapses) -> bool:
    names = (field.name for field in fields(new))
    return old is new or (
        old is not None and all(np.array_equal(getattr(old, x), getattr(new, x)) for x in names)
    )
