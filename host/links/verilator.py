"""The driver's `Link`, to a core that Verilator has compiled and a C++ loop clocks."""

import ctypes
from pathlib import Path

import numpy as np

from spikeheap.errors import InputError, RunError
from spikeheap.flows import dram_model, verilate
from spikeheap.flows.convert import Design, verilog
from spikeheap.links import ddr3
from spikeheap.links.link import SWEEP_CLOCKS, Beats, RefusedError, Words
from spikeheap.settings import MEMORIES

_FIRST_CLOCKS, _MOST_CLOCKS = 128, 8192
"""How long `run` lasts. It doubles from each write on, so that a short run costs little."""
_OPTIONAL_PORTS = {
    "stimulus_tdata": "-DSTIMULUS",
    "memory_rdata": "-DMEMORY",
    "memory_wdata": "-DWRITES",
    "[127:0] memory_wdata": "-DDDR3_PORT",
}


class VerilatorLink:
    def __init__(self, design: Design, *, brief: bool = False, memory: str = "ideal") -> None:
        """For `brief` runs the build takes half the time, and the model is a fifth slower."""
        source, here = verilog(design), Path(__file__)
        text = source.read_text()
        flags = [flag for port, flag in _OPTIONAL_PORTS.items() if f" {port};" in text]
        if memory not in MEMORIES:
            raise InputError(f"memory must be {' or '.join(MEMORIES)}, not {memory!r}")
        if memory == "ddr3" and "-DDDR3_PORT" not in flags:
            raise InputError("memory ddr3 needs a core with a cache and a port of 128 bits")
        self._bytes = dram_model.BYTES if memory == "ddr3" else 1 << 32
        opener = ddr3.opener() if memory == "ddr3" else lambda: None
        library = verilate.build(
            source,
            here.with_suffix(".cpp"),
            shared=True,
            headers=[here.with_name("verilator_memory.h"), *ddr3.HEADERS],
            options=["--output-split-cfuncs", "300"] if brief else [],
            flags=flags,
        )
        self._library, self._clocks = ctypes.CDLL(str(library)), _FIRST_CLOCKS
        self._library.link_open.restype = ctypes.c_void_p
        self._link = ctypes.c_void_p(self._library.link_open(SWEEP_CLOCKS, opener()))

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
        self._library.link_store(self._link, self._place(address, words), words.ctypes, len(words))

    keep = store

    def fetch(self, address: int, count: int) -> Words:
        words = np.empty(count, np.uint32)
        self._library.link_fetch(self._link, self._place(address, words), words.ctypes, count)
        return words

    def _place(self, address: int, words: Words) -> ctypes.c_uint32:
        if not 0 <= address <= self._bytes - words.nbytes:
            raise RunError(
                f"{words.nbytes:,} bytes from address 0x{address:08X} on "
                f"do not fit the memory's {self._bytes >> 20:,} MB"
            )
        return ctypes.c_uint32(address)

    @staticmethod
    def _check(response: int, address: int) -> None:
        if response:
            access = f"an access from address 0x{address:07X} on"
            if response < 0:
                raise RunError(f"the core did not answer {access}")
            raise RefusedError(f"the core refused {access}")
