"""The queue's order: by key, plain or wrapping, and then by ID."""

from myhdl import always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bits
from spikeheap.rtl.queue.joint import Shape


@block
def precedes(
    a: Wire, b: Wire, first: Wire, *, shape: Shape, tie_bits: int, skip: int = 0
) -> Hardware:
    """`first` is high when element `a` comes strictly before `b`, whatever their valid bits.

    Only `tie_bits` of the IDs, above the lowest `skip`, break a tie. One subtraction does it all:
    a plain key is lower if it borrows, a wrapping key if the difference is negative.
    """
    if shape.stamp_bits:
        return precedes_by_stamp(a, b, first, shape=shape)
    key = shape.key_bits
    low, high = key + 1 + skip, key + 1 + skip + tie_bits
    width = key + tie_bits + (0 if shape.wrap else 1)
    sign = width - 1
    difference = bits(width)

    if tie_bits:

        @always_comb
        def subtract() -> None:
            difference.next = concat(a[key:], a[high:low]) - concat(b[key:], b[high:low])

    else:

        @always_comb
        def subtract() -> None:
            difference.next = a[key:] - b[key:]

    @always_comb
    def decide() -> None:
        first.next = difference[sign]

    return subtract, decide


@block
def precedes_by_stamp(a: Wire, b: Wire, first: Wire, *, shape: Shape) -> Hardware:
    """The stamps have a subtraction of their own: a borrow from one that wraps would be wrong. If
    that of `a` is the earlier, the rest of its key need only be no higher."""
    key, stamp = shape.key_bits, shape.stamp_bits
    width = key - stamp + (0 if shape.wrap else 1)
    sign, stamp_sign = width - 1, stamp - 1
    difference, reverse, gap = bits(width), bits(width), bits(stamp)

    @always_comb
    def subtract() -> None:
        difference.next = a[key:stamp] - b[key:stamp]
        reverse.next = b[key:stamp] - a[key:stamp]
        gap.next = a[stamp:] - b[stamp:]

    @always_comb
    def decide() -> None:
        first.next = not reverse[sign] if gap[stamp_sign] else difference[sign]

    return subtract, decide
