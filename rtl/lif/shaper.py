"""The mover of a core with alpha shapes or conductances, which it works out beside the mover."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import Delays, constant, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.alpha import RISE_CLOCKS, Rise, rise
from spikeheap.rtl.lif.arithmetic import clip
from spikeheap.rtl.lif.bundles import (
    LEVEL_BITS,
    SUM_BITS,
    TICK_BITS,
    Load,
    Moved,
    Phase,
    Record,
    Start,
)
from spikeheap.rtl.lif.class_tables import column, of_class
from spikeheap.rtl.lif.conductor import CONDUCTOR_CLOCKS, conductor
from spikeheap.rtl.lif.mover import FRACTION, MOVER_CLOCKS, mover
from spikeheap.rtl.lif.options import ROW_BITS, ROWS
from spikeheap.rtl.lif.parameters import Parameters

PACER_CLOCKS = 3
SHAPER_CLOCKS = PACER_CLOCKS + MOVER_CLOCKS + 2
SIGN = SUM_BITS - 1
assert SHAPER_CLOCKS == PACER_CLOCKS + CONDUCTOR_CLOCKS


class _Pace:
    """How a stride goes, beside its `Start`."""

    def __init__(self) -> None:
        self.until, self.cut = bits(TICK_BITS), bit()  # where it ends, and if that is before now
        self.fresh, self.frozen, self.rising, self.conducts = bit(), bit(), bit(), bit()


@block
def shaper(
    clk: Wire,
    load: Load,
    phase: Phase,
    old: Record,
    seen: Record,
    moved: Moved,
    start: Start,
    *,
    p: Parameters,
) -> Hardware:
    """As `mover`, but `moved` follows by `SHAPER_CLOCKS` and `seen` by `PACER_CLOCKS` more than
    there. `start` follows by `PACER_CLOCKS`.

    The mover knows nothing of short strides: it is told that `now` is where they end.
    """
    later, pace, linear, late = Delays(), _Pace(), Moved(p), Record(p)
    rest, last = SHAPER_CLOCKS - PACER_CLOCKS, MOVER_CLOCKS
    bounded, beyond = Start(p), [bit() for _ in old.levels]
    clipped = {name: bit() for name in ("u", "e", "i", "pulled", "rises")}
    for name in ("u", "e", "i", "bias", "hold", "saturated", "listed", "stamp", "kind", "mode"):
        later(getattr(old, name), PACER_CLOCKS, getattr(late, name))
    for name in ("bias", "hold", "listed", "stamp", "mode"):
        later(getattr(linear, name), rest - last, getattr(moved, name))
    own_seen = varied(seen, saturated=bit())
    parts = [
        _pacer(clk, load, phase, old, pace, start, p=p),
        mover(clk, load, varied(phase, now=pace.until), late, own_seen, linear, p=p),
    ]
    for level, near, far, flag in zip(
        old.levels, bounded.levels, start.levels, beyond, strict=True
    ):
        parts.append(clip(level, near, flag))
        later(near, PACER_CLOCKS, far)

    shapes = Rise(), Rise()
    added = bits(SUM_BITS), *(shape.fed for shape in shapes)
    over, calm, fresh = clipped["rises"], bit(), later(pace.fresh, rest)
    merged = bits(SUM_BITS) if p.conductance else moved.u, moved.e, moved.i
    if p.alpha:
        for n, shape in enumerate(shapes):
            raw = later(old.more[n], PACER_CLOCKS)
            ends: tuple = pace.rising, pace.fresh, late.stamp, raw, start.more[n], shape
            parts.append(rise(clk, load, late.kind, start.span, *ends, channel="ei"[n]))
            later(shape.left, rest - RISE_CLOCKS, moved.more[n])
            later(start.more[n], 1, seen.more[n])
        still = (later(x, RISE_CLOCKS) for x in (pace.frozen, pace.conducts))
        parts += [
            _lifted(clk, *still, shapes[0].lift, shapes[1].lift, added[0]),
            _of_rises(clk, *old.rises, *beyond[3:5], calm, over),
        ]
        unclipped = later(pace.fresh, last + 1)
        for n, name in enumerate("uei"):
            plus = later(added[n], last - RISE_CLOCKS - (n == 0))
            parts.append(_merged(clk, unclipped, linear.levels[n], plus, merged[n], clipped[name]))
    else:
        for level, total in zip(linear.levels, merged, strict=True):
            later(level, rest - last, total)
        parts += [constant(clk, clipped[name], 0) for name in ("u", "e", "i", "rises")]
        parts.append(constant(clk, calm, 1))
    if p.conductance:
        lifts = [shape.lift if p.alpha else 0 for shape in shapes]
        ends = late.kind, late.bias, start, *lifts, merged[0], moved.u, clipped["pulled"]
        parts.append(conductor(clk, load, *ends))
    else:
        parts.append(constant(clk, clipped["pulled"], 0))

    of_u, of_e, of_i, of_pull, _ = clipped.values()
    seen_over, late_over = later(over, PACER_CLOCKS), later(over, SHAPER_CLOCKS - 1)
    cut, late_calm = later(pace.cut, rest), later(calm, SHAPER_CLOCKS - 1)
    whole, was_calm, before = (
        later(x, rest - last) for x in (linear.whole, linear.calm, linear.saturated)
    )

    @always_comb
    def report() -> None:
        seen.saturated.next = own_seen.saturated or seen_over
        moved.saturated.next = (
            before or of_u or of_e or of_i or of_pull or (late_over and not fresh)
        )
        moved.whole.next = whole and not cut
        moved.calm.next = was_calm and late_calm

    return parts, delays(clk, later), report


@block
def _pacer(
    clk: Wire, load: Load, phase: Phase, old: Record, pace: _Pace, start: Start, *, p: Parameters
) -> Hardware:
    """All follow `old` by `PACER_CLOCKS`. A span counts only in a stride that is short."""
    later, bands = Delays(), bits(ROW_BITS)
    elapsed, held, tabled = bits(TICK_BITS), bits(16), bits(ROW_BITS)
    near, ticks, most = bit(), bits(ROW_BITS), bits(ROW_BITS)
    frozen, lit, conducts, conducting, rising, fresh = (bit() for _ in range(6))
    was_conducting, was_rising = later(conducting, 1), later(rising, 1)
    stamp, now, limit, cut = later(old.stamp, 2), later(phase.now, 2), bits(ROW_BITS), bit()
    rise_e, rise_i = old.rises or (bits(SUM_BITS), bits(SUM_BITS))
    parts = [] if p.alpha else [constant(clk, rise_e, 0), constant(clk, rise_i, 0)]
    later(frozen, 2, pace.frozen)
    later(conducts, 2, pace.conducts)
    later(was_rising, 1, pace.rising)

    if p.conductance:
        band_e, band_i = bits(ROW_BITS // 2), bits(ROW_BITS // 2)

        @always_comb
        def join() -> None:
            bands.next = concat(band_e, band_i)

        parts += [
            _band(old.e, rise_e, band_e),
            _band(old.i, rise_i, band_i),
            of_class(clk, load, old.kind, conducts, called="conducts", clocks=1),
            column(clk, load, old.kind, bands, conducting, tabled, called="limit"),
            join,
        ]
    else:
        parts += [constant(clk, wire, 0) for wire in (bands, conducts, tabled)]

    @always_comb
    def wires() -> None:
        conducting.next = conducts and lit and not frozen
        limit.next = tabled if was_conducting else most

    @always_comb
    def compare() -> None:
        cut.next = not near or ticks > limit

    @always(clk.posedge)
    def step() -> None:
        elapsed.next = phase.now - old.stamp
        frozen.next = old.hold[16:1] != 0
        held.next = old.hold - 1
        lit.next = bands != 0
        rising.next = rise_e != 0 or rise_i != 0

        near.next = elapsed[TICK_BITS:ROW_BITS] == 0
        ticks.next = elapsed
        fresh.next = elapsed == 0
        most.next = held if frozen and held < ROWS else ROWS - 1

        pace.cut.next = cut and (was_conducting or was_rising)
        pace.until.next = stamp + limit if cut and (was_conducting or was_rising) else now
        pace.fresh.next = fresh
        start.span.next = limit if cut else ticks
        start.conducting.next = was_conducting and not fresh

    return parts, delays(clk, later), wires, compare, step


@block
def _band(level: Wire, rise: Wire, band: Wire) -> Hardware:
    own, coming, both = bits(SUM_BITS), bits(SUM_BITS), bits(SUM_BITS)

    @always_comb
    def positive() -> None:
        own.next = 0 if level[SIGN] else level
        coming.next = 0 if rise[SIGN] else rise

    @always_comb
    def join() -> None:
        both.next = own | coming

    @always_comb
    def grade() -> None:
        if both[SUM_BITS:24] != 0:
            band.next = 7
        elif both[24:22] != 0:
            band.next = 6
        elif both[22:20] != 0:
            band.next = 5
        elif both[20:18] != 0:
            band.next = 4
        elif both[18:15] != 0:
            band.next = 3
        elif both[15:12] != 0:
            band.next = 2
        else:
            band.next = both[12:5] != 0

    return positive, join, grade


@block
def _of_rises(
    clk: Wire, rise_e: Wire, rise_i: Wire, beyond_e: Wire, beyond_i: Wire, calm: Wire, over: Wire
) -> Hardware:
    @always(clk.posedge)
    def judge() -> None:
        calm.next = (rise_e[SIGN] or rise_e == 0) and (rise_i[SIGN] or rise_i == 0)
        over.next = beyond_e or beyond_i

    return judge


@block
def _lifted(
    clk: Wire, frozen: Wire, conducts: Wire, lift_e: Wire, lift_i: Wire, lifted: Wire
) -> Hardware:
    @always(clk.posedge)
    def add() -> None:
        lifted.next = 0
        if not (frozen or conducts):
            lifted.next = lift_e[64:FRACTION].signed() + lift_i[64:FRACTION].signed()

    return add


@block
def _merged(clk: Wire, fresh: Wire, level: Wire, plus: Wire, total: Wire, over: Wire) -> Hardware:
    """Two clocks later. `fresh` comes a clock after the two, and keeps a sum from being clipped."""
    exact, bounded, beyond = bits(SUM_BITS), bits(LEVEL_BITS), bit()

    @always(clk.posedge)
    def add() -> None:
        exact.next = level + plus
        total.next = exact
        over.next = beyond and not fresh
        if not fresh:
            total.next = bounded.signed()

    return clip(exact, bounded, beyond), add
