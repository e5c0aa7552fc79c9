"""The RAMs that a converted design declares."""

import re

from spikeheap.flows.convert import Design, verilog

_BLOCK_SHAPES = ((512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1))
_SURELY_A_BLOCK = 4096
"""Yosys may build a RAM of fewer bits from LUTs."""


def ram_shapes(design: Design) -> list[tuple[int, int]]:
    """The (words, width) of each."""
    return list(declared_rams(verilog(design).read_text()).values())


def least_block_rams(text: str) -> int:
    """The ECP5's DP16KD that this Verilog's large RAMs take, each in its best shape."""
    return sum(
        min(-(-words // deep) * -(-width // wide) for deep, wide in _BLOCK_SHAPES)
        for words, width in declared_rams(text).values()
        if words * width >= _SURELY_A_BLOCK
    )


def declared_rams(text: str) -> dict[str, tuple[int, int]]:
    """The (words, width) of each in this Verilog, by name."""
    declared = re.findall(r"reg \[(\d+):0\] (\w*ram_words) \[0:(\d+)-1\]", text)
    return {name: (int(words), int(top) + 1) for top, name, words in declared}
