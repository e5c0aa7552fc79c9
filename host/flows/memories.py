"""The RAMs that a converted design declares."""

import re

from spikeheap.flows.convert import Design, verilog


def ram_shapes(design: Design) -> list[tuple[int, int]]:
    """The (words, width) of each."""
    declared = re.findall(
        r"reg \[(\d+):0\] \w*ram_words \[0:(\d+)-1\]", verilog(design).read_text()
    )
    return [(int(words), int(top) + 1) for top, words in declared]
