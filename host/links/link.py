"""The wires between the driver and a core: one bus, two streams, and perhaps a memory."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import RunError

Words = NDArray[np.uint32]
Beats = NDArray[np.uint64]

SWEEP_CLOCKS = (1 << 20) + 1000
"""How long an access may wait for a core that sweeps its RAMs after a reset or CLEAR."""


class RefusedError(RunError):
    """The core answered an access with an error."""


class Link(Protocol):
    """Every failure, an error response on the bus included, raises `RunError`."""

    def write(self, address: int, words: Words) -> None:
        """Write 32-bit words to consecutive addresses, from byte address `address`."""

    def read(self, address: int, count: int) -> Words:
        """Read `count` consecutive words."""

    def send(self, beats: Beats) -> None:
        """Line up beats for the stimulus stream. Returns at once: they flow during `run`."""

    def withdraw(self) -> None:
        """Drop the stimulus that a stopped core has not taken. This may zero its settings."""

    def run(self) -> Beats:
        """Let both streams flow for a bounded while; return the spike beats that have come
        since the last call. Once the core has stopped, an empty result means none is left."""

    def store(self, address: int, words: Words) -> None:
        """Put words in the memory that the core's AXI4 master reads, from byte `address` on."""

    def keep(self, address: int, words: Words) -> None:
        """`store` words that the core never writes. A link may skip those already there."""

    def fetch(self, address: int, count: int) -> Words:
        """Read `count` words of that memory. What was never written there is garbage."""
