"""The two homes of a core's neurons, and how the driver loads and reads each."""

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.network import SPIKE, Network
from spikeheap.golden.lif.neuron import Neurons
from spikeheap.lif import image, layout
from spikeheap.lif.layout import WORDS
from spikeheap.lif.quantise import LimitError
from spikeheap.links.control import Control, runs
from spikeheap.links.link import Words
from spikeheap.rtl.lif.options import LEVELS
from spikeheap.rtl.lif.parameters import PAGE_WORDS, Parameters
from spikeheap.rtl.lif.register_map import TRIAL_BITS, Register, Window

_NEAR = 16
"""Lines that lie closer than this are moved in one piece."""


class Home:
    def __init__(self, control: Control, core: Parameters) -> None:
        self._control, self._link, self._core = control, control.link, core
        self._base = control._get(Register.BASE) & -8 * PAGE_WORDS

    def _address(self, word: int) -> int:
        return self._base + 8 * word


class Chip(Home):
    """Behind the windows NEURONS and FAN_OUT."""

    def load_synapses(self, network: Network) -> None:
        words, fan_out = layout.axons(network)
        if 0 < self._core.synapses < len(words):
            begun = (fan_out[:, 0] <= self._core.synapses) & (fan_out[:, 1] != 0)
            raise LimitError(
                f"the core holds {self._core.synapses:,} synapses, but the network needs room for "
                f"{len(words):,}",
                int(np.flatnonzero(begun)[-1]),
            )
        if self._core.synapses:
            self._control._write(Window.SYNAPSES, words.view(np.uint32))
        else:
            self._link.keep(self._address(0), words.view(np.uint32))
        self._control._write(Window.FAN_OUT, fan_out.ravel())
        self._fan_out = self._linked = fan_out

    def load_neurons(self, network: Network, tick: int) -> None:
        wanted = np.where(network.records["muted"][:, None], 0, self._fan_out)
        for n in np.flatnonzero((wanted != self._linked).any(axis=1)).tolist():
            self._control._write(Window.FAN_OUT, wanted[n], start=2 * n)
        self._linked = wanted
        if self._core.more_levels:
            self._control._write(Window.MORE_NEURONS, layout.more_words(network.records).ravel())
        self._control._write(Window.NEURONS, layout.neuron_words(network.records).ravel())

    def inputs(self, given: Ints) -> Ints:
        return given

    def state(self, records: Neurons, neurons: Ints) -> Neurons:
        places = WORDS * neurons[:, None] + np.arange(WORDS)
        words = self._control._fetch(Window.NEURONS, places.ravel()).reshape(places.shape)
        if self._core.more_levels:
            more = len(LEVELS)
            levels = self._control._fetch(Window.MORE_NEURONS, places[:, :more].ravel())
            words = np.hstack((words, levels.reshape(-1, more)))
        return layout.with_state(records, words)


class Memory(Home):
    """Behind a cache, which must be empty when neurons are loaded or read."""

    _lines: Words
    """The first lines, as memory has them."""

    def __init__(self, control: Control, core: Parameters) -> None:
        super().__init__(control, core)
        self._trial = 0

    def load_synapses(self, network: Network) -> None:
        regions = self._core.regions
        words, fan_out = image.axons(network, regions.free)
        self._alarms = regions.free + -(-len(words) // PAGE_WORDS) * PAGE_WORDS
        if (needed := self._address(self._alarms + 2 * network.neurons + PAGE_WORDS)) > 1 << 32:
            raise LimitError(
                f"the core reaches 4,096 MB, but the network needs {needed >> 20:,}", 0
            )
        self._link.keep(self._address(regions.free), words.view(np.uint32))
        self._store(regions.fan_out, fan_out)
        self._restless: Ints | None = None

    def load_neurons(self, network: Network, tick: int) -> None:
        """Only the first lines that differ. A new TRIAL outdates all that the core has written."""
        core, records = self._core, network.records_at(tick)
        lines = image.first_lines(records, bool(core.more_levels))
        self._trial = self._trial % ((1 << TRIAL_BITS) - 1) + 1
        if self._trial == 1:
            self._store(0, image.both_lines(lines))
            keys = -(-len(lines) >> core.block_bits) << core.block_bits
            self._store(core.regions.keys, np.zeros(keys, np.int64))
        else:
            for run in runs(np.flatnonzero((lines != self._lines).any(axis=1)), _NEAR):
                self._store(2 * core.line_words * run.start, image.both_lines(lines[run]))
        self._lines, self._muted = lines, records["muted"] != 0
        self._control._set(Register.TRIAL, self._trial)

        restless = image.restless(records, network.classes)
        if self._restless is None or not np.array_equal(restless, self._restless):
            words, link = image.alarms(restless, self._alarms)
            self._store(self._alarms, words)
            self._store(core.regions.fan_out + core.depth, link)
            self._restless = restless
        self._wake = np.array([[tick, core.depth, SPIKE, 0]])[: len(restless)]

    def inputs(self, given: Ints) -> Ints:
        """The first run after a load also has the neurons that need a key checked."""
        wake, self._wake = self._wake, self._wake[:0]
        return np.concatenate((wake, given[(given[:, 2] != SPIKE) | ~self._muted[given[:, 1]]]))

    def state(self, records: Neurons, neurons: Ints) -> Neurons:
        """Of rising `neurons`."""
        count, words = self._lines.shape
        lines = np.empty((count, 2, words), np.uint32)
        for run in runs(neurons, _NEAR):
            address = self._address(2 * self._core.line_words * run.start)
            lines[run] = self._link.fetch(address, lines[run].size).reshape(-1, 2, words)
        return image.with_state(records, lines[neurons], self._trial)

    def _store(self, word: int, words: Ints | Words) -> None:
        if words.size:
            self._link.store(self._address(word), words.view(np.uint32))
