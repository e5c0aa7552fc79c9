"""The serial device, with errors that name their cause."""

import errno
import os
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from spikeheap.errors import InputError, RunError
from spikeheap.rtl.board.protocol import BAUD
from spikeheap.settings import network_address
from spikeheap.tools import extra

_READ_SECONDS, _WRITE_SECONDS = 0.01, 0.25

_CAUSES = {
    errno.ENOENT: "there is no such device; is the board plugged in?",
    errno.EACCES: "permission denied; on Linux, join the group that owns the device",
    errno.EAGAIN: "another program is using it",
    errno.EBUSY: "another program is using it",
}


class Port:
    """No call waits longer than a fraction of a second."""

    def __init__(self, name: str) -> None:
        self.name = name
        if network_address(name):
            raise InputError(f"{name} is on Ethernet, which only integrate-and-fire cores use")
        self._pyserial = extra("serial", "board", "pyserial")
        try:
            self._device = self._pyserial.Serial(
                name, BAUD, timeout=_READ_SECONDS, write_timeout=_WRITE_SECONDS, exclusive=True
            )
        except (OSError, ValueError, termios.error) as error:
            cause = f"it is no serial device that can do {BAUD:,} baud"
            if number := getattr(error, "errno", None):
                cause = _CAUSES.get(number, os.strerror(number))
            raise InputError(f"cannot open {name}: {cause}") from None
        # Without this, which only Linux offers, an FTDI chip holds each reply back for a while.
        with suppress(ValueError, NotImplementedError):
            self._device.set_low_latency_mode(True)

    def write(self, data: bytes) -> None:
        """What the device will not take in time is lost, like any other byte on the line."""
        with self._connected(), suppress(self._pyserial.SerialTimeoutException):
            self._device.write(data)

    def read(self) -> bytes:
        """Whatever has arrived, which may be nothing."""
        with self._connected():
            return bytes(self._device.read(max(1, self._device.in_waiting)))

    def listen(self, seconds: float) -> Iterator[bytes]:
        """What arrives in that time, piece by piece."""
        deadline, expired = time.monotonic() + seconds, False
        while not expired:
            expired = time.monotonic() > deadline  # one more look, in case we were kept waiting
            yield self.read()

    def close(self) -> None:
        with suppress(OSError, termios.error):
            self._device.reset_output_buffer()  # or closing would wait for a stuck device
        with suppress(OSError):
            self._device.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise RunError(f"lost {self.name}; was the board unplugged?") from None
