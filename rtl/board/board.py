"""All of the board's logic: reset, bridge and core."""

from myhdl import always, always_comb, block

from spikeheap.rtl.axi import AxiLite, AxiStream
from spikeheap.rtl.board.bridge import bridge
from spikeheap.rtl.bus.inlet import tie
from spikeheap.rtl.core.core import core
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.register_map import ADDRESS_BITS
from spikeheap.rtl.core.trace import trace_bits
from spikeheap.rtl.plumbing import delay
from spikeheap.rtl.signals import Hardware, Wire, bit, bits

RESET_CLOCKS = 16


@block
def board(
    clk: Wire,
    locked: Wire,
    button: Wire,
    rx: Wire,
    tx: Wire,
    awake: Wire,
    attached: Wire,
    *,
    p: Parameters,
    clocks_per_bit: int,
) -> Hardware:
    """In reset while the PLL is not `locked` or `button` is high; no input need be synchronous.
    `awake` is high out of reset, and `attached` once a host has attached.
    """
    rst, core_rst, trace = bit(), bit(), bits(p.pes * trace_bits(p))
    axil, spikes, stimulus = AxiLite(ADDRESS_BITS), AxiStream(), AxiStream()
    parts = [
        _reset(clk, locked, button, awake, rst),
        bridge(
            clk, rst, rx, tx, attached, core_rst, axil, spikes, stimulus,
            clocks_per_bit=clocks_per_bit,
        ),
        core(clk, core_rst, axil, spikes, None if p.grid else stimulus, trace, p=p),
    ]  # fmt: skip
    if p.grid:
        parts.append(tie(clk, stimulus.tready))
    return parts


@block
def _reset(clk: Wire, locked: Wire, button: Wire, awake: Wire, rst: Wire) -> Hardware:
    """Needs no clock to begin, since a PLL that is not locked may give none."""
    hold, calm, unsettled = bit(), bits(RESET_CLOCKS), bit()

    @always_comb
    def cause() -> None:
        hold.next = button or not locked

    @always(clk.posedge, hold.posedge)
    def count() -> None:
        if hold:
            calm.next = 0
        else:
            calm.next = calm << 1 | 1

    @always(clk.posedge)
    def release() -> None:
        unsettled.next = not calm[RESET_CLOCKS - 1]
        awake.next = not rst

    return cause, count, release, delay(clk, unsettled, rst)
