"""What a spike does to the cell of a plastic synapse, and what the cell passes on."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import Delays, constant, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.arithmetic import PRODUCT_CLOCKS, clip, product
from spikeheap.rtl.lif.bundles import FINAL, LEVEL_BITS, SUM_BITS, Load, Moved, Relay
from spikeheap.rtl.lif.class_tables import LOOKUP_CLOCKS, of_class
from spikeheap.rtl.lif.options import OPTIONS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    FULL_BITS,
    LEAST_EXPONENT,
    POST,
    PRE,
    ROUTE_CHANNEL,
    ROUTE_EXPONENT,
    SYNAPSE,
)

FULL = 1 << FULL_BITS
CHANGED = 2 + PRODUCT_CLOCKS + 1
RELEASED = CHANGED + PRODUCT_CLOCKS
LEARNER_CLOCKS = RELEASED + 1
_CONSTANTS = {
    "post_left": (LEVEL_BITS, 1),
    "scales_plus": (1, 1),
    "scales_minus": (1, 1),
    "tires": (1, 1),
    "pre_step": (LEVEL_BITS, RELEASED),
    "post_step": (LEVEL_BITS, RELEASED),
    "facilitates": (1, RELEASED),
}
"""Each one's width, and the stage that uses it."""


class Lesson:
    """What an operation is to a cell. All are low for a neuron."""

    def __init__(self) -> None:
        self.crosses, self.marks, self.pairs = bit(), bit(), bit()
        self.lists = bit()  # it marks a cell that was not yet listed


@block
def learner(
    clk: Wire,
    load: Load,
    kind: Wire,
    what: Wire,
    before: Moved,
    lesson: Lesson,
    after: Moved,
    share: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """`after` follows `before` and the operation `what` by `LEARNER_CLOCKS`, and is not a register.
    `lesson` follows by one, and the `share` of its strength that the cell passes on by `RELEASED`.
    The class `kind` comes a clock ahead.

    A PRE crosses the cell. A POST marks it, so that a FINAL pairs the two at the end of the tick.
    """
    later, parts, known = Delays(), [], {}
    for name, (width, stage) in _CONSTANTS.items():
        known[name] = data = bits(width)
        if any(name in option.constants for option in OPTIONS if getattr(p, option.name)):
            parts.append(
                of_class(clk, load, later(kind, stage + 1 - LOOKUP_CLOCKS), data, called=name)
            )
        else:
            parts.append(constant(clk, data, 0))
    post_left, scales_plus, scales_minus, tires, pre_step, post_step, facilitates = known.values()

    u, e, i, bias, hold = (later(x, 1) for x in before.fields[:5])
    trace, amount, scale = bits(LEVEL_BITS + 1), bits(LEVEL_BITS), bits(31)
    base, lowers, spare, room = bits(FULL_BITS + 1), bit(), bits(LEVEL_BITS), bits(31)
    change, summed, level = bits(64), bits(FULL_BITS + 3), bits(LEVEL_BITS)
    late_base, late_lowers = later(base, PRODUCT_CLOCKS), later(lowers, PRODUCT_CLOCKS)

    @always_comb
    def wires() -> None:
        if lesson.pairs:
            trace.next = e[LEVEL_BITS:].signed()
        elif hold != 0:
            trace.next = i[LEVEL_BITS:].signed() - post_left.signed()
        else:
            trace.next = i[LEVEL_BITS:].signed()
        spare.next = FULL - u[LEVEL_BITS:] - e[LEVEL_BITS:]
        if late_lowers:
            summed.next = late_base - change[2 * FULL_BITS + 3 : FULL_BITS]
        else:
            summed.next = late_base + change[2 * FULL_BITS + 3 : FULL_BITS]

    @always(clk.posedge)
    def learn() -> None:
        lesson.crosses.next = before.mode == SYNAPSE and before.whole and what == PRE
        lesson.marks.next = before.mode == SYNAPSE and before.whole and what == POST
        lesson.lists.next = before.mode == SYNAPSE and what == POST and not before.listed
        lesson.pairs.next = before.mode == SYNAPSE and what == FINAL and before.listed

        if tires:
            amount.next = bias
            scale.next = FULL - i[31:]
            base.next = i
        else:
            amount.next = trace
            if trace[LEVEL_BITS + 1 : FULL_BITS] != 0 and not trace[LEVEL_BITS]:
                amount.next = FULL
            if trace[LEVEL_BITS + 1 : FULL_BITS].signed() < -1:
                amount.next = -FULL
            scale.next = FULL
            if lesson.pairs and scales_plus != 0:
                scale.next = FULL - u[31:]
            if lesson.crosses and scales_minus != 0:
                scale.next = u
            base.next = u
        lowers.next = lesson.crosses and tires == 0
        room.next = 0 if spare[LEVEL_BITS - 1] else spare[31:]

        if summed[FULL_BITS + 2]:
            level.next = 0
        else:
            level.next = FULL if summed[FULL_BITS + 2 : FULL_BITS] != 0 else summed

    late_level, late_tires = later(level, PRODUCT_CLOCKS), later(tires, RELEASED - 1)
    if p.tsodyks:
        released = bits(64)

        @always_comb
        def choose() -> None:
            share.next = released[FULL_BITS + 31 : FULL_BITS] if late_tires else late_level[31:]

        parts += [product(clk, level, later(room, CHANGED - 2), released), choose]
    else:
        later(late_level, 0, share)

    old = Moved(p)
    for near, far in zip((u, e, i, bias, hold), old.fields[:5], strict=True):
        later(near, RELEASED - 1, far)
    later(before.listed, RELEASED, old.listed)
    for name in ("stamp", "mode", "whole", "calm"):
        later(getattr(before, name), LEARNER_CLOCKS, getattr(after, name))
    for near, far in zip(before.more, after.more, strict=True):
        later(near, LEARNER_CLOCKS, far)
    late = (later(x, RELEASED - 1) for x in (lesson.crosses, lesson.marks, lesson.pairs))
    steps = late_tires, facilitates, pre_step, post_step, late_level, share
    saturated = later(before.saturated, LEARNER_CLOCKS)
    return (
        parts,
        product(clk, amount, scale, change),
        _learnt(clk, *late, *steps, old, saturated, after),
        delays(clk, later),
        wires,
        learn,
    )


@block
def _learnt(
    clk: Wire,
    crosses: Wire,
    marks: Wire,
    pairs: Wire,
    tires: Wire,
    facilitates: Wire,
    pre_step: Wire,
    post_step: Wire,
    level: Wire,
    share: Wire,
    old: Moved,
    saturated: Wire,
    new: Moved,
) -> Hardware:
    """`saturated` is of the clock of `new`."""
    e, i, changed, beyond_e, beyond_i = bits(SUM_BITS), bits(SUM_BITS), bit(), bit(), bit()
    bounded_e, bounded_i = bits(LEVEL_BITS), bits(LEVEL_BITS)

    @always(clk.posedge)
    def change() -> None:
        changed.next = crosses or pairs
        new.u.next = level if pairs or (crosses and not tires) else old.u
        new.bias.next = level if crosses and not tires else old.bias
        new.hold.next = 2 if pairs else old.hold
        new.listed.next = marks or (old.listed and not pairs)
        e.next = old.e
        i.next = old.i
        if crosses and tires:
            e.next = old.e + share
            i.next = level if facilitates else 0
        elif crosses:
            e.next = old.e.signed() + pre_step.signed()
        elif pairs:
            i.next = old.i.signed() + post_step.signed()

    @always_comb
    def bound() -> None:
        new.saturated.next = saturated or (changed and (beyond_e or beyond_i))
        if changed:
            new.e.next = bounded_e.signed()
            new.i.next = bounded_i.signed()
        else:
            new.e.next = e
            new.i.next = i

    return clip(e, bounded_e, beyond_e), clip(i, bounded_i, beyond_i), change, bound


@block
def passer(clk: Wire, share: Wire, mantissa: Wire, route: Wire, relay: Relay) -> Hardware:
    """`relay` follows `route` by a clock, and the other two by `PRODUCT_CLOCKS` more."""
    strength, exact, twice, rounded = bits(LEVEL_BITS), bits(64), bits(34), bits(34)
    top = FULL_BITS + 17

    @always_comb
    def wires() -> None:
        strength.next = mantissa.signed()
        twice.next = exact[top : LEAST_EXPONENT - 1].signed() >> route[31:ROUTE_EXPONENT]

    @always_comb
    def round_off() -> None:
        rounded.next = twice + 1

    @always(clk.posedge)
    def step() -> None:
        relay.neuron.next = route[ROUTE_CHANNEL:]
        relay.kind.next = route[ROUTE_EXPONENT:ROUTE_CHANNEL]
        relay.value.next = rounded[LEVEL_BITS + 1 : 1]

    return product(clk, strength, share, exact), wires, round_off, step
