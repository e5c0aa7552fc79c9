"""A neuron as a line of memory has it: the eight words of NEURONS, but for these.

A working line has the upper bits of its three sums in place of the reset, and beside the hold its
trial and whether it is listed. More levels take a second half, with those of MORE_NEURONS; its last
word has their upper bits, likewise.
"""

from myhdl import always_comb, block, concat

from spikeheap.rtl.common.plumbing import field, gather, scatter
from spikeheap.rtl.common.signals import Hardware, Wire, bits
from spikeheap.rtl.lif.bundles import LEVEL_BITS, SUM_BITS, Line
from spikeheap.rtl.lif.options import LEVELS
from spikeheap.rtl.lif.register_map import (
    CLASS,
    CLEARING,
    CLIPPED,
    LISTED,
    MODE,
    MUTED,
    REPEATING,
    TRIAL,
    TRIAL_BITS,
)

GUARD = SUM_BITS - LEVEL_BITS
ONES, SIGN = (1 << GUARD) - 1, LEVEL_BITS - 1
HALF, GUARDS = 256, 480


@block
def unpacked(raw: Wire, working: Wire, line: Line, trial: Wire) -> Hardware:
    words = tuple(bits(32) for _ in range(8))
    u, e, i, bias, hold, stamp, guards, traits = words
    upper_u, upper_e, upper_i = bits(GUARD), bits(GUARD), bits(GUARD)

    @always_comb
    def extend() -> None:
        upper_u.next = guards if working else (ONES if u[SIGN] else 0)
        upper_e.next = guards >> GUARD if working else (ONES if e[SIGN] else 0)
        upper_i.next = guards >> 2 * GUARD if working else (ONES if i[SIGN] else 0)

    @always_comb
    def cut() -> None:
        line.u.next = concat(upper_u, u)
        line.e.next = concat(upper_e, e)
        line.i.next = concat(upper_i, i)
        line.bias.next = bias
        line.hold.next = hold
        line.saturated.next = hold[CLIPPED]
        line.listed.next = hold[LISTED]
        trial.next = hold >> TRIAL
        line.stamp.next = stamp
        line.refractory.next = traits
        line.kind.next = traits >> CLASS
        line.mode.next = traits >> MODE
        line.clearing.next = traits[CLEARING]
        line.muted.next = traits[MUTED]
        line.repeating.next = traits[REPEATING]

    parts = [scatter(raw, words), extend, cut]
    for n, level in zip(map(LEVELS.index, line.names), line.more, strict=True):
        parts.append(_more(raw, working, level, low=HALF + 32 * n, guard=GUARDS + GUARD * n))
    return parts


@block
def _more(raw: Wire, working: Wire, level: Wire, *, low: int, guard: int) -> Hardware:
    @always_comb
    def extend() -> None:
        if working:
            level.next = concat(raw[guard + GUARD : guard], raw[low + LEVEL_BITS : low])
        else:
            level.next = raw[low + LEVEL_BITS : low].signed()

    return extend


@block
def packed(line: Line, trial: Wire, raw: Wire) -> Hardware:
    words = tuple(bits(32) for _ in range(8))
    u, e, i, bias, hold, stamp, guards, traits = words

    @always_comb
    def join() -> None:
        u.next = line.u
        e.next = line.e
        i.next = line.i
        bias.next = line.bias
        hold.next = concat(trial[TRIAL_BITS:], line.listed, line.saturated, line.hold)
        stamp.next = line.stamp
        guards.next = concat(
            line.i[SUM_BITS:LEVEL_BITS], line.e[SUM_BITS:LEVEL_BITS], line.u[SUM_BITS:LEVEL_BITS]
        )
        traits.next = (
            line.repeating << REPEATING
            | line.clearing << CLEARING
            | line.mode << MODE
            | line.muted << MUTED
            | line.kind << CLASS
            | line.refractory
        )

    if not line.more:
        return gather(words, raw), join
    lower, upper = [bits(LEVEL_BITS) for _ in range(7)], [bits(GUARD) for _ in range(4)]
    own = dict(zip(map(LEVELS.index, line.names), line.more, strict=True))
    unused = [wire for wires in (lower, upper) for n, wire in enumerate(wires) if n not in own]
    return (
        gather((*words, *lower, *upper), raw),
        [scatter(level, (lower[n], upper[n])) for n, level in own.items()],
        [field(trial, wire, low=len(trial)) for wire in unused],  # zeros
        join,
    )
