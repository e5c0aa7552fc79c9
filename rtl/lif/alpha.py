"""A stride of one rise: what is left of it, and what it gives its level and the potential."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import Delays, delays, field
from spikeheap.rtl.common.signals import Hardware, Wire, bits
from spikeheap.rtl.lif.arithmetic import PRODUCT_CLOCKS, product
from spikeheap.rtl.lif.bundles import LEVEL_BITS, SUM_BITS, Load
from spikeheap.rtl.lif.class_tables import LOOKUP_CLOCKS, column
from spikeheap.rtl.lif.mover import DITHER_BITS, FRACTION

RISE_CLOCKS = LOOKUP_CLOCKS + PRODUCT_CLOCKS


class Rise:
    def __init__(self) -> None:
        self.left, self.fed = bits(SUM_BITS), bits(SUM_BITS)
        self.lift = bits(64)  # with FRACTION bits after the point


@block
def rise(
    clk: Wire,
    load: Load,
    kind: Wire,
    span: Wire,
    rising: Wire,
    fresh: Wire,
    stamp: Wire,
    raw: Wire,
    bounded: Wire,
    after: Rise,
    *,
    channel: str,
) -> Hardware:
    """`after` follows by `RISE_CLOCKS`. A `fresh` rise is amid its sums and stays `raw`: row 0
    lets its lower bits through, and its upper go round. It is rounded with the mover's dither."""
    later, chosen, spread, plus = Delays(), bits(LEVEL_BITS), bits(DITHER_BITS), bits(FRACTION)
    faded, fed, upper = bits(64), bits(64), bits(SUM_BITS - LEVEL_BITS)
    level, needed = later(chosen, LOOKUP_CLOCKS - 1), later(rising, 1)
    dither = later(spread, LOOKUP_CLOCKS - 1)
    guard, unmoved = later(upper, RISE_CLOCKS), later(fresh, RISE_CLOCKS)

    @always(clk.posedge)
    def choose() -> None:
        chosen.next = raw[LEVEL_BITS:] if fresh else bounded
        spread.next = stamp + (stamp << 9) + (stamp << 13) + (stamp << 14)
        plus.next = dither << FRACTION - DITHER_BITS

    @always_comb
    def cut() -> None:
        after.fed.next = fed[64:FRACTION].signed()
        if unmoved:
            after.left.next = concat(guard, faded[FRACTION + LEVEL_BITS : FRACTION])
        else:
            after.left.next = faded[64:FRACTION].signed()

    parts = [field(raw, upper, low=LEVEL_BITS)]
    for name, term, added in (("fade", faded, plus), ("feed", fed, plus), ("lift", after.lift, 0)):
        factor = bits(FRACTION + 1)
        parts += [
            column(clk, load, kind, span, needed, factor, called=f"{name}_{channel}"),
            product(clk, level, factor, term, added),
        ]
    return parts, delays(clk, later), choose, cut


@block
def arrival(
    clk: Wire, takes: Wire, commits: Wire, value: Wire, current: Wire, result: Wire
) -> Hardware:
    """The update of a rise. Like that of a level, its sum sticks before it could wrap."""

    @always(clk.posedge)
    def update() -> None:
        result.next = current
        if takes and commits and current[SUM_BITS - 1] == current[SUM_BITS - 2]:
            result.next = current + value

    return update
