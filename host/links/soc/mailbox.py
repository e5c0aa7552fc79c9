"""Requests that act exactly once, through a bridge that promises nothing."""

import secrets
import time
import zlib
from typing import NamedTuple

import numpy as np

from spikeheap.errors import RunError
from spikeheap.links.link import Words
from spikeheap.links.requests import Reply, RequestLink, unanswered
from spikeheap.links.soc.bridge import BURST, Bridge
from spikeheap.rtl.board import protocol as codes
from spikeheap.rtl.mailbox import protocol
from spikeheap.rtl.mailbox.protocol import BELL, IDENTITY, ORIGIN, PAYLOAD, SEAL

TRIES = 12
WAIT_SECONDS = 0.05
"""After n tries that had no valid reply, the next waits n + 1 times this long."""
BUSY_SECONDS = 5.0
"""How long a board may go on answering without having carried out the request."""

_HEAD, _MASK = PAYLOAD - SEAL, (1 << 32) - 1
_LIKELY = {codes.FLOW: 58, protocol.DIGEST: 1}
"""Words of payload to fetch with a reply's head, where the request does not say."""


class _State(NamedTuple):
    owner: int
    turn: int
    reply: Reply


class MailboxLink(RequestLink):
    most_words = protocol.MOST_WORDS

    def __init__(self, bridge: Bridge) -> None:
        self._bridge, self.name = bridge, bridge.name
        self._token, self._attached = 1 + secrets.randbelow(_MASK), False
        self._ticket: int | None = None
        self._tag = secrets.randbits(32)

    def _carry_out(self, code: int, words: int, address: int, payload: bytes) -> Reply:
        if self._ticket is None:
            self._ticket = self._persist(None, 0).turn
        trailer = np.array([self._token, self._ticket, words << 16 | code, address], "<u4")
        body = payload + trailer.tobytes()
        letter = np.frombuffer(body + zlib.crc32(body).to_bytes(4, "little"), "<u4")
        likely = words if code in (codes.READ, protocol.FETCH) else _LIKELY.get(code, 0)
        state = self._persist(letter, likely)
        self._ticket, self._attached = state.turn, True
        return state.reply

    def _persist(self, letter: Words | None, likely: int) -> _State:
        """Post `letter` until it has acted. With none, only learn the mailbox's state."""
        self._tag += 1 << protocol.PLACE_BITS
        failures, heard, began = 0, self._bridge.heard, None
        while failures < TRIES:
            if letter is not None:
                self._post(letter)
            state = self._collect(likely, (failures + 1) * WAIT_SECONDS)
            if state is None:
                failures += 1
                self._bridge.recover()
            elif isinstance(state, _State) and (letter is None or self._has_acted(state)):
                return state
            elif time.monotonic() - (began := began or time.monotonic()) > BUSY_SECONDS:
                raise RunError(
                    f"the board on {self.name} answers, but has not carried out a request in "
                    f"{BUSY_SECONDS:g} s; reset it, and check its cable"
                )
        raise unanswered(self.name, TRIES, self._bridge.heard - heard, attached=self._attached)

    def _has_acted(self, state: _State) -> bool:
        assert self._ticket is not None
        if state.owner != self._token and (self._attached or state.turn != self._ticket):
            raise self._lost()
        return state.turn == (self._ticket + 1) & _MASK

    def _post(self, letter: Words) -> None:
        first = BELL + 1 - len(letter)
        for start in range(0, len(letter), BURST):
            self._bridge.write(ORIGIN + 4 * (first + start), letter[start : start + BURST])

    def _collect(self, likely: int, seconds: float) -> _State | str | None:
        """The reply if it is whole, "busy", or None."""
        words, length = np.empty(0, np.uint32), _HEAD + likely
        while len(words) < length:
            place, count = SEAL + len(words), min(length - len(words), BURST)
            tag = (self._tag + place) & _MASK
            more = self._bridge.read(ORIGIN + 4 * place, count, tag=tag, seconds=seconds)
            if more is None:
                return None
            words = np.concatenate((words, more))
            seal, name, owner, turn, outcome, used = words[:_HEAD].tolist()
            if seal == name == 0:
                return "busy"
            if name != IDENTITY or outcome >> 16 > codes.MOST_WORDS:
                return None
            length = _HEAD + (outcome >> 16)
        sealed = words[1:length].astype("<u4").tobytes()
        if zlib.crc32(sealed) != seal:
            return None
        return _State(owner, turn, Reply(outcome & 0xFF, used, sealed[4 * (_HEAD - 1) :]))
