"""The converted Verilog, compiled by Verilator and clocked from a C++ loop."""

import ctypes
import itertools
from pathlib import Path

import numpy as np

from spikeheap.engines.driver import Driver
from spikeheap.engines.golden import GoldenEngine
from spikeheap.engines.layout import design_for
from spikeheap.engines.link import Beats, Words
from spikeheap.errors import MismatchError, RunError
from spikeheap.flows import verilate
from spikeheap.flows.convert import verilog
from spikeheap.golden.model import Ints
from spikeheap.golden.network import Network, RunawayCascade
from spikeheap.rtl.core.design import CoreDesign
from spikeheap.settings import Options

_RUN_CLOCKS = 8192


class VerilatorLink:
    def __init__(self, design: CoreDesign) -> None:
        loop = Path(__file__).with_name("verilator_link.cpp")
        flags = [] if design.grid else ["-DSTIMULUS"]
        self._library = ctypes.CDLL(
            str(verilate.build(verilog(design), loop, shared=True, flags=flags))
        )
        self._library.link_open.restype = ctypes.c_void_p
        self._link = ctypes.c_void_p(self._library.link_open())

    def close(self) -> None:
        self._library.link_close(self._link)

    def write(self, address: int, words: Words) -> None:
        words = np.ascontiguousarray(words, np.uint32)
        self._check(
            self._library.link_write(self._link, address, words.ctypes, len(words)), address
        )

    def read(self, address: int, count: int) -> Words:
        words = np.empty(count, np.uint32)
        self._check(self._library.link_read(self._link, address, words.ctypes, count), address)
        return words

    def send(self, beats: Beats) -> None:
        beats = np.ascontiguousarray(beats, np.uint64)
        self._library.link_send(self._link, beats.ctypes, len(beats))

    def run(self) -> Beats:
        beats = np.empty(_RUN_CLOCKS, np.uint64)
        return beats[: self._library.link_run(self._link, beats.ctypes, _RUN_CLOCKS)].copy()

    @staticmethod
    def _check(response: int, address: int) -> None:
        if response:
            what = "did not answer" if response < 0 else "refused"
            raise RunError(f"the core {what} an access from address 0x{address:07X} on")


class VerilatorEngine(Driver):
    """Unless `options.check` is off, every spike and the final state must be the model's."""

    link: VerilatorLink

    def __init__(self, network: Network, options: Options) -> None:
        super().__init__(VerilatorLink(design_for(network, options)), options.progress)
        self._model = GoldenEngine(network, Options()) if options.check else None
        self.comparisons = 0 if options.check else None
        self.clear()
        self.load(network)

    def advance(self, until: int, *, record: bool = True) -> Ints:
        if self._model is None:
            return super().advance(until, record=record)
        first = self.events
        try:
            spikes = super().advance(until)
        except RunawayCascade:
            self._model.advance(until)  # the model must run away too, and then raises the same
            raise MismatchError(
                f"the core saw a runaway cascade before tick {until}; the model sees none"
            ) from None
        self._compare("spike", "(tick, neuron)", first, self._model.advance(until), spikes)
        return spikes

    def finish(self) -> None:
        if self._model is not None:
            self._compare("neuron", "firing tick", 0, self._model.state(), self.state())

    def close(self) -> None:
        self.link.close()

    def _compare(self, item: str, value: str, first: int, expected: Ints, actual: Ints) -> None:
        if not np.array_equal(expected, actual):
            rows = itertools.zip_longest(expected.tolist(), actual.tolist())
            number, pair = next(row for row in enumerate(rows, first) if row[1][0] != row[1][1])
            raise MismatchError(
                f"the core and the model differ at {item} {number}, by clock {self.clocks}: "
                f"expected {value} {pair[0]}, actual {pair[1]}"
            )
        self.comparisons = (self.comparisons or 0) + len(expected)
