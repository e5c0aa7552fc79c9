"""LiteEth's Etherbone, over UDP."""

import errno
import socket
import struct
import time
from contextlib import ExitStack, suppress

import numpy as np

from spikeheap.errors import InputError
from spikeheap.links.link import Words

_HEADER = struct.Struct(">HBB4xxBBBI")
"""Magic, version, sizes; the one record's byte enables, writes and reads; its first address."""
_START = 0x4E6F, 0x10, 0x44, 0x0F


def packet(address: int, words: Words, *, reads: bool = False) -> bytes:
    """For `reads` the words are addresses, and the answer is a write to `address`.

    LiteEth loses its place in a record that has both writes and reads.
    """
    counts = (0, len(words)) if reads else (len(words), 0)
    return _HEADER.pack(*_START, *counts, address) + words.astype(">u4").tobytes()


class Etherbone:
    """Sends to `host` alone, and hears only it. LiteEth answers to the port that it listens on, so
    that port is taken here too, on the one interface that leads to the board."""

    def __init__(self, host: str, port: int) -> None:
        self.name, self.heard = f"{host}:{port}", 0
        with ExitStack() as opened:
            self._socket = opened.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            try:
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as scout:
                    scout.connect((host, port))  # this sends nothing
                    self._socket.bind((scout.getsockname()[0], port))
                    self._socket.connect(scout.getpeername())
            except OSError as error:
                taken = f"another program is using UDP port {port}, to which the board answers"
                cause = taken if error.errno == errno.EADDRINUSE else error.strerror
                raise InputError(f"cannot reach {self.name}: {cause}") from None
            opened.pop_all()

    def write(self, address: int, words: Words) -> None:
        self._send(packet(address, words))

    def read(self, address: int, count: int, *, tag: int, seconds: float) -> Words | None:
        self._send(packet(tag, address + 4 * np.arange(count, dtype=np.uint32), reads=True))
        wanted, deadline = _HEADER.pack(*_START, count, 0, tag), time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self._socket.settimeout(left)
            with suppress(OSError):  # the time is up, or a router has told of a lost packet
                data = self._socket.recv(2048)
                self.heard += len(data)
                if data.startswith(wanted) and len(data) == len(wanted) + 4 * count:
                    return np.frombuffer(data, ">u4", offset=len(wanted)).astype(np.uint32)
        return None

    def recover(self) -> None:
        """Packets have no step to lose."""

    def close(self) -> None:
        self._socket.close()

    def _send(self, data: bytes) -> None:
        with suppress(OSError):  # it is lost, like any other packet
            self._socket.send(data)
