"""What the links to all boards do alike: they ask for one thing at a time."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from spikeheap.errors import RunError
from spikeheap.links.link import Beats, RefusedError, Words
from spikeheap.rtl.board import protocol


class Reply(NamedTuple):
    code: int
    used: int
    """How many of the request's words were dealt with."""
    payload: bytes


class RequestLink(ABC):
    """The bus and the streams of the driver's `Link`, to the board on `name`."""

    most_words: ClassVar[int]
    name: str
    _stimulus: Beats
    _stimulated: bool

    def write(self, address: int, words: Words) -> None:
        self._put(protocol.WRITE, address, words)

    def read(self, address: int, count: int) -> Words:
        return self._get(protocol.READ, address, count)

    def send(self, beats: Beats) -> None:
        self._stimulus = np.concatenate((self._stimulus, beats))
        self._stimulated |= len(beats) > 0

    def withdraw(self) -> None:
        """The board keeps beats on offer, which only attaching takes back."""
        if self._stimulated:
            self._attach()

    def run(self) -> Beats:
        offered = self._stimulus[: self.most_words // 2].astype("<u8")
        reply = self._ask(protocol.FLOW, 2 * len(offered), 0, offered.tobytes())
        self._stimulus = self._stimulus[reply.used // 2 :]
        return np.frombuffer(reply.payload, "<u8").astype(np.uint64)

    @abstractmethod
    def _carry_out(self, code: int, words: int, address: int, payload: bytes) -> Reply:
        """Have the board act on a request exactly once."""

    def _attach(self) -> Reply:
        self._stimulus, self._stimulated = np.empty(0, np.uint64), False
        return self._ask(protocol.ATTACH)

    def _put(self, code: int, address: int, words: Words) -> None:
        for start in range(0, len(words), self.most_words):
            burst = words[start : start + self.most_words].astype("<u4")
            self._ask(code, len(burst), address + 4 * start, burst.tobytes())

    def _get(self, code: int, address: int, count: int) -> Words:
        bursts = [
            self._ask(code, min(count - start, self.most_words), address + 4 * start).payload
            for start in range(0, count, self.most_words)
        ]
        return np.frombuffer(b"".join(bursts), "<u4").astype(np.uint32)

    def _ask(self, code: int, words: int = 0, address: int = 0, payload: bytes = b"") -> Reply:
        reply = self._carry_out(code, words, address, payload)
        if reply.code == protocol.REFUSED:
            access = "read" if code == protocol.READ else "write"
            raise RefusedError(f"the core refused a {access} at 0x{address + 4 * reply.used:08X}")
        return reply

    def _lost(self) -> RunError:
        return RunError(
            f"the board on {self.name} was reset during the run, or another program took it over"
        )


def unanswered(name: str, tries: int, heard: int, *, attached: bool) -> RunError:
    """`heard` counts the bytes that came and were of no use."""
    noise = f"sent {heard:,} bytes but no valid reply in {tries} tries"
    if attached:
        symptom = noise if heard else "has stopped answering"
        return RunError(f"the board on {name} {symptom}; check its cable and power")
    symptom = noise if heard else "is silent"
    return RunError(f"{name} {symptom}; is it the board, programmed with spikeheap's bitstream?")
