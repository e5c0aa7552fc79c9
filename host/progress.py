"""What goes to stderr during a command: notices and progress."""

import logging
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

LOG_SECONDS = 5.0
"""Time between progress lines when stderr is not a terminal."""


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(f"spikeheap: {record.getMessage()}", file=sys.stderr)  # keeps a bar intact


@contextmanager
def notices() -> Iterator[None]:
    """Show what the logger "spikeheap" reports, from level INFO up."""
    log, handler = logging.getLogger("spikeheap"), _Notices()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


class Progress:
    """A count of `unit`: a live line on a terminal, and a line now and then anywhere else."""

    def __init__(self, unit: str = "events") -> None:
        from tqdm import tqdm

        self._unit, self._note = unit, ""
        self._started = self._logged = time.monotonic()
        self._live = sys.stderr.isatty()
        self._bar = tqdm(
            disable=not self._live,
            leave=False,
            miniters=0,
            ncols=shutil.get_terminal_size().columns - 1,
            nrows=2,  # left to itself, tqdm shows nothing on a terminal that reports no size
            bar_format="{elapsed}  {n:,} " + unit + "{postfix}",
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._bar.close()

    def events(self, count: int) -> None:
        """Show that `count` events are done. This is the callback for an engine."""
        if self._live:
            self._bar.update(count - self._bar.n)
        elif (now := time.monotonic()) - self._logged >= LOG_SECONDS:
            self._logged = now
            line = f"{self._bar.format_interval(now - self._started)}  {count:,} {self._unit}"
            print(", ".join(filter(None, [line, self._note])), file=sys.stderr)

    def note(self, text: str) -> None:
        """Show `text` after the count from now on."""
        self._note = text
        self._bar.set_postfix_str(text, refresh=False)
