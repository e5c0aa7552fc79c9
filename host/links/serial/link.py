"""The driver's `Link`, over a serial port."""

import secrets
import time

import numpy as np

from spikeheap.errors import RunError
from spikeheap.links.link import Beats, RefusedError, Words
from spikeheap.links.serial.frames import Decoder, Frame, encode
from spikeheap.links.serial.port import Port
from spikeheap.rtl.board import protocol
from spikeheap.rtl.board.protocol import MOST_WORDS

TRIES = 12
WAIT_SECONDS = 0.05
"""Try n of a request waits n times this long for the reply, so a slow line is not flooded."""

_REPLIES = (protocol.DONE, protocol.REFUSED, protocol.UNATTACHED)


class SerialLink:
    """Attaches to the board, which resets its core. One request is under way at a time."""

    _stimulus: Beats
    _stimulated: bool

    def __init__(self, port: Port) -> None:
        self._port = port
        self._decoder = Decoder()
        self._token, self._sequence = secrets.randbits(32), 0
        self._attach()

    def write(self, address: int, words: Words) -> None:
        for start in range(0, len(words), MOST_WORDS):
            burst = words[start : start + MOST_WORDS].astype("<u4")
            self._ask(protocol.WRITE, len(burst), address + 4 * start, burst.tobytes())

    def read(self, address: int, count: int) -> Words:
        bursts = [
            self._ask(protocol.READ, min(count - start, MOST_WORDS), address + 4 * start).payload
            for start in range(0, count, MOST_WORDS)
        ]
        return np.frombuffer(b"".join(bursts), "<u4").astype(np.uint32)

    def send(self, beats: Beats) -> None:
        self._stimulus = np.concatenate((self._stimulus, beats))
        self._stimulated |= len(beats) > 0

    def withdraw(self) -> None:
        """The bridge keeps a beat on offer, which only a reset takes back."""
        if self._stimulated:
            self._attach()

    def run(self) -> Beats:
        offered = self._stimulus[: MOST_WORDS // 2].astype("<u8")
        reply = self._ask(protocol.FLOW, 2 * len(offered), 0, offered.tobytes())
        self._stimulus = self._stimulus[reply.argument // 2 :]
        return np.frombuffer(reply.payload, "<u8").astype(np.uint64)

    def store(self, address: int, words: Words) -> None:
        raise self._no_memory()

    def fetch(self, address: int, count: int) -> Words:
        raise self._no_memory()

    def _no_memory(self) -> RunError:
        name = self._port.name
        return RunError(f"the core on {name} wants a memory that the board does not have")

    def _attach(self) -> None:
        self._stimulus, self._stimulated = np.empty(0, np.uint64), False
        self._ask(protocol.ATTACH)

    def _ask(self, code: int, words: int = 0, address: int = 0, payload: bytes = b"") -> Frame:
        request = Frame(self._token, self._sequence, code, words, address, payload)
        reply = self._exchange(request)
        self._sequence = (self._sequence + 1) % 256
        if reply.code == protocol.UNATTACHED:
            raise RunError(
                f"the board on {self._port.name} was reset during the run, "
                "or another program took it over"
            )
        if reply.code == protocol.REFUSED:
            access = "read" if code == protocol.READ else "write"
            address += 4 * reply.argument
            raise RefusedError(f"the core refused a {access} at 0x{address:08X}")
        if not _fits(request, reply):
            raise RunError(f"the board on {self._port.name} speaks another protocol")
        return reply

    def _exchange(self, request: Frame) -> Frame:
        """Repeat `request` until it is answered. Late answers to earlier ones are passed over."""
        encoded, heard = encode(request), 0
        for attempt in range(1, TRIES + 1):
            self._port.write(encoded)
            deadline, expired = time.monotonic() + attempt * WAIT_SECONDS, False
            while not expired:
                expired = time.monotonic() > deadline  # one more look, in case we were kept waiting
                data = self._port.read()
                heard += len(data)
                for frame in self._decoder.feed(data):
                    if frame[:2] == request[:2] and frame.code in _REPLIES:
                        return frame
        raise RunError(self._unanswered(request, heard))

    def _unanswered(self, request: Frame, heard: int) -> str:
        name = self._port.name
        noise = f"sent {heard:,} bytes but no valid reply in {TRIES} tries"
        if request.code == protocol.ATTACH:
            symptom = noise if heard else "is silent"
            return f"{name} {symptom}; is it the board, programmed with spikeheap's bitstream?"
        symptom = noise if heard else "has stopped answering"
        return f"the board on {name} {symptom}; check its cable and power"


def _fits(request: Frame, reply: Frame) -> bool:
    """Whether the sizes in `reply` are possible for `request`."""
    if len(reply.payload) != 4 * reply.words:
        return False
    if request.code == protocol.FLOW:
        return reply.words % 2 == reply.argument % 2 == 0 and reply.argument <= request.words
    wanted = request.words if request.code == protocol.READ else 0
    return reply.words == wanted and reply.argument == request.words
