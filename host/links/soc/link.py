"""The driver's `Link`, to a core in a LiteX SoC."""

import logging
import time
import zlib
from collections.abc import Iterator

import numpy as np

from spikeheap.errors import InputError, RunError
from spikeheap.links.link import Words
from spikeheap.links.soc.bridge import Bridge
from spikeheap.links.soc.mailbox import MailboxLink
from spikeheap.rtl.bus.map import CLEAR, COMMON
from spikeheap.rtl.mailbox.protocol import BAD_MEMORY, CALIBRATING, DIGEST, FETCH, STORE

BLOCK = 16000
"""Words that have one digest, which the board works out before a read has waited its longest."""
CALIBRATION_SECONDS, POLL_SECONDS = 30.0, 0.1
NOTICE_SECONDS = 2.0

log = logging.getLogger("spikeheap")


class SocLink(MailboxLink):
    """Attaches to the board, waits until its memory is calibrated, stops the core, and tests the
    memory."""

    def __init__(self, bridge: Bridge) -> None:
        super().__init__(bridge)
        reply, deadline = self._attach(), time.monotonic() + CALIBRATION_SECONDS
        if reply.code == CALIBRATING:
            log.info("waiting for the board to calibrate its memory")
        while reply.code == CALIBRATING and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            reply = self._attach()
        if reply.code in (CALIBRATING, BAD_MEMORY):
            raise RunError(f"the board on {self.name} could not calibrate its memory; reset it")
        self._bytes = reply.used
        # An earlier host may have left the core running, and writing to the memory.
        self.write(4 * COMMON["CONTROL"][0], np.array([1 << CLEAR], np.uint32))
        self._test_wires()

    def store(self, address: int, words: Words) -> None:
        self._require_room(address, len(words))
        self._load(address, words, range(0, len(words), BLOCK))

    def keep(self, address: int, words: Words) -> None:
        """Store only the blocks that differ. The board digests what its memory really holds, so
        neither a reset nor a load that broke off can pass for the right contents."""
        self._require_room(address, len(words))
        if stale := self._differing(address, words):
            self._load(address, words, stale)

    def fetch(self, address: int, count: int) -> Words:
        self._require_room(address, count)
        return self._get(FETCH, address, count)

    def _load(self, address: int, words: Words, starts: range | list[int]) -> None:
        for start in _announced("loading", starts):
            self._put(STORE, address + 4 * start, words[start : start + BLOCK])
        if wrong := self._differing(address, words):
            raise self._faulty(address + 4 * wrong[0])

    def _differing(self, address: int, words: Words) -> list[int]:
        def differs(start: int) -> bool:
            block = words[start : start + BLOCK].astype("<u4")
            digest = self._ask(DIGEST, len(block), address + 4 * start).payload
            return int.from_bytes(digest, "little") != zlib.crc32(block.tobytes())

        return list(filter(differs, _announced("checking", range(0, len(words), BLOCK))))

    def _test_wires(self) -> None:
        """Each address and data line, by a few words that are then put back."""
        places = [0, *(1 << bit for bit in range(4, (self._bytes - 16).bit_length()))]
        before = [self._get(FETCH, place, 4) for place in places]
        patterns = np.random.default_rng(0).integers(1 << 32, size=(len(places), 4), dtype="u4")
        for place, pattern in zip(places, patterns, strict=True):
            self._put(STORE, place, pattern)
        for place, pattern, old in zip(places, patterns, before, strict=True):
            if not np.array_equal(self._get(FETCH, place, 4), pattern):
                raise self._faulty(place)
            self._put(STORE, place, old)

    def _require_room(self, address: int, count: int) -> None:
        if (end := address + 4 * count) > self._bytes:
            raise InputError(
                f"the network needs {end:,} bytes of memory or more, and the board on "
                f"{self.name} has {self._bytes:,}; the engine cpu can run it"
            )

    def _faulty(self, address: int) -> RunError:
        return RunError(
            f"the memory of the board on {self.name} did not keep what was written from "
            f"0x{address:08X} on; reset the board, so that it calibrates again"
        )


def _announced(work: str, starts: range | list[int]) -> Iterator[int]:
    """Tells now and then how far `work` on these blocks has come."""
    told, megabytes = time.monotonic(), 4 * BLOCK / 1e6
    for done, start in enumerate(starts):
        if (now := time.monotonic()) - told >= NOTICE_SECONDS:
            told, sizes = now, (done * megabytes, len(starts) * megabytes)
            log.info("%s the board's memory: %.1f of %.1f MB", work, *sizes)
        yield start
