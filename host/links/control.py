"""What the drivers of all cores do alike: reach registers and memories, and follow a run."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

import numpy as np

from spikeheap.errors import RunError
from spikeheap.golden.arrays import Ints
from spikeheap.links.link import Beats, Link
from spikeheap.rtl.bus.map import CLEAR, RUN, RUNNING

_PATIENCE = 200
"""Polls that a running core may go without progress, before long fan-outs are allowed for."""


class Mapped(Protocol):
    """A register or a window of a register map."""

    @property
    def address(self) -> int: ...


def runs(rising: Ints, step: int = 1) -> list[slice]:
    """The fewest slices that cover these numbers, and no gap of more than `step`."""
    parts = np.split(rising, np.flatnonzero(np.diff(rising) > step) + 1) if len(rising) else []
    return [slice(int(part[0]), int(part[-1]) + 1) for part in parts]


class Control:
    """A core at the end of `link`. Its map has IDENTITY, CONTROL, and STATUS followed by NOW,
    EVENTS_* and CLOCKS_*, as docs/core.md describes them."""

    registers: ClassVar[Any]
    """The enumeration of the core's registers."""
    events: int
    clocks: int

    def __init__(self, link: Link, progress: Callable[[int], None] = lambda events: None) -> None:
        self.link = link
        self._progress = progress

    def clear(self) -> None:
        """Stop the core and make it forget its network, whatever it was doing."""
        self._set(self.registers.CONTROL, 1 << CLEAR)
        self.link.withdraw()
        self._drain()
        self.events = self.clocks = self._now = 0

    def _identify(self, identity: int) -> None:
        if (found := self._get(self.registers.IDENTITY)) != identity:
            raise RunError(
                f"this is no spikeheap core: its identity is 0x{found:08X}, not 0x{identity:08X}"
            )

    def _run(self, *, patience: int = 0) -> tuple[Beats, int]:
        """Start the core and gather spikes until it stops; return them and its last status.

        `patience` is how many more polls than usual may pass without an event or a new tick.
        """
        register, gathered, stuck = self.registers, [], 0
        self._set(register.CONTROL, 1 << RUN)
        while True:
            gathered.append(self.link.run())
            before = self.events, self._now
            found = self._read(register.STATUS, register.CLOCKS_HIGH)
            self._now = found[register.NOW]
            self.events = found[register.EVENTS_HIGH] << 32 | found[register.EVENTS_LOW]
            self.clocks = found[register.CLOCKS_HIGH] << 32 | found[register.CLOCKS_LOW]
            self._progress(self.events)
            if not found[register.STATUS] >> RUNNING & 1:
                return np.concatenate(gathered + self._drain()), found[register.STATUS]
            stuck = 0 if len(gathered[-1]) or before != (self.events, self._now) else stuck + 1
            if stuck > _PATIENCE + patience:
                raise RunError(f"the core is stuck in tick {self._now}, after {self.events} events")

    def _drain(self) -> list[Beats]:
        """What a core that has stopped still had to send."""
        gathered = []
        while len(beats := self.link.run()):
            gathered.append(beats)
        return gathered

    def _set(self, register: Mapped, value: int) -> None:
        self.link.write(register.address, np.array([value], np.uint32))

    def _get(self, register: Mapped) -> int:
        return int(self.link.read(register.address, 1)[0])

    def _read(self, first: Mapped, last: Mapped) -> dict[Any, int]:
        """The registers from `first` to `last`, read in that order."""
        wanted = [each for each in self.registers if first.address <= each.address <= last.address]
        return dict(zip(wanted, self.link.read(first.address, len(wanted)).tolist(), strict=True))

    def _write(self, window: Mapped, words: Ints, *, start: int = 0) -> None:
        self.link.write(window.address + 4 * start, words.astype(np.uint32))

    def _fetch(self, window: Mapped, indices: Ints) -> Ints:
        """The window's words at `indices`, read in as few bursts as their order allows."""
        unique, places = np.unique(indices, return_inverse=True)
        words = [
            self.link.read(window.address + 4 * x.start, x.stop - x.start) for x in runs(unique)
        ]
        return np.concatenate([np.empty(0, np.int64), *words])[places]
