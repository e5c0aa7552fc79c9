"""Holds the next input spike until its tick has come."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Input, Settings
from spikeheap.rtl.bus.map import UPPER
from spikeheap.rtl.common.axi import AxiStream
from spikeheap.rtl.common.plumbing import constant
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits

WAIT_BITS = 10
"""A core is starved once it has awaited a beat for 2 to the power of this many clocks."""


@block
def inlet(
    clk: Wire,
    rst: Wire,
    running: Wire,
    stimulus: AxiStream,
    settings: Settings,
    spike: Input,
    *,
    every_clock: bool = False,
) -> Hardware:
    """A beat is the tick above a word of weight and index. Beats are taken only while the core
    runs. With `every_clock` a second beat waits behind `spike`, and follows it without a gap.
    """
    count, promised, waited = bits(32), bit(), bits(WAIT_BITS + 1)
    spare, spared, beat = bits(64), bit(), bits(64)
    arrives, vacant = bit(), bit()

    @always_comb
    def wires() -> None:
        stimulus.tready.next = running and not spared and (every_clock or not spike.valid)
        spike.awaited.next = promised and not spike.valid
        spike.starved.next = waited[WAIT_BITS]
        vacant.next = not spike.valid or (every_clock and spike.taken)
        beat.next = spare if spared else stimulus.tdata

    @always_comb
    def handshake() -> None:
        arrives.next = stimulus.tvalid and stimulus.tready

    @always(clk.posedge)
    def hold() -> None:
        promised.next = count < settings.inputs
        if not (running and spike.awaited):
            waited.next = 0
        elif not spike.starved:
            waited.next = waited + 1
        if arrives:
            count.next = count + 1
            spare.next = stimulus.tdata

        spared.next = every_clock and not vacant and (spared or arrives)
        if spike.taken:
            spike.valid.next = False
        if vacant and (spared or arrives):
            spike.valid.next = True
            spike.tick.next = beat[64:32]
            spike.weight.next = beat[32:UPPER]
            spike.index.next = beat[32:]
        if rst:
            spike.valid.next = False
            spared.next = False
            count.next = 0
            waited.next = 0

    return wires, handshake, hold


@block
def no_inlet(clk: Wire, spike: Input) -> Hardware:
    """Constants, which take the core's logic for input spikes away with them."""
    wires = spike.valid, spike.awaited, spike.starved, spike.tick, spike.index, spike.weight
    return [constant(clk, wire, 0) for wire in wires]
