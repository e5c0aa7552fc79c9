"""Loads a core's classes: only what has changed, and only the rows that a run can reach."""

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import DIGIT, Classes
from spikeheap.lif import layout, options
from spikeheap.links.control import Control
from spikeheap.rtl.lif.options import CLASS_WORDS, COLUMNS, FIRST_CONSTANT, ROWS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import Window

_BY_BAND = "limit"
"""The one column whose rows are not spans."""


class Tables:
    def __init__(self, control: Control, core: Parameters) -> None:
        self._write, self._core = control._write, core
        self._loaded: list[Ints] = []
        self._reach = -1
        """The most ticks that the rows loaded so far can span."""

    def load(self, classes: Classes) -> None:
        wanted = [layout.table_words(classes), layout.slope_words(classes)]
        users, used = options.users(classes), []
        if self._core.options:
            columns = options.columns(classes) if self._core.shapes else {}
            used = [
                (x, users[option.name]) for option in self._core.options for x in option.columns
            ]
            wanted += [options.constants(classes), *(columns[name] for name, _ in used)]
        if self._loaded and all(map(np.array_equal, wanted, self._loaded)):
            return
        self._loaded, self._used, self._reach = wanted, used, -1
        self._write(Window.SLOPES, wanted[1].ravel())
        for kind, words in enumerate(wanted[2] if self._core.options else ()):
            self._write(Window.MORE_TABLES, words, start=CLASS_WORDS * kind + FIRST_CONSTANT)

    def reach(self, until: int) -> None:
        """Load the rows that a run to `until` can use: short runs load many classes quickly."""
        tables, spans = self._loaded[0], []
        for first, unit in ((0, 1), (DIGIT, DIGIT)):
            start, stop = (first + min(x // unit + 1, DIGIT) for x in (self._reach, until))
            spans.append((start, stop))
            for kind in range(len(tables) if start < stop else 0):
                place = (2 * DIGIT * kind + start) * layout.WORDS
                self._write(Window.TABLES, tables[kind, start:stop].ravel(), start=place)
        for (name, users), column in zip(self._used, self._loaded[3:], strict=True):
            start, stop = (0, ROWS * (self._reach < 0)) if name == _BY_BAND else spans[0]
            for kind in np.flatnonzero(users).tolist() if start < stop else ():
                place = CLASS_WORDS * kind + ROWS * COLUMNS.index(name) + start
                self._write(Window.MORE_TABLES, column[kind, start:stop], start=place)
        self._reach = max(self._reach, until)
