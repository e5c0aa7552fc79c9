"""Brings a neuron's record up to date: one stride of up to 4,095 ticks, as two table rows."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.bus.loaded import loaded
from spikeheap.rtl.common.plumbing import Delays, delays, field
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.arithmetic import PRODUCT_CLOCKS, clip, product
from spikeheap.rtl.lif.bundles import (
    LEVEL_BITS,
    SPAN_BITS,
    STRIDE,
    SUM_BITS,
    TICK_BITS,
    Levels,
    Load,
    Moved,
    Phase,
    Record,
)
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import WORD_BITS

FRACTION = 30
ONE = 1 << FRACTION
DITHER_BITS = 16
DIGIT_BITS = SPAN_BITS // 2
TABLE_CLOCKS, ROW_CLOCKS = 2, PRODUCT_CLOCKS + 1
MOVER_CLOCKS = 2 + TABLE_CLOCKS + ROW_CLOCKS + 1 + ROW_CLOCKS


@block
def mover(
    clk: Wire, load: Load, phase: Phase, old: Record, seen: Record, moved: Moved, *, p: Parameters
) -> Hardware:
    """`moved` follows `old` by `MOVER_CLOCKS`, and is not a register. `seen` is `old`, clipped, a
    clock later. A record of this very tick is in the middle of its sums, and is not clipped."""
    later, parts = Delays(), []
    bounded, start, first, middle, halfway, end = (Levels() for _ in range(6))
    beyond = bit(), bit(), bit()
    beyond_u, beyond_e, beyond_i = beyond
    elapsed, limit, frozen, calm = bits(TICK_BITS), bits(SPAN_BITS), bit(), bit()
    span, whole, fresh, saturated = bits(SPAN_BITS), bit(), bit(), bit()
    hold, stamp, coarse, fine = bits(16), bits(TICK_BITS), bits(DIGIT_BITS), bits(DIGIT_BITS)
    clipped_first, clipped_second, spread = bit(), bit(), bits(DITHER_BITS)
    raw_u, raw_e, raw_i, was_saturated = (later(x, 1) for x in (old.u, old.e, old.i, old.saturated))
    old_hold, old_stamp = later(seen.hold, 1), later(seen.stamp, 1)

    for n, level in enumerate((old.u, old.e, old.i)):
        parts.append(clip(level, bounded.fields[n], beyond[n]))
        later(bounded.fields[n], 1, seen.fields[n])
    for name in ("bias", "hold", "stamp"):
        later(getattr(old, name), 1, getattr(seen, name))

    @always(clk.posedge)
    def measure() -> None:
        elapsed.next = phase.now - old.stamp
        frozen.next = old.hold[16:1] != 0
        limit.next = STRIDE if old.hold[16:1] == 0 or old.hold > STRIDE else old.hold - 1
        seen.saturated.next = old.saturated or beyond_u or beyond_e or beyond_i
        calm.next = (old.e[SUM_BITS - 1] or old.e == 0) and (old.i[SUM_BITS - 1] or old.i == 0)

    @always(clk.posedge)
    def choose_span() -> None:
        whole.next = False
        span.next = limit
        if elapsed[TICK_BITS:SPAN_BITS] == 0 and elapsed[SPAN_BITS:] <= limit:
            whole.next = True
            span.next = elapsed
        fresh.next = elapsed == 0
        saturated.next = was_saturated if elapsed == 0 else seen.saturated
        start.u.next = raw_u[LEVEL_BITS:] if elapsed == 0 else seen.u
        start.e.next = raw_e[LEVEL_BITS:] if elapsed == 0 else seen.e
        start.i.next = raw_i[LEVEL_BITS:] if elapsed == 0 else seen.i

    @always(clk.posedge)
    def count_down() -> None:
        hold.next = old_hold - span if old_hold[16:1] != 0 or fresh else 0
        stamp.next = old_stamp + span
        spread.next = old_stamp + (old_stamp << 9) + (old_stamp << 13) + (old_stamp << 14)

    parts += [field(span, coarse, low=DIGIT_BITS), field(span, fine, low=0)]
    apart, rest = ROW_CLOCKS + 1, MOVER_CLOCKS - 2
    kind, still = later(old.kind, 2), later(frozen, 2)
    bias = later(seen.bias, 1 + TABLE_CLOCKS)
    late_bias, dither = later(bias, apart), later(spread, TABLE_CLOCKS - 1)
    for n in range(3):
        later(start.fields[n], TABLE_CLOCKS, first.fields[n])
        later(middle.fields[n], 1, halfway.fields[n])
    parts += [
        _row(clk, load, kind, coarse, still, first, bias, dither, middle, clipped_first, half=1),
        _row(
            clk, load, later(kind, apart), later(fine, apart), later(still, apart), halfway,
            late_bias, later(dither, apart), end, clipped_second, half=0,
        ),
    ]  # fmt: skip

    # Row 0 changes nothing, so the lower bits of a sum come through, and its upper go round.
    still_fresh = later(fresh, rest)
    for n, raw in enumerate((raw_u, raw_e, raw_i)):
        guard = bits(SUM_BITS - LEVEL_BITS)
        parts.append(field(raw, guard, low=LEVEL_BITS))
        parts.append(_widen(still_fresh, later(guard, rest + 1), end.fields[n], moved.fields[n]))
    before, between = later(saturated, rest), later(clipped_first, apart)
    later(late_bias, ROW_CLOCKS, moved.bias)
    later(hold, rest - 1, moved.hold)
    later(stamp, rest - 1, moved.stamp)
    later(whole, rest, moved.whole)
    later(calm, rest + 1, moved.calm)
    later(old.listed, MOVER_CLOCKS, moved.listed)
    later(old.mode, MOVER_CLOCKS, moved.mode)

    @always_comb
    def report() -> None:
        moved.saturated.next = before or between or clipped_second

    return parts, delays(clk, later), measure, choose_span, count_down, report


@block
def _widen(fresh: Wire, guard: Wire, level: Wire, wide: Wire) -> Hardware:
    ones, upper = (1 << len(guard)) - 1, bits(len(guard))

    @always_comb
    def extend() -> None:
        upper.next = guard if fresh else (ones if level[LEVEL_BITS - 1] else 0)

    @always_comb
    def join() -> None:
        wide.next = concat(upper, level)

    return extend, join


@block
def _row(
    clk: Wire,
    load: Load,
    kind: Wire,
    digit: Wire,
    frozen: Wire,
    before: Levels,
    bias: Wire,
    dither: Wire,
    after: Levels,
    clipped: Wire,
    *,
    half: int,
) -> Hardware:
    """One of a class's two tables. `kind` and `digit` come `TABLE_CLOCKS` ahead of the levels, and
    `frozen` one clock ahead. `after` follows by `ROW_CLOCKS`, and is not a register.

    The fraction `dither` is added to each level before it is rounded down, unless that alone
    would lift the potential to the threshold.
    """
    own, strobe, row = Load(), bit(), bits(len(kind) + DIGIT_BITS)
    place = DIGIT_BITS + WORD_BITS
    read = tuple(bits(FRACTION + 1) for _ in range(6))
    factors = tuple(bits(FRACTION + 1) for _ in range(6))
    terms = tuple(bits(64) for _ in range(6))
    kept, pulled, from_e, from_i, left_e, left_i = terms
    total, potential, bounded = bits(64), bits(64 - FRACTION), bits(LEVEL_BITS)
    later, plus, lifted, low = Delays(), bits(FRACTION), bit(), FRACTION - DITHER_BITS
    added = later(dither, ROW_CLOCKS)

    @always_comb
    def wires() -> None:
        row.next = concat(kind, digit)
        potential.next = total[64:FRACTION]
        lifted.next = total[64:FRACTION] == 0 and total[FRACTION:low] < added

    @always_comb
    def keep_below() -> None:
        after.u.next = -1 if lifted else bounded

    @always(clk.posedge)
    def pass_on() -> None:
        strobe.next = load.tables and load.index[place] == half
        own.index.next = concat(load.index[len(load.index) : place + 1], load.index[place:])
        own.data.next = load.data

    @always(clk.posedge)
    def add() -> None:
        plus.next = dither << low
        total.next = kept + pulled + from_e + from_i
        after.e.next = left_e[FRACTION + LEVEL_BITS : FRACTION]
        after.i.next = left_i[FRACTION + LEVEL_BITS : FRACTION]

    parts = [clip(potential, bounded, clipped)]
    for n, level in enumerate((before.u, bias, before.e, before.i, before.e, before.i)):
        parts += [
            loaded(clk, own, strobe, row, read[n], word=n),
            _factor(clk, frozen, read[n], factors[n], if_frozen=(ONE, 0, 0, 0, None, None)[n]),
            product(clk, level, factors[n], terms[n], (plus, 0, 0, 0, plus, plus)[n]),
        ]
    return parts, delays(clk, later), wires, keep_below, pass_on, add


@block
def _factor(
    clk: Wire, frozen: Wire, read: Wire, factor: Wire, *, if_frozen: int | None
) -> Hardware:
    heeds, instead = if_frozen is not None, if_frozen or 0

    @always(clk.posedge)
    def hold() -> None:
        factor.next = instead if heeds and frozen else read

    return hold
