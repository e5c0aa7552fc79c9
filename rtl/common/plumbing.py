"""Small general blocks."""

from itertools import accumulate

from myhdl import ConcatSignal, always, always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits


@block
def delay(clk: Wire, early: Wire, late: Wire, *, clocks: int = 1) -> Hardware:
    """`late` is `early` so many clocks on; with 0 clocks it is a wire."""
    if clocks == 0:

        @always_comb
        def through() -> None:
            late.next = early

        return through

    if clocks == 1:

        @always(clk.posedge)
        def hold() -> None:
            late.next = early

        return hold

    width = len(late)
    newer = width * (clocks - 1)
    line = bits(width * clocks)

    @always(clk.posedge)
    def shift() -> None:
        line.next = line << width
        line.next[width:] = early

    @always_comb
    def tap() -> None:
        late.next = line >> newer

    return shift, tap


@block
def strobe_delay(clk: Wire, rst: Wire, early: Wire, late: Wire, *, clocks: int) -> Hardware:
    """A delay of two clocks or more for one bit, which a reset empties."""
    line = bits(clocks)

    @always(clk.posedge)
    def shift() -> None:
        line.next = 0 if rst else line << 1 | early

    @always_comb
    def tap() -> None:
        late.next = line[clocks - 1]

    return shift, tap


@block
def bitwise_or(terms: tuple[Wire, ...], total: Wire) -> Hardware:
    """The OR of `terms`: a multiplexer, where all terms but one are zero."""
    half = len(terms) // 2
    parts = []
    sides = []
    for group in (terms[:half] or terms, terms[half:]):
        sides.append(group[0] if len(group) == 1 else bits(len(total)))
        if len(group) > 1:
            parts.append(bitwise_or(group, sides[-1]))
    lower, upper = sides

    @always_comb
    def join() -> None:
        total.next = lower | upper

    return parts, join


@block
def gather(flags: tuple[Wire, ...], word: Wire) -> Hardware:
    """`word` has the bits of all `flags`, the first lowest."""
    return delay(None, ConcatSignal(*reversed(flags)) if flags[1:] else flags[0], word, clocks=0)


@block
def scatter(word: Wire, parts: tuple[Wire, ...]) -> Hardware:
    """The reverse of `gather`."""
    starts = accumulate(map(len, parts), initial=0)
    return [
        (_flag if isinstance(part.val, bool) else field)(word, part, low=low)
        for part, low in zip(parts, starts, strict=False)
    ]


@block
def _flag(whole: Wire, flag: Wire, *, low: int) -> Hardware:
    @always_comb
    def pick() -> None:
        flag.next = whole[low]

    return pick


@block
def constant(clk: Wire, wire: Wire, value: int) -> Hardware:
    """`wire` is `value` from the first clock on."""

    @always(clk.posedge)
    def drive() -> None:
        wire.next = value

    return drive


class Delays(list[tuple[Wire, Wire, int]]):
    """The delay lines that a block wants; `delays` builds them."""

    def __call__(self, early: Wire, clocks: int, late: Wire = None) -> Wire:
        if late is None:
            late = bit() if len(early) == 1 else bits(len(early))
        self.append((early, late, clocks))
        return late


@block
def delays(clk: Wire, wanted: Delays) -> Hardware:
    return [delay(clk, early, late, clocks=clocks) for early, late, clocks in wanted]


@block
def field(whole: Wire, part: Wire, *, low: int) -> Hardware:
    @always_comb
    def cut() -> None:
        part.next = whole >> low

    return cut
