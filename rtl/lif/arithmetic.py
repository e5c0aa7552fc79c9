"""Products cut to the size of 18-bit multipliers, saturation, and leading bits."""

from myhdl import Signal, always, always_comb, block, concat, intbv

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import LEVEL_BITS

PRODUCT_CLOCKS = 2
_LOWEST, _HIGHEST = 1 << LEVEL_BITS - 1, (1 << LEVEL_BITS - 1) - 1


def _signed(width: int) -> Wire:
    return Signal(intbv(0, min=-(1 << width - 1), max=1 << width - 1))


@block
def product(clk: Wire, level: Wire, factor: Wire, result: Wire, plus: Wire | int = 0) -> Hardware:
    """A signed level times an unsigned factor, in two's complement, `PRODUCT_CLOCKS` later. `plus`
    is added to it, and comes a clock after the two."""
    upper, lower = _signed(16), bits(16)

    @always_comb
    def split() -> None:
        upper.next = level[32:16].signed()
        lower.next = level[16:]

    if len(factor) <= 17:
        high, low = bits(len(result) - 16), bits(33)

        @always(clk.posedge)
        def narrow() -> None:
            high.next = upper * factor
            low.next = lower * factor
            result.next = (high << 16) + low + plus

        return split, narrow

    top, bottom, across, back = bits(32), bits(32), bits(48), bits(31)

    @always(clk.posedge)
    def wide() -> None:
        top.next = upper * factor[31:16]
        across.next = upper * factor[16:]
        back.next = lower * factor[31:16]
        bottom.next = lower * factor[16:]
        result.next = concat(top, bottom) + (across << 16) + (back << 16) + plus

    return split, wide


@block
def clip(wide: Wire, level: Wire, clipped: Wire) -> Hardware:
    """`level` is the nearest to the signed `wide` that fits."""
    width, beyond = len(wide), bit()
    sign, ones = width - 1, (1 << width - LEVEL_BITS + 1) - 1

    @always_comb
    def test() -> None:
        beyond.next = wide[width:31] != 0 and wide[width:31] != ones

    @always_comb
    def choose() -> None:
        clipped.next = beyond
        level.next = (_LOWEST if wide[sign] else _HIGHEST) if beyond else wide[LEVEL_BITS:]

    return test, choose


@block
def distance(clk: Wire, far: Wire, near: Wire, apart: Wire) -> Hardware:
    """A clock later, the clipped difference of two levels."""
    exact, bounded = bits(LEVEL_BITS + 1), bits(LEVEL_BITS)

    @always_comb
    def subtract() -> None:
        exact.next = far.signed() - near.signed()

    @always(clk.posedge)
    def hold() -> None:
        apart.next = bounded

    return clip(exact, bounded, bit()), subtract, hold


@block
def leading(clk: Wire, number: Wire, exponent: Wire, mantissa: Wire) -> Hardware:
    """Two clocks later: the place of the highest 1 of `number`, and the bits that follow it."""
    width, after = len(number), len(mantissa)
    padded, place = bits(width + after), bits(len(exponent))

    @always(clk.posedge)
    def find() -> None:
        place.next = 0
        for n in range(width):
            if number[n]:
                place.next = n
        padded.next = number << after
        exponent.next = place
        mantissa.next = padded >> place

    return find
