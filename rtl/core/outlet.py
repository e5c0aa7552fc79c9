"""The stream of spikes."""

from myhdl import always, block, concat

from spikeheap.rtl.axi import AxiStream
from spikeheap.rtl.core.bundles import Event, Settings, Status
from spikeheap.rtl.signals import Hardware, Wire


@block
def outlet(
    clk: Wire, rst: Wire, settings: Settings, status: Status, event: Event, spikes: AxiStream
) -> Hardware:
    """A beat is the tick above the site, 32 bits each. No event may start while one waits."""

    @always(clk.posedge)
    def send() -> None:
        if spikes.tready:
            spikes.tvalid.next = False
        if event.start and event.fired and settings.stream:
            spikes.tvalid.next = True
            spikes.tdata.next = status.now << 32 | concat(event.pe, event.index)
        if rst:
            spikes.tvalid.next = False

    return send
