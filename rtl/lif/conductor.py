"""The potential after a stride in which conductances pull at it."""

from itertools import pairwise
from math import expm1

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import Delays, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.arithmetic import PRODUCT_CLOCKS, clip, distance, product
from spikeheap.rtl.lif.bundles import LEVEL_BITS, SUM_BITS, Load, Start
from spikeheap.rtl.lif.class_tables import LOOKUP_CLOCKS, column, of_class
from spikeheap.rtl.lif.mover import FRACTION

LEVEL_FRACTION, SHARE_FRACTION, SHARE_BITS, DAMPING_BITS = 22, 27, 31, 17
TOTAL_BITS, NEAR_BITS = SHARE_BITS + 2, SHARE_FRACTION + 2
SEGMENT_BITS, WITHIN_BITS, DROP_BITS = 9, 16, 13
SHARES = LOOKUP_CLOCKS + PRODUCT_CLOCKS + 1
DAMPING_CLOCKS = 4
DAMPED = SHARES + 1 + DAMPING_CLOCKS
CONDUCTOR_CLOCKS = DAMPED + PRODUCT_CLOCKS + 1
_SPLIT = 7
"""So many of the lowest bits of the pulls' sum are multiplied apart."""


def _segments(widest: int, slack: int) -> list[int]:
    """(1 - exp(-x)) / x at the start of each, above how far it drops by the end."""
    places = (widest * n / (1 << SEGMENT_BITS) for n in range(1, (1 << SEGMENT_BITS) + 1))
    corners = [int(x * (1 << DAMPING_BITS)) for x in (1, *(-expm1(-x) / x for x in places))]
    return [(x - slack) << DROP_BITS | x - y for x, y in pairwise(corners)]


_SEGMENTS = (*_segments(4, 2), *_segments(64, 8))


@block
def conductor(
    clk: Wire,
    load: Load,
    kind: Wire,
    bias: Wire,
    start: Start,
    lift_e: Wire | int,
    lift_i: Wire | int,
    linear: Wire,
    potential: Wire,
    clipped: Wire,
) -> Hardware:
    """`potential` follows by `CONDUCTOR_CLOCKS`, and is not a register. It is `linear` of that
    clock unless the stride is conducting. The lifts of rises come a clock before `SHARES`."""
    later = Delays()
    leak, rest, open_e, open_i, share_e, share_i = (bits(SHARE_BITS) for _ in range(6))
    leaked, rested, pull_e, pull_i, of_leak, pulled = (bits(64) for _ in range(6))
    total, damping, capped_e, capped_i = bits(TOTAL_BITS), bits(DAMPING_BITS), bit(), bit()
    upper, lower, small = bits(LEVEL_BITS), bits(_SPLIT), bits(DAMPING_BITS + _SPLIT)
    carried, step, exact = bits(DAMPING_BITS), bits(50), bits(SUM_BITS + 1)
    bounded, beyond, capped = bits(LEVEL_BITS), bit(), bit()
    needed, early_u = later(start.conducting, 1), later(start.u, LOOKUP_CLOCKS)
    middle_u = later(early_u, PRODUCT_CLOCKS)
    late_u = later(middle_u, CONDUCTOR_CLOCKS - SHARES)
    late_kind, late_leak = later(kind, PRODUCT_CLOCKS), later(leak, SHARES - LOOKUP_CLOCKS)
    late_of_leak = later(of_leak, PRODUCT_CLOCKS)
    late_pulled = later(pulled, DAMPED - SHARES - PRODUCT_CLOCKS - 1)
    conducting = later(needed, CONDUCTOR_CLOCKS - 1)
    late_capped = later(capped, CONDUCTOR_CLOCKS - SHARES - 1)
    low = SHARE_FRACTION - 2

    parts = [
        column(clk, load, kind, start.span, needed, data, called=name)
        for name, data in (("leak", leak), ("rest", rest), ("open_e", open_e), ("open_i", open_i))
    ]
    for name, level, opens, lift, share, over, pull in (
        ("reversal_e", start.e, open_e, lift_e, share_e, capped_e, pull_e),
        ("reversal_i", start.i, open_i, lift_i, share_i, capped_i, pull_i),
    ):
        opened, reversal, force = bits(64), bits(LEVEL_BITS), bits(LEVEL_BITS)
        parts += [
            product(clk, later(level, LOOKUP_CLOCKS), opens, opened),
            _share(clk, opened, lift, share, over),
            of_class(clk, load, late_kind, reversal, called=name),
            distance(clk, reversal, middle_u, force),
            product(clk, force, share, pull),
        ]

    @always_comb
    def wires() -> None:
        upper.next = late_pulled[low + _SPLIT + LEVEL_BITS : low + _SPLIT]
        lower.next = late_pulled[low + _SPLIT : low]
        carried.next = small[DAMPING_BITS + _SPLIT : _SPLIT]
        clipped.next = conducting and (beyond or late_capped)
        if conducting:
            potential.next = bounded.signed()
        else:
            potential.next = linear

    @always(clk.posedge)
    def add() -> None:
        of_leak.next = rested[64:2].signed() - leaked[64:2].signed()
        total.next = share_e + share_i + late_leak
        capped.next = capped_e or capped_i
        pulled.next = late_of_leak.signed() + pull_e[64:2].signed() + pull_i[64:2].signed()
        small.next = lower * damping
        exact.next = late_u.signed() + step[50 : DAMPING_BITS - _SPLIT].signed()

    return (
        parts,
        product(clk, early_u, leak, leaked),
        product(clk, later(bias, LOOKUP_CLOCKS), rest, rested),
        _damping(clk, total, damping),
        product(clk, upper, damping, step, carried),
        clip(exact, bounded, beyond),
        delays(clk, later),
        wires,
        add,
    )


@block
def _share(clk: Wire, opened: Wire, lift: Wire | int, share: Wire, capped: Wire) -> Hardware:
    exact, low = bits(64), FRACTION + LEVEL_FRACTION - SHARE_FRACTION
    most, high = (1 << SHARE_BITS) - 1, low + SHARE_BITS

    @always_comb
    def add() -> None:
        exact.next = opened + lift

    @always(clk.posedge)
    def bound() -> None:
        capped.next = not exact[63] and exact[63:high] != 0
        if exact[63]:
            share.next = 0
        else:
            share.next = exact[high:low] if exact[63:high] == 0 else most

    return add, bound


@block
def _damping(clk: Wire, total: Wire, damping: Wire) -> Hardware:
    """`DAMPING_CLOCKS` later. Half of the segments cover the totals below 4."""
    later, far = Delays(), bit()
    segment, within = bits(1 + SEGMENT_BITS), bits(WITHIN_BITS)
    read, line = bits(DAMPING_BITS + DROP_BITS), bits(DAMPING_BITS + DROP_BITS)
    dropped, corner, late_within = (
        bits(DROP_BITS + WITHIN_BITS),
        bits(DAMPING_BITS),
        later(within, 2),
    )
    near_low, far_low = NEAR_BITS - SEGMENT_BITS, TOTAL_BITS - SEGMENT_BITS

    @always_comb
    def judge() -> None:
        far.next = total[TOTAL_BITS:NEAR_BITS] != 0

    @always_comb
    def split() -> None:
        if far:
            segment.next = concat(far, total[TOTAL_BITS:far_low])
            within.next = total[far_low : far_low - WITHIN_BITS]
        else:
            segment.next = concat(far, total[NEAR_BITS:near_low])
            within.next = total[near_low : near_low - WITHIN_BITS]

    @always(clk.posedge)
    def look_up() -> None:
        read.next = _SEGMENTS[segment]

    @always(clk.posedge)
    def interpolate() -> None:
        line.next = read
        dropped.next = line[DROP_BITS:] * late_within
        corner.next = line[DAMPING_BITS + DROP_BITS : DROP_BITS]
        damping.next = corner - dropped[DROP_BITS + WITHIN_BITS : WITHIN_BITS]

    return delays(clk, later), judge, split, look_up, interpolate
