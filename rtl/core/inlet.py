"""Holds the next input spike until its tick has come."""

from myhdl import always, always_comb, block

from spikeheap.rtl.axi import AxiStream
from spikeheap.rtl.core.bundles import Settings
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.register_map import UPPER
from spikeheap.rtl.signals import Hardware, Wire, bit, bits


class Input:
    """An input spike, while `valid`; `taken` is high for a clock once it has been used."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.taken = bit(), bit()
        self.awaited = bit()  # none is here, but one is promised
        self.tick, self.index, self.weight = bits(32), bits(p.index_bits), bits(p.weight_bits + 1)


@block
def inlet(
    clk: Wire, rst: Wire, running: Wire, stimulus: AxiStream, settings: Settings, spike: Input
) -> Hardware:
    """A beat is the tick above a word like those of the synapse memory. Beats are taken only
    while the core runs.
    """
    count, promised = bits(32), bit()

    @always_comb
    def wires() -> None:
        stimulus.tready.next = running and not spike.valid
        spike.awaited.next = promised and not spike.valid

    @always(clk.posedge)
    def hold() -> None:
        promised.next = count < settings.inputs
        if spike.taken:
            spike.valid.next = False
        if stimulus.tvalid and stimulus.tready:
            spike.valid.next = True
            spike.tick.next = stimulus.tdata[64:32]
            spike.weight.next = stimulus.tdata[32:UPPER]
            spike.index.next = stimulus.tdata[UPPER:]
            count.next = count + 1
        if rst:
            spike.valid.next = False
            count.next = 0

    return wires, hold


@block
def no_inlet(clk: Wire, spike: Input) -> Hardware:
    """Constants, which take the controller's logic for input spikes away with them."""

    @always(clk.posedge)
    def tie() -> None:
        spike.valid.next = False
        spike.awaited.next = False
        spike.tick.next = 0
        spike.index.next = 0
        spike.weight.next = 0

    return tie
