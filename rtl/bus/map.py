"""What the bus maps of all cores have in common."""

from enum import Enum

WINDOW_BITS = 21
"""Of a word's index in a window."""
ADDRESS_BITS = 3 + WINDOW_BITS + 2
PAGE_BITS = 10
"""Of a register's number. The register page is the first 4 KiB of window 0."""

RUN, CLEAR = 0, 1
"""Bits of CONTROL."""
RUNNING = 0
"""A bit of STATUS. Those above it are each core's own."""
UPPER = 16
"""Where the second field starts in a word that has two."""
END_MARK = (1 << 64) - 1
"""The beat that ends a run on the spike stream, if MARK is set."""

COMMON = {
    "CONTROL": (
        5,
        "w",
        f"Bit {RUN} RUN: start or continue. Bit {CLEAR} CLEAR: stop, empty the queues, "
        "and zero STATUS, NOW and the counters; it overrides RUN",
    ),
    "STATUS": (6, "r", f"Bit {RUNNING} RUNNING"),
    "UNTIL": (7, "rw", "A run stops before this tick, at most 2^31. Lowering it ends a run early"),
    "NOW": (8, "r", "The tick of the latest event or input spike"),
    "EVENTS_LOW": (9, "r", "Events since CLEAR, bits 31:0. Reading it latches EVENTS_HIGH"),
    "EVENTS_HIGH": (10, "r", "Bits 47:32"),
    "CLOCKS_LOW": (
        11,
        "r",
        "Clocks spent running since CLEAR, stalls included, bits 31:0. "
        "Reading it latches CLOCKS_HIGH",
    ),
    "CLOCKS_HIGH": (12, "r", "Bits 47:32"),
    "STREAM": (13, "rw", "Bit 0: send each spike on the `spikes` stream"),
    "INPUTS": (
        18,
        "rw",
        "Time stands still for the `stimulus` stream until it has brought this many beats "
        "since CLEAR",
    ),
    "MARK": (19, "rw", "Bit 0: end each run with one more beat on `spikes`, which is all ones"),
}
"""The rows that every core's `Registers` has."""


class _Mapped(Enum):
    def __init__(self, number: int, access: str, meaning: str) -> None:
        self.number, self.access, self.meaning = number, access, meaning


class Registers(_Mapped):
    """The words of window 0. `rst` zeroes those that can be written; CLEAR leaves them."""

    @property
    def address(self) -> int:
        return 4 * self.number


class Windows(_Mapped):
    """The memories, numbered from 1 to 7. They answer only while the core is not RUNNING."""

    @property
    def address(self) -> int:
        return self.number << (WINDOW_BITS + 2)
