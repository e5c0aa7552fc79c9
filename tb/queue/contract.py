"""The timing that docs/queue.md promises. Every check of the queue takes it from here."""

from spikeheap.rtl.queue.design import QueueDesign

COMMAND_CLOCKS = 3
"""From the edge that takes a command to the first that can take the next."""

RESET_CLOCKS = 2
"""From the last edge with `rst` high to the first that can take a command."""


def read_clocks(id_bits: int) -> int:
    """From the edge that takes a READ to the one that sees its answer."""
    return 2 * id_bits + 2


def constants(design: QueueDesign) -> dict[str, int]:
    """Sizes and timing, for the harnesses that are not in Python."""
    return {
        "ID_BITS": design.id_bits,
        "KEY_BITS": design.key_bits,
        "WRAP": int(design.wrap),
        "COMMAND_CLOCKS": COMMAND_CLOCKS,
        "RESET_CLOCKS": RESET_CLOCKS,
        "READ_CLOCKS": read_clocks(design.id_bits),
    }
