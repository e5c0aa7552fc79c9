"""The board's parameters, as one value that can be checked, compared and built."""

from dataclasses import dataclass

from spikeheap.rtl.board.board import board
from spikeheap.rtl.board.uart import check_clocks_per_bit
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.signals import Hardware, bit


@dataclass(frozen=True, kw_only=True)
class BoardDesign(Parameters):
    clocks_per_bit: int
    """The clock rate over the baud rate."""
    name: str = "shq_board"
    """The Verilog module's name."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_clocks_per_bit(self.clocks_per_bit)

    def elaborate(self) -> Hardware:
        pins = [bit() for _ in range(7)]
        return board(*pins, p=self, clocks_per_bit=self.clocks_per_bit)
