"""The board with `shq_core`, as one value that can be checked, compared and built."""

from dataclasses import dataclass
from functools import partial

from myhdl import block

from spikeheap.rtl.board.board import board
from spikeheap.rtl.board.uart import check_clocks_per_bit
from spikeheap.rtl.common.axi import AxiLite, AxiStream
from spikeheap.rtl.common.plumbing import constant
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.oscillator.core import core
from spikeheap.rtl.oscillator.parameters import Parameters
from spikeheap.rtl.oscillator.trace import trace_bits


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
        return board(*pins, core=partial(_socket, p=self), clocks_per_bit=self.clocks_per_bit)


@block
def _socket(
    clk: Wire, rst: Wire, axil: AxiLite, spikes: AxiStream, stimulus: AxiStream, *, p: Parameters
) -> Hardware:
    trace = bits(p.pes * trace_bits(p))
    if p.grid:
        unready = constant(clk, stimulus.tready, 0)
        return core(clk, rst, axil, spikes, None, trace, p=p), unready
    return core(clk, rst, axil, spikes, stimulus, trace, p=p)
