"""The keys of neurons that have no slot.

Such a key is parked in memory. The queues have one more ID for each block of neurons, with the
earliest key that is parked there. When that comes up the block is scanned.
"""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, long_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import (
    KEY_BITS,
    SPAN_BITS,
    TICK_BITS,
    Chunk,
    Forecast,
    Offer,
    Phase,
    Words,
)
from spikeheap.rtl.lif.cache.bundles import Write
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import TRIAL_BITS

BURST_BITS = 5
NONE = 1 << SPAN_BITS


@block
def parking(
    clk: Wire,
    rst: Wire,
    trial: Wire,
    phase: Phase,
    parks: Buffer,
    blocks: Buffer,
    note: Forecast,
    noted: Wire,
    wake: Offer,
    chunk: Chunk,
    words: Words,
    write: Write,
    busy: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """`parks` has a neuron above its key, and `blocks` those that are due. A `note` is offered
    until it is `noted`: a key for a block, or that the block has none.

    A scan begins with the second, once all that was parked before is in memory. So each key is
    either seen by the scan or noted after it began.
    """
    size_bits, start, width = p.block_bits, p.regions.keys, p.neuron_bits
    burst = 1 << min(size_bits, BURST_BITS)
    wakes, scanned = Buffer(width), bits(width - size_bits)
    asked, arrived, unanswered = bits(size_bits + 1), bits(size_bits + 1), bits(7)
    scanning, ending, live, free = bit(), bit(), bit(), bit()
    ahead, tick, neuron = bits(KEY_BITS), bits(TICK_BITS), bits(width)
    distance, soonest, seen = bits(TICK_BITS), bits(SPAN_BITS + 1), bits(size_bits)

    @always_comb
    def wires() -> None:
        ahead.next = parks.head[KEY_BITS:] - phase.now[KEY_BITS:]
        neuron.next = parks.head >> KEY_BITS
        free.next = not (note.valid or write.valid)
        chunk.valid.next = scanning and not asked[size_bits]
        chunk.pointer.next = start | concat(scanned, asked[size_bits:])
        chunk.length.next = burst
        write.data.next = concat(trial[TRIAL_BITS:], False, tick)
        wakes.push.next = live and distance == 0
        wakes.arriving.next = concat(scanned, seen)
        wakes.pop.next = wake.taken
        wake.valid.next = wakes.valid
        wake.neuron.next = wakes.head
        busy.next = scanning or note.valid or not (parks.empty and blocks.empty and wakes.empty)

    @always_comb
    def choose() -> None:
        blocks.pop.next = free and blocks.valid and not scanning and wakes.empty and unanswered == 0
        parks.pop.next = (
            free and parks.valid and not ending and (scanning or not (blocks.valid and wakes.empty))
        )

    @always(clk.posedge)
    def scan() -> None:
        live.next = words.valid and words.data[32 + TRIAL_BITS : 32] == trial[TRIAL_BITS:]
        distance.next = words.data[TICK_BITS:] - phase.now
        seen.next = arrived
        if words.valid:
            arrived.next = arrived + 1
        if chunk.valid and chunk.ready:
            asked.next = asked + burst
        if live and distance != 0 and distance < soonest:
            soonest.next = distance
        ending.next = scanning and arrived[size_bits]
        if ending and free:
            ending.next = False
            scanning.next = False
        if blocks.pop:
            scanning.next = True
            scanned.next = blocks.head
            asked.next = 0
            arrived.next = 0
            soonest.next = NONE
        if rst:
            live.next = False
            scanning.next = False
            ending.next = False

    @always(clk.posedge)
    def park() -> None:
        if noted:
            note.valid.next = False
        if write.ready:
            write.valid.next = False
        if blocks.pop:
            note.valid.next = True
            note.needs.next = False
            note.neuron.next = blocks.head
        elif ending and free:
            note.valid.next = soonest != NONE
            note.needs.next = True
            note.neuron.next = scanned
            note.key.next = phase.now + soonest
        elif parks.pop:
            note.valid.next = True
            note.needs.next = True
            note.neuron.next = neuron >> size_bits
            note.key.next = parks.head
            write.valid.next = True
            write.pointer.next = start | neuron
            tick.next = phase.now + ahead
        if parks.pop != write.answered:
            unanswered.next = unanswered + 1 if parks.pop else unanswered - 1
        if rst:
            note.valid.next = False
            write.valid.next = False
            unanswered.next = 0

    return long_fifo(clk, rst, wakes, place_bits=size_bits), wires, choose, scan, park
