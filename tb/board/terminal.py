"""A pseudo-terminal with a device of the test's choosing at its far end."""

import os
import re
import select
import threading
import tty
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from spikeheap.rtl.board.protocol import FLAG

Device = Callable[[bytes], bytes]
"""Given each frame that the host sends, flags and all, it returns the bytes to send back."""

_FRAME = re.compile(b"\\x%02x[^\\x%02x]+\\x%02x" % (FLAG, FLAG, FLAG))
_POLL_SECONDS = 0.02


class Unplugged(Exception):
    """Raised by a device to make the terminal vanish."""


@contextmanager
def terminal(device: Device, *, chatter: bytes = b"") -> Iterator[str]:
    """Yield the path that the host opens. `chatter` is sent over and over, without being asked."""
    far, near = os.openpty()
    tty.setraw(near)
    os.set_blocking(far, False)
    path, stop = os.ttyname(near), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(_serve, far, device, chatter, stop)
        try:
            yield path
        finally:
            stop.set()
            os.close(near)
            serving.result()


def _serve(far: int, device: Device, chatter: bytes, stop: threading.Event) -> None:
    arrived = leaving = b""
    try:
        while not stop.is_set():
            leaving = leaving or chatter
            readable, writable, _ = select.select([far], [far] * bool(leaving), [], _POLL_SECONDS)
            if writable:
                leaving = leaving[os.write(far, leaving) :]
            if readable:
                arrived += _waiting(far)
            while frame := _FRAME.search(arrived):
                arrived, reply = arrived[frame.end() :], device(frame[0])
                leaving += reply
                if reply:
                    # A simulation is slower than the host's patience. If it also went through the
                    # repeats that it has caused, it would fall further behind with each request.
                    arrived = (arrived + _waiting(far)).replace(frame[0], b"")
    except Unplugged:
        pass
    except OSError:
        if not stop.is_set():  # otherwise the near end was closed first
            raise
    finally:
        os.close(far)


def _waiting(far: int) -> bytes:
    data = b""
    with suppress(BlockingIOError):
        while more := os.read(far, 1 << 16):
            data += more
    return data
