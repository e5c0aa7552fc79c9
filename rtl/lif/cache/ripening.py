"""The list of ripe neurons. Each leaves it with its reset, which only memory has."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.fifo import Buffer, queued, short_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import FINAL, LEVEL_BITS, Chunk, Result, Words
from spikeheap.rtl.lif.cache.port import Clients
from spikeheap.rtl.lif.cache.spill import spill
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import RESET_WORD

AHEAD = 16
"""Resets that are read before their neurons fire."""


@block
def ripening(
    clk: Wire,
    rst: Wire,
    result: Result,
    ripe: Buffer,
    reset: Wire,
    crowded: Wire,
    chunk: Chunk,
    words: Words,
    clients: Clients,
    *,
    p: Parameters,
    slack: int,
) -> Hardware:
    """`reset` is that of `ripe.head`. The list is `empty` only once each FINAL has been done."""
    listed, asked, resets = Buffer(p.neuron_bits), Buffer(p.neuron_bits), Buffer(LEVEL_BITS)
    count, full, ends, line_bits = bits(p.neuron_bits + 1), bit(), bit(), p.line_bits

    @always_comb
    def wires() -> None:
        listed.push.next = ripe.push
        listed.arriving.next = ripe.arriving
        listed.pop.next = listed.valid and not chunk.valid and not full
        asked.arriving.next = listed.head
        asked.pop.next = ripe.pop
        resets.push.next = words.valid
        resets.arriving.next = words.data
        resets.pop.next = ripe.pop
        ripe.valid.next = resets.valid
        ripe.head.next = asked.head
        reset.next = resets.head
        chunk.length.next = 1
        ends.next = result.done and result.op.kind == FINAL

    @always_comb
    def ask() -> None:
        asked.push.next = listed.pop

    @always(clk.posedge)
    def step() -> None:
        if chunk.ready:
            chunk.valid.next = False
        if listed.pop:
            chunk.valid.next = True
            chunk.pointer.next = listed.head << line_bits + 1 | RESET_WORD // 2
        if ripe.push != ends:
            count.next = count + 1 if ripe.push else count - 1
            ripe.empty.next = ends and count == 1
        if rst:
            chunk.valid.next = False
            count.next = 0
            ripe.empty.next = True

    ring = *clients.ripe_ring, clients.ripe_write
    sizes = {
        "start": p.regions.ripe,
        "place_bits": p.neuron_bits,
        "kept_bits": max(4, p.slot_bits - 3),
    }
    return (
        spill(clk, rst, listed, crowded, bit(), *ring, **sizes, slack=slack),
        short_fifo(clk, rst, asked, full, depth=AHEAD, slack=2),
        queued(clk, rst, resets, depth=AHEAD),
        wires,
        ask,
        step,
    )
