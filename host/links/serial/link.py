"""The driver's `Link`, over a serial port to the ULX3S."""

import secrets

from spikeheap.errors import RunError
from spikeheap.links.link import Words
from spikeheap.links.requests import Reply, RequestLink, unanswered
from spikeheap.links.serial.frames import Decoder, Frame, encode
from spikeheap.links.serial.port import Port
from spikeheap.rtl.board import protocol

TRIES = 12
WAIT_SECONDS = 0.05
"""Try n of a request waits n times this long for the reply, so a slow line is not flooded."""

_REPLIES = (protocol.DONE, protocol.REFUSED, protocol.UNATTACHED)


class SerialLink(RequestLink):
    """Attaches to the board, which resets its core. One request is under way at a time."""

    most_words = protocol.MOST_WORDS

    def __init__(self, port: Port) -> None:
        self._port, self.name = port, port.name
        self._decoder = Decoder()
        self._token, self._sequence = secrets.randbits(32), 0
        self._attach()

    def store(self, address: int, words: Words) -> None:
        raise self._no_memory()

    keep = store

    def fetch(self, address: int, count: int) -> Words:
        raise self._no_memory()

    def _no_memory(self) -> RunError:
        return RunError(f"the core on {self.name} wants a memory that the board does not have")

    def _carry_out(self, code: int, words: int, address: int, payload: bytes) -> Reply:
        request = Frame(self._token, self._sequence, code, words, address, payload)
        reply = self._exchange(request)
        self._sequence = (self._sequence + 1) % 256
        if reply.code == protocol.UNATTACHED:
            raise self._lost()
        if reply.code == protocol.DONE and not _fits(request, reply):
            raise RunError(f"the board on {self.name} speaks another protocol")
        return Reply(reply.code, reply.argument, reply.payload)

    def _exchange(self, request: Frame) -> Frame:
        """Repeat `request` until it is answered. Late answers to earlier ones are passed over."""
        encoded, heard = encode(request), 0
        for attempt in range(1, TRIES + 1):
            self._port.write(encoded)
            for data in self._port.listen(attempt * WAIT_SECONDS):
                heard += len(data)
                for frame in self._decoder.feed(data):
                    if frame[:2] == request[:2] and frame.code in _REPLIES:
                        return frame
        raise unanswered(self.name, TRIES, heard, attached=request.code != protocol.ATTACH)


def _fits(request: Frame, reply: Frame) -> bool:
    """Whether the sizes in `reply` are possible for `request`."""
    if len(reply.payload) != 4 * reply.words:
        return False
    if request.code == protocol.FLOW:
        return reply.words % 2 == reply.argument % 2 == 0 and reply.argument <= request.words
    wanted = request.words if request.code == protocol.READ else 0
    return reply.words == wanted and reply.argument == request.words
