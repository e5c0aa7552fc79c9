"""The neuron state memory: each neuron's firing tick and, in a grid, its pixel."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.core.bundles import Load, Update
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.register_map import PIXEL, ROW_END
from spikeheap.rtl.ram import WritePort, ram
from spikeheap.rtl.signals import Hardware, Wire, bit, bits


@block
def neuron_state_memory(
    clk: Wire, index: Wire, word: Wire, update: Update, load: Load, mine: Wire, *, p: Parameters
) -> Hardware:
    """`word` follows `index` by a clock, laid out as on the bus. `mine` marks a load for this PE.

    An update at the edge of the read is seen: with nine PEs, events follow that closely.
    """
    due_bits, pixel_bits, pixel_end = p.due_bits, p.pixel_bits, PIXEL + p.pixel_bits
    due_port = WritePort(p.depth, due_bits)
    due_port.enable, due_port.address, due_port.data = update.valid, update.index, update.due
    stored, written, due = bits(due_bits), bits(due_bits), bits(due_bits)
    overtaken = bit()
    close = p.pes == 9

    parts = [ram(clk, due_port, index, stored)]

    @always(clk.posedge)
    def watch() -> None:
        overtaken.next = close and update.valid and update.index == index
        written.next = update.due

    @always_comb
    def forward() -> None:
        due.next = written if overtaken else stored

    if p.grid:
        pixel_port = WritePort(p.depth, pixel_bits + 1)
        pixel = bits(pixel_bits + 1)
        parts.append(ram(clk, pixel_port, index, pixel))

        @always_comb
        def wires() -> None:
            pixel_port.enable.next = mine
            pixel_port.address.next = load.index
            pixel_port.data.next = concat(load.data[ROW_END], load.data[pixel_end:PIXEL])
            word.next = pixel[pixel_bits] << ROW_END | pixel[pixel_bits:] << PIXEL | due

    else:

        @always_comb
        def wires() -> None:
            word.next = due

    return parts, watch, forward, wires
