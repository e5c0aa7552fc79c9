"""Takes a claimed slot's tenant out, and writes it to memory."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.fifo import Buffer, queued
from spikeheap.rtl.common.plumbing import Delays, delays, strobe_delay
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Line, Slots
from spikeheap.rtl.lif.cache.bundles import (
    ENTRIES,
    ENTRY_BITS,
    Release,
    Verdict,
    Write,
)
from spikeheap.rtl.lif.cache.fetcher import Miss
from spikeheap.rtl.lif.cache.lines import packed
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.store import STORE_CLOCKS
from spikeheap.rtl.lif.updater import result_clocks


@block
def evictor(
    clk: Wire,
    rst: Wire,
    trial: Wire,
    verdict: Verdict,
    victim: Miss,
    reading: Wire,
    slots: Slots,
    unread: Wire,
    write: Write,
    saved: Release,
    *,
    p: Parameters,
) -> Hardware:
    """A `victim` is offered once all operations on it have left the pipeline. In a clock of
    `reading` its slot is given to the pipeline, which reads it but does nothing with it."""
    later, line, neuron, entry = Delays(), Line(p), bits(p.neuron_bits), bits(ENTRY_BITS)
    words, line_bits = p.line_words, p.line_bits
    claim = verdict.tenant, verdict.slot, verdict.entry
    offer = victim.neuron, victim.slot, victim.entry
    read = *slots.old.whole, *(later(x, 1 + STORE_CLOCKS) for x in (victim.neuron, victim.entry))
    victims, lines, answers = Buffer.of(claim), Buffer.of(read), Buffer(ENTRY_BITS)
    quiet, quieted, marked, cleared = bit(), bits(ENTRY_BITS + 1), bits(ENTRIES), bits(ENTRIES)

    @always_comb
    def wires() -> None:
        victims.push.next = verdict.evicts
        victims.pop.next = reading
        marked.next = 1 << verdict.entry if verdict.evicts else 0
        cleared.next = 1 << victim.entry if reading else 0
        write.valid.next = lines.valid
        write.pointer.next = neuron << line_bits + 1 | words
        lines.pop.next = lines.valid and write.ready
        answers.push.next = lines.valid and write.ready
        answers.pop.next = write.answered
        saved.valid.next = write.answered

    @always(clk.posedge)
    def step() -> None:
        unread.next = unread & ~cleared | marked
        if quiet != reading:
            quieted.next = quieted + 1 if quiet else quieted - 1
            victim.valid.next = quiet or quieted != 1
        if rst:
            unread.next = 0
            quieted.next = 0
            victim.valid.next = False

    return (
        strobe_delay(clk, rst, verdict.evicts, quiet, clocks=result_clocks(p) - 1),
        strobe_delay(clk, rst, reading, lines.push, clocks=1 + STORE_CLOCKS),
        queued(clk, rst, victims, claim, offer, depth=ENTRIES),
        queued(clk, rst, lines, read, (*line.whole, neuron, entry), depth=ENTRIES),
        queued(clk, rst, answers, (entry,), (saved.entry,), depth=ENTRIES),
        packed(line, trial, write.data),
        delays(clk, later),
        wires,
        step,
    )
