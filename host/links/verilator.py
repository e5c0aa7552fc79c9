"""The driver's `Link`, to a core that Verilator has compiled and a C++ loop clocks."""

import ctypes
from pathlib import Path

import numpy as np

from spikeheap.errors import RunError
from spikeheap.flows import verilate
from spikeheap.flows.convert import Design, verilog
from spikeheap.links.link import SWEEP_CLOCKS, Beats, RefusedError, Words

_FIRST_CLOCKS, _MOST_CLOCKS = 128, 8192
"""How long `run` lasts. It doubles from each write on, so that a short run costs little."""
_OPTIONAL_PORTS = {
    "stimulus_tdata": "-DSTIMULUS",
    "memory_rdata": "-DMEMORY",
    "memory_wdata": "-DWRITES",
}


class VerilatorLink:
    def __init__(self, design: Design, *, brief: bool = False) -> None:
        """For `brief` runs the build takes half the time, and the model is a fifth slower."""
        source, here = verilog(design), Path(__file__)
        text = source.read_text()
        library = verilate.build(
            source,
            here.with_suffix(".cpp"),
            shared=True,
            headers=[here.with_name(f"verilator_{part}.h") for part in ("memory", "pages")],
            options=["--output-split-cfuncs", "300"] if brief else [],
            flags=[flag for port, flag in _OPTIONAL_PORTS.items() if f" {port};" in text],
        )
        self._library, self._clocks = ctypes.CDLL(str(library)), _FIRST_CLOCKS
        self._library.link_open.restype = ctypes.c_void_p
        self._link = ctypes.c_void_p(self._library.link_open(SWEEP_CLOCKS))

    def close(self) -> None:
        self._library.link_close(self._link)

    def write(self, address: int, words: Words) -> None:
        words = np.ascontiguousarray(words, np.uint32)
        self._clocks = _FIRST_CLOCKS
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

    def withdraw(self) -> None:
        self._library.link_withdraw(self._link)

    def run(self) -> Beats:
        clocks, self._clocks = self._clocks, min(2 * self._clocks, _MOST_CLOCKS)
        beats = np.empty(_MOST_CLOCKS, np.uint64)
        return beats[: self._library.link_run(self._link, clocks, beats.ctypes, len(beats))].copy()

    def store(self, address: int, words: Words) -> None:
        words = np.ascontiguousarray(words, np.uint32)
        self._library.link_store(self._link, ctypes.c_uint32(address), words.ctypes, len(words))

    def fetch(self, address: int, count: int) -> Words:
        words = np.empty(count, np.uint32)
        self._library.link_fetch(self._link, ctypes.c_uint32(address), words.ctypes, count)
        return words

    @staticmethod
    def _check(response: int, address: int) -> None:
        if response:
            access = f"an access from address 0x{address:07X} on"
            if response < 0:
                raise RunError(f"the core did not answer {access}")
            raise RefusedError(f"the core refused {access}")
