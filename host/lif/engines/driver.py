"""Loads and runs the integrate-and-fire core through any link."""

from collections.abc import Callable
from dataclasses import fields

import numpy as np

from spikeheap.errors import RunError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import LEAST_PULL
from spikeheap.golden.lif.network import Network, Synapses
from spikeheap.golden.lif.neuron import LEVELS, Neurons, moved
from spikeheap.lif import layout, options
from spikeheap.lif.engines.base import Activity, Engine, Traffic
from spikeheap.lif.engines.homes import Chip, Memory
from spikeheap.lif.engines.tables import Tables
from spikeheap.lif.quantise import LimitError
from spikeheap.lif.sizes import require_room
from spikeheap.links.control import Control
from spikeheap.links.link import Beats, Link
from spikeheap.rtl.lif.options import OPTIONS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    CAN_CLEAR,
    CAN_PROBE,
    CAN_REPEAT,
    HAS,
    IDENTITY,
    MEMORY_ERROR,
    OVERFLOW,
    PROBED,
    PROBED_CHANNEL,
    SATURATED,
    Register,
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
        self._features = self._get(Register.FEATURES)
        built: dict = {name: bool(self._features >> bit & 1) for name, bit in HAS.items()}
        self.core = Parameters(
            neurons=found[Register.DEPTH],
            synapses=found[Register.SYNAPSES],
            classes=found[Register.CLASSES],
            pending=found[Register.PENDING],
            queues=self._get(Register.QUEUES),
            cache=self._get(Register.CACHE) or None,
            **built,
        )
        self._home = (Memory if self.core.cache else Chip)(self, self.core)
        self._synapses: Synapses | None = None
        self._tables = Tables(self, self.core)
        self.network = network
        self._reset(network)

    def state(self) -> Neurons:
        return self._state(np.arange(self.network.neurons))

    def saturated(self) -> Ints:
        """STATUS knows of all but those that have drifted out of range with no input."""
        suspects = np.arange(self.network.neurons)
        if not self._get(Register.STATUS) >> SATURATED & 1:
            classes = self.network.classes
            drifts = (1 - classes.decay < LEAST_PULL) & (classes.rule == 0)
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
        if channels.any() and len(at) and not self._features >> CAN_PROBE & 1:
            return self._stop_and_read(until, inputs, watch, at, channels)
        probed, places = np.unique(channels << PROBED_CHANNEL | watch, return_inverse=True)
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

    def _stop_and_read(
        self, until: int, inputs: Ints, watch: Ints, at: Ints, channels: Ints
    ) -> Activity:
        """For a core that probes only potentials: a run to each of `at`."""
        neurons, places = np.unique(watch, return_inverse=True)
        pieces = np.split(inputs, np.searchsorted(inputs[:, 0], at, "right"))
        spikes, none = [], watch[:0]
        levels: list[Ints] = []
        for stop, piece in zip([*at.tolist(), until], pieces, strict=True):
            spikes.append(Driver._advance(self, stop, piece, none, none, none).spikes)
            self.now = stop
            if len(levels) < len(at):
                state = self._state(neurons)[places]
                levels.append(np.choose(channels, [state[level] for level in LEVELS]))
        return Activity(np.concatenate(spikes), np.array(levels))

    def _go(self, until: int, beats: Beats) -> Beats:
        self._tables.reach(until)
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
        self._tables.load(network.classes)
        self._tables.reach(tick)
        self._home.load_neurons(network, tick)

    def _require_room(self, network: Network) -> None:
        for name, feature, ability in _ABILITIES:
            if (used := network.records[name]).any() and not self._features >> feature & 1:
                raise LimitError(
                    f"this core is from before neurons could {ability}; "
                    "build its bitstream or its Verilog again",
                    int(used.argmax()),
                )
        users = options.users(network.classes)
        if lacking := [x for x in OPTIONS if users[x.name].any() and x not in self.core.options]:
            raise LimitError(
                f"this core has no {' and no '.join(x.meaning for x in lacking)}; build its "
                f"bitstream or its Verilog with {' '.join(f'--{x.name}' for x in lacking)}",
                int(users[lacking[0].name][network.records["kind"]].argmax()),
            )
        require_room(network, self.core.neurons, self.core.classes)


def _same(old: Synapses | None, new: Synapses) -> bool:
    names = (field.name for field in fields(new))
    return old is new or (
        old is not None and all(np.array_equal(getattr(old, x), getattr(new, x)) for x in names)
    )
