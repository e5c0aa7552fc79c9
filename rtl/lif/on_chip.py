"""Synapses on the chip."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.bus.loaded import loaded
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Chunk, Load, Words
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import KIND, LENGTH_BITS, VALUE


@block
def on_chip(
    clk: Wire, rst: Wire, load: Load, chunk: Chunk, words: Words, *, p: Parameters
) -> Hardware:
    """One word a clock, with no gap between chunks."""
    place, address, left = bits(p.pointer_bits), bits(p.pointer_bits), bits(LENGTH_BITS)
    target, between, weight = bits(p.neuron_bits), bits(VALUE - KIND), bits(32)
    reads, was_read, was_last = bit(), bit(), bit()
    fields = (target, 0, 0), (between, 0, KIND), (weight, 1, 0)
    shared, depth = Load(), p.synapses

    # The host writes at the address that is read, which halves the wires to the many block RAMs.
    @always_comb
    def share() -> None:
        shared.index.next = concat(address, load.index[0])
        shared.data.next = load.data

    @always_comb
    def wires() -> None:
        address.next = load.index >> 1 if load.synapses else place
        reads.next = left != 0 and not words.crowded
        chunk.ready.next = left == 0 or (left == 1 and not words.crowded)

    @always(clk.posedge)
    def step() -> None:
        if chunk.valid and chunk.ready:
            place.next = chunk.pointer
            left.next = chunk.length
        elif reads:
            place.next = place + 1
            left.next = left - 1
        was_read.next = reads
        was_last.next = left == 1
        words.valid.next = was_read
        words.last.next = was_last
        words.data.next = concat(weight, between) << KIND | target
        if rst:
            left.next = 0
            was_read.next = False
            words.valid.next = False

    rams = [
        loaded(clk, shared, load.synapses, address, data, word=word, of=2, low=low, depth=depth)
        for data, word, low in fields
    ]
    return rams, share, wires, step
