"""A number as a mask."""

from myhdl import always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire


@block
def decode(go: Wire, number: Wire, mask: Wire) -> Hardware:
    """While `go` is high, so is that bit of `mask`. Yosys would put a slow subtraction in front of
    `mask.next[number]`."""
    width = len(mask)

    @always_comb
    def compare() -> None:
        for n in range(width):
            mask.next[n] = go and number == n

    return compare
