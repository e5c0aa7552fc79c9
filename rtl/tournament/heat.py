"""A heat: a few entries are compared, all pairs at once, and the outcome picks the lowest.

An entry is one word, `concat(id, valid, key)`. Its ID may have any width, or none.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations

from myhdl import always_comb, block

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.joint import Shape
from spikeheap.rtl.queue.order import precedes

Upsets = Mapping[tuple[int, int], Wire]
"""For two entries' numbers, the lower first: whether the other entry comes before it."""


class Heat:
    """The entries, and for each group of them whether its winner is in its first half."""

    def __init__(self, count: int, width: int) -> None:
        self.entries = tuple(bits(width) for _ in range(count))
        self.first_half = {group: bit() for group in _groups(range(count))}


def _halves(group: range) -> tuple[range, range]:
    return group[: len(group) // 2], group[len(group) // 2 :]


def _groups(group: range) -> Iterator[range]:
    if len(group) > 1:
        yield group
        for half in _halves(group):
            yield from _groups(half)


@block
def before(
    a: Wire,
    b: Wire,
    first: Wire,
    *,
    key_bits: int,
    wrap: bool,
    tie_bits: int = 0,
    stamp_bits: int = 0,
) -> Hardware:
    """Whether `a` comes strictly before `b`, by key and then by the top `tie_bits` of the IDs."""
    id_bits = len(a) - key_bits - 1
    shape = Shape(id_bits=id_bits, stamp_bits=stamp_bits, key_bits=key_bits, wrap=wrap)
    return precedes(a, b, first, shape=shape, tie_bits=tie_bits, skip=id_bits - tie_bits)


@block
def judge(
    clk: Wire,
    entries: tuple[Wire, ...],
    heat: Heat,
    *,
    key_bits: int,
    wrap: bool,
    clocks: int,
    tie_bits: int = 0,
    upsets: Upsets | None = None,
    stamp_bits: int = 0,
) -> Hardware:
    """`heat` follows `entries` by 0 or 1 `clocks`. The lowest valid entry wins, if there is one.

    Equal keys are settled by the top `tie_bits` of the IDs, and then for the earlier entry.
    `upsets` has the pairs that the caller compares itself.
    """
    parts = []
    for number, entry in enumerate(entries):
        parts.append(delay(clk, entry, heat.entries[number], clocks=clocks))

    verdicts = {}
    order = {"key_bits": key_bits, "wrap": wrap, "tie_bits": tie_bits, "stamp_bits": stamp_bits}
    for a, b in combinations(range(len(entries)), 2):
        if upsets and (a, b) in upsets:
            upset = upsets[a, b]
        else:
            upset = bit()
            parts.append(before(entries[b], entries[a], upset, **order))
        verdicts[a, b] = bit()
        parts.append(
            duel(clk, entries[a], entries[b], upset, verdicts[a, b], valid=key_bits, clocks=clocks)
        )

    choices: list[tuple[Wire, ...]] = []

    @cache
    def beats(left: range, right: range) -> Wire:
        """Whether the winner of the entries `left` comes before that of `right`."""
        if len(left) > 1:
            a, b = _halves(left)
            choices.append((beats(a, b), beats(a, right), beats(b, right), bit()))
        elif len(right) > 1:
            a, b = _halves(right)
            choices.append((beats(a, b), beats(left, a), beats(left, b), bit()))
        else:
            return verdicts[left[0], right[0]]
        return choices[-1][-1]

    for group in heat.first_half:
        parts.append(delay(clk, beats(*_halves(group)), heat.first_half[group], clocks=0))
    for choice in choices:
        parts.append(choose(*choice))
    return parts


@block
def duel(
    clk: Wire, a: Wire, b: Wire, upset: Wire, a_wins: Wire, *, valid: int, clocks: int
) -> Hardware:
    verdict = bit()

    @always_comb
    def decide() -> None:
        verdict.next = a[valid] and not (b[valid] and upset)

    return decide, delay(clk, verdict, a_wins, clocks=clocks)


@block
def pick(heat: Heat, values: tuple[Wire, ...], chosen: Wire) -> Hardware:
    """Of a value for each entry, the winner's."""
    everyone = range(len(values))
    best = {group: bits(len(chosen)) for group in heat.first_half} | {everyone: chosen}
    best |= {range(number, number + 1): value for number, value in enumerate(values)}
    parts = []
    for group in heat.first_half:
        left, right = _halves(group)
        parts.append(choose(heat.first_half[group], best[left], best[right], best[group]))
    return parts


@block
def choose(first: Wire, a: Wire, b: Wire, chosen: Wire) -> Hardware:
    @always_comb
    def select() -> None:
        chosen.next = a if first else b

    return select
