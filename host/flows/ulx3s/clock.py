"""Settings of the PLL that give a whole number of clocks for each bit on the serial line."""

from dataclasses import dataclass

from spikeheap.errors import InputError
from spikeheap.rtl.board.protocol import BAUD

OSCILLATOR_MHZ = 25
_BAUD_MHZ = BAUD // 1_000_000
CHOICES = range(24, 85, 6)
"""Multiples of the baud rate, in MHz, that the PLL can come within 0.5% of."""
DEFAULT_MHZ = 48
_VCO_FACTORS = range(400 // OSCILLATOR_MHZ, 800 // OSCILLATOR_MHZ + 1)


@dataclass(frozen=True)
class Clock:
    vco_factor: int
    divisor: int
    clocks_per_bit: int

    @property
    def mhz(self) -> float:
        return OSCILLATOR_MHZ * self.vco_factor / self.divisor


def nearest_clock(mhz: int) -> Clock:
    """Of equally near clocks, the one whose VCO is most central in its range."""
    if mhz not in CHOICES:
        raise InputError(
            f"mhz must be a multiple of {CHOICES.step} from {CHOICES[0]} to {CHOICES[-1]}, "
            f"not {mhz}"
        )
    middle = _VCO_FACTORS[len(_VCO_FACTORS) // 2]
    clocks = [
        Clock(factor, round(OSCILLATOR_MHZ * factor / mhz), mhz // _BAUD_MHZ)
        for factor in _VCO_FACTORS
    ]
    return min(clocks, key=lambda clock: (abs(clock.mhz - mhz), abs(clock.vco_factor - middle)))
