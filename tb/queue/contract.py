"""The timing that docs/queue.md promises. Every check of a queue takes it from here."""

from typing import NamedTuple

from spikeheap.rtl.queue.design import QueueDesign

HEAP_CLOCKS = 3


class Timing(NamedTuple):
    """Clocks from the edge at which a command takes effect. That is the edge that takes it, except
    for a POP, which waits for the edge before the one that would see a settled top."""

    command_clocks: int
    """To the first edge that can take the next."""
    top_clocks: int
    """To the first edge that sees it in the top."""
    read_clocks: int
    """To the edge that sees the answer to a READ."""
    reset_clocks: int
    """From the last edge with `rst` high to the first that can take a command."""
    steady: bool
    """The top means something on every clock, and a READ leaves it settled."""


def timing(design: QueueDesign) -> Timing:
    bits = design.id_bits
    if design.kind == "heap":
        return Timing(HEAP_CLOCKS, HEAP_CLOCKS, 2 * bits + 2, 2, steady=False)
    read = 3 if bits <= 7 else 4 if bits <= 13 else 6
    top = read + (bits + 1) // 2
    return Timing(1, top, read, (1 << bits) // 4 + top + 1, steady=True)


def constants(design: QueueDesign) -> dict[str, int]:
    """Sizes and timing, for the harnesses that are not in Python."""
    sizes = {"id_bits": design.id_bits, "key_bits": design.key_bits, "wrap": design.wrap}
    return {name.upper(): int(value) for name, value in (sizes | timing(design)._asdict()).items()}
