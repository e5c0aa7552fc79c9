"""Brings a neuron from memory into the slot that was claimed for it."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, queued
from spikeheap.rtl.common.plumbing import gather, scatter
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Chunk, Line, Slots, Words
from spikeheap.rtl.lif.cache.bundles import ENTRIES, ENTRY_BITS, Errand, Verdict
from spikeheap.rtl.lif.cache.lines import unpacked
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import TRIAL_BITS


class Miss(Errand):
    """An errand with the slot and the entry that it has claimed."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.slot, self.entry = bits(p.slot_bits), bits(ENTRY_BITS)
        self.whole = *self.fields, self.slot, self.entry


@block
def fetcher(
    clk: Wire,
    rst: Wire,
    trial: Wire,
    verdict: Verdict,
    unread: Wire,
    vacant: Wire,
    chunk: Chunk,
    words: Words,
    slots: Slots,
    replay: Miss,
    replayed: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """A neuron's working line is read first. If that is of another trial, its first line is.
    The errand is then offered for a `replay`, until a clock of `replayed`.

    `unread` has a bit for each entry whose tenant is still in its slot. `vacant` says that the
    pipeline will not write in the next clock.
    """
    length, line_bits = p.line_words, p.line_bits
    new, oldest, width = Miss(p), Miss(p), sum(map(len, replay.whole))
    claim, entering, offered, repeating = bits(width), bits(width), bits(width), bit()
    working, asked_working, asked, again, stale = bit(), bit(), bits(p.neuron_bits), bit(), bit()
    misses, asks, lines = (
        Buffer(width),
        Buffer.of((asked, working)),
        Buffer.of((*slots.new.whole, stale)),
    )

    @always_comb
    def wires() -> None:
        misses.arriving.next = entering
        asks.push.next = misses.push
        chunk.valid.next = asks.valid
        chunk.pointer.next = concat(asked, asked_working) << line_bits
        chunk.length.next = length
        asks.pop.next = asks.valid and chunk.ready
        slots.slot.next = oldest.slot

    @always_comb
    def retire() -> None:
        lines.pop.next = slots.filling or again
        misses.pop.next = slots.filling or again

    @always(clk.posedge)
    def step() -> None:
        again.next = lines.valid and stale and not (again or repeating or replay.valid)
        if not verdict.claims:
            repeating.next = False
        if again:
            repeating.next = True
        misses.push.next = verdict.fetches or (repeating and not verdict.claims)
        entering.next = claim if verdict.claims else offered
        working.next = verdict.claims
        slots.filling.next = False
        if (
            lines.valid
            and not (stale or slots.filling or repeating)
            and (replayed or not replay.valid)
        ):
            slots.filling.next = vacant and not unread[oldest.entry]
        if replayed:
            replay.valid.next = False
        if slots.filling:
            replay.valid.next = True
        if slots.filling or again:
            offered.next = misses.head
        if rst:
            again.next = False
            repeating.next = False
            misses.push.next = False
            slots.filling.next = False
            replay.valid.next = False

    return (
        gather((*verdict.fields, verdict.slot, verdict.entry), claim),
        scatter(entering, new.whole),
        scatter(misses.head, oldest.whole),
        scatter(offered, replay.whole),
        queued(clk, rst, misses, depth=ENTRIES),
        queued(clk, rst, asks, (new.neuron, working), (asked, asked_working), depth=ENTRIES),
        _assembler(clk, rst, trial, asks.pop, asked_working, words, lines, slots.new, stale, p=p),
        wires,
        retire,
        step,
    )


@block
def _assembler(
    clk: Wire,
    rst: Wire,
    trial: Wire,
    asking: Wire,
    asked_working: Wire,
    words: Words,
    lines: Buffer,
    oldest: Line,
    oldest_stale: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """Puts the words together, and keeps the lines until they can be used."""
    length = p.line_words
    raw, line, stamped, stale = bits(64 * length), Line(p), bits(TRIAL_BITS), bit()
    halves, working = Buffer(1), bit()

    @always_comb
    def wires() -> None:
        halves.push.next = asking
        halves.arriving.next = asked_working
        halves.pop.next = lines.push
        working.next = halves.head[0]
        stale.next = halves.head[0] and stamped != trial[TRIAL_BITS:]

    @always(clk.posedge)
    def shift() -> None:
        if words.valid:
            raw.next = concat(words.data, raw[64 * length : 64])
        lines.push.next = words.valid and words.last and not rst

    return (
        unpacked(raw, working, line, stamped),
        queued(clk, rst, halves, depth=ENTRIES),
        queued(clk, rst, lines, (*line.whole, stale), (*oldest.whole, oldest_stale), depth=ENTRIES),
        wires,
        shift,
    )
