"""The SoC under Verilator, on loopback or a pseudo-terminal. Its time passes only in use."""

import ctypes
import functools
import os
import select
import socket
import threading
import time
import tty
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from ctypes import c_uint32, c_void_p
from pathlib import Path

from spikeheap.flows import verilate
from spikeheap.links import link
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.tb.litex import frames
from spikeheap.tb.litex.soc import CLOCKS_PER_BIT, FORGETTING_CLOCKS, IP, Soc, sources

Fault = Callable[[bytes], list[bytes]]
"""Given what was sent, it returns what arrives."""

SMALL = Soc(LifDesign(neurons=64, synapses=1024, queues=1))
QUIET_CLOCKS = 400
"""Without a sign of life, after which nothing more will come."""

_POLL_SECONDS = 0.02
_IGNORED = 2
"""Reads in a row without an answer, after which the host's wait passes on the board too."""
_READS = 11
"""The byte of an Etherbone packet that counts them."""


class SimulatedSoc:
    """The faults `to_board` and `to_host` may be changed at any time."""

    def __init__(self, soc: Soc) -> None:
        self._library = _library(soc)
        self._board = c_void_p(self._library.power_up())
        self._buffer = ctypes.create_string_buffer(1 << 20)
        self.to_board: Fault = lambda data: [data]
        self.to_host: Fault = lambda data: [data]
        self.sent = self.received = self.round_trips = 0
        """As the host sees them. Bytes on Ethernet are those of whole frames."""
        self.reset()

    @property
    def clocks(self) -> int:
        return int(self._library.clocks(self._board))

    def reset(self) -> None:
        self._library.run(self._board, 20, True)
        self.wait(20)

    def wait(self, clocks: int) -> None:
        self._library.run(self._board, clocks, False)

    def cut_address_lines(self, lines: int) -> None:
        self._library.cut_address_lines(self._board, c_uint32(lines))

    def cell(self, address: int) -> c_uint32:
        """The chip's word at a byte address, to read or change."""
        return c_uint32.from_address(self._library.cell(self._board, c_uint32(address)))

    def close(self) -> None:
        self._library.power_down(self._board)

    @contextmanager
    def ethernet(self) -> Iterator[str]:
        """Yields the port. Packets wait for the next read, and then come at the cable's rate."""
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
            server.bind((IP, 0))
            ignored = 0

            def serve() -> None:
                nonlocal ignored
                if ignored == _IGNORED:
                    self.wait(FORGETTING_CLOCKS)
                    ignored = 0
                datagram, host = server.recvfrom(2048)
                self.sent += len(frame := frames.wrapped(datagram))
                for each in self.to_board(frame):
                    self._library.put_frame(self._board, each, len(each))
                if datagram[_READS]:
                    self.round_trips += 1
                    answers = list(self._answers())
                    ignored = 0 if answers else ignored + 1
                    for each in (each for answer in answers for each in self.to_host(answer)):
                        server.sendto(each, host)

            with _serving(server.fileno(), serve):
                yield f"{IP}:{server.getsockname()[1]}"

    def _answers(self) -> Iterator[bytes]:
        self._library.settle(self._board)
        while frame := self._take(self._library.take_frame):
            self.received += len(frame)
            if reply := frames.arp_reply(frame):
                self._library.put_frame(self._board, reply, len(reply))
                self._library.settle(self._board)
            elif datagram := frames.unwrapped(frame):
                yield datagram

    @contextmanager
    def serial(self) -> Iterator[str]:
        """Yields the port. A pause of the host's lets UARTBone forget, as on a board."""
        far, near = os.openpty()
        tty.setraw(near)
        last = time.monotonic()

        def serve() -> None:
            nonlocal last
            if time.monotonic() - last > 0.1:
                self.wait(FORGETTING_CLOCKS)
            self.sent += len(data := os.read(far, 1 << 16))
            data = b"".join(self.to_board(data))
            self._library.put_serial(self._board, data, len(data))
            self._library.settle(self._board)
            if answer := self._take(self._library.take_serial):
                self.received, self.round_trips = self.received + len(answer), self.round_trips + 1
                os.write(far, b"".join(self.to_host(answer)))
            last = time.monotonic()

        try:
            with _serving(far, serve):
                yield os.ttyname(near)
        finally:
            os.close(near)
            os.close(far)

    def _take(self, function: Callable[..., int]) -> bytes:
        return ctypes.string_at(self._buffer, function(self._board, self._buffer))


@contextmanager
def _serving(descriptor: int, serve: Callable[[], None]) -> Iterator[None]:
    stop = threading.Event()

    def loop() -> None:
        while not stop.is_set():
            if select.select([descriptor], [], [], _POLL_SECONDS)[0]:
                serve()

    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(loop)
        try:
            yield
        finally:
            stop.set()
            serving.result()


@functools.cache
def _library(soc: Soc) -> ctypes.CDLL:
    built = verilate.build(
        sources(soc),
        Path(__file__).with_name("soc.cpp"),
        shared=True,
        headers=[Path(link.__file__).with_name("verilator_pages.h")],
        options=["--output-split-cfuncs", "300", "--no-timing"],
        flags=["-O1", f"-DCLOCKS_PER_BIT={CLOCKS_PER_BIT}", f"-DQUIET={QUIET_CLOCKS}"],
    )
    library = ctypes.CDLL(str(built))
    library.power_up.restype = library.cell.restype = c_void_p
    library.clocks.restype = ctypes.c_uint64
    return library
