"""Hints for the choice of a victim: for each set, a bit for each slot. A change may be lost."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import Delays, delays
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Forecast
from spikeheap.rtl.lif.cache.bundles import Sweep
from spikeheap.rtl.lif.parameters import WAY_BITS


@block
def marks(clk: Wire, write: WritePort, address: Wire, row: Wire) -> Hardware:
    """`row` is that of `address`, two clocks later."""
    read, written, collided = bits(len(row)), bits(len(row)), bit()

    @always(clk.posedge)
    def bypass() -> None:
        collided.next = write.enable and write.address == address
        written.next = write.data
        row.next = written if collided else read

    return ram(clk, write, address, read), bypass


@block
def key_marks(clk: Wire, sweep: Sweep, change: Forecast, address: Wire, row: Wire) -> Hardware:
    """Marks the slots that have a key, after each `change` to one."""
    low, later, before = len(address), Delays(), bits(len(row))
    write, changed, mask = WritePort(1 << low, len(row)), bits(low), bits(len(row))
    valid, needs, slot = (later(x, 2) for x in (change.valid, change.needs, change.neuron))
    top = low + WAY_BITS

    @always_comb
    def wires() -> None:
        changed.next = change.neuron
        mask.next = 1 << slot[top:low]

    @always(clk.posedge)
    def store() -> None:
        write.enable.next = sweep.valid or (valid and slot >> top == 0)
        write.address.next = sweep.index if sweep.valid else slot
        if sweep.valid:
            write.data.next = 0
        else:
            write.data.next = before | mask if needs else before & ~mask

    copies = marks(clk, write, changed, before), marks(clk, write, address, row)
    return copies, delays(clk, later), wires, store
