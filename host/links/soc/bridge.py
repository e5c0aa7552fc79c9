"""A way to a SoC's bus that may lose, damage, repeat or delay anything."""

from typing import Protocol

from spikeheap.links.link import Words

BURST = 255
"""The most words in a command of either bridge."""


class Bridge(Protocol):
    name: str
    heard: int
    """Bytes received so far."""

    def write(self, address: int, words: Words) -> None:
        """Up to BURST words, from a byte address on. Nothing tells whether they arrive."""

    def read(self, address: int, count: int, *, tag: int, seconds: float) -> Words | None:
        """Up to BURST words, or None. They may be the answer to an earlier read of this `tag`."""

    def recover(self) -> None:
        """Get back in step, after an answer that was missing or wrong."""

    def close(self) -> None: ...
