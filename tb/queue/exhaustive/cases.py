"""The queue of the exhaustive check, and its cases."""

from pathlib import Path

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue import loop

KEY_VALUES = 3


def small_queue(form: str) -> QueueDesign:
    return loop.queue_of(form, id_bits=3, key_bits=2)


def check(form: str, length: int, stride: int = 1, source: Path | None = None) -> dict[str, int]:
    """One in `stride` of all the cases that have `length` commands."""
    return loop.run(small_queue(form), "exhaustive", KEY_VALUES, length, stride, source=source)
