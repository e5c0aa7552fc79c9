"""LiteX's UARTBone, over a serial port."""

import struct

import numpy as np

from spikeheap.links.link import Words
from spikeheap.links.serial.port import Port

WRITE, READ = 1, 2
QUIET_SECONDS = 0.15
"""UARTBone forgets a command that it has not finished in 0.1 s. Nothing else marks their ends."""
_PAUSES = 3


def command(code: int, address: int, count: int) -> bytes:
    return struct.pack(">BBI", code, count, address // 4)


class UartBone:
    def __init__(self, port: Port) -> None:
        self._port, self.name, self.heard = port, port.name, 0

    def write(self, address: int, words: Words) -> None:
        self._port.write(command(WRITE, address, len(words)) + words.astype(">u4").tobytes())

    def read(self, address: int, count: int, *, tag: int, seconds: float) -> Words | None:
        self._port.write(command(READ, address, count))
        data = b""
        for more in self._port.listen(seconds):
            self.heard += len(more)
            if len(data := data + more) >= 4 * count:
                return np.frombuffer(data, ">u4", count).astype(np.uint32)
        return None

    def recover(self) -> None:
        for _ in range(_PAUSES):
            if not b"".join(self._port.listen(QUIET_SECONDS)):
                break

    def close(self) -> None:
        self._port.close()
