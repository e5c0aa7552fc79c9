"""One AXI4 master for all who read and write memory."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.axi import Axi
from spikeheap.rtl.common.fifo import Buffer, short_fifo
from spikeheap.rtl.common.plumbing import bitwise_or, gather, scatter
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.bundles import Chunk, Words
from spikeheap.rtl.lif.cache.bundles import WideWrite, Write
from spikeheap.rtl.lif.cache.writer import writer
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.reader import OUTSTANDING, Link, reader
from spikeheap.rtl.lif.register_map import LINE_WORDS


class Clients:
    """Each list is by falling priority. A reader must have room for all that it asks for."""

    def __init__(self, p: Parameters) -> None:
        self.words = Words()
        self.readers = [(Chunk(p), varied(self.words, valid=bit())) for _ in range(6)]
        self.resets, self.lines, self.ripe_ring, self.spike_ring, self.synapses, self.scan = (
            self.readers
        )
        self.writers = [Write(p.line_words), Write(), Write(), Write()]
        self.line_write, self.key_write, self.ripe_write, self.spike_write = self.writers


@block
def port(
    clk: Wire,
    rst: Wire,
    clear: Wire,
    clients: Clients,
    memory: Axi,
    link: Link,
    writing: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """`writing` is high while a write awaits its answer."""
    chunk, words, write, read_ends = Chunk(p), clients.words, WideWrite(p.line_words), bit()
    reads, writes = (varied(link, failed=bit(), draining=bit()) for _ in range(2))
    wides = [WideWrite(p.line_words) for _ in clients.writers]

    @always_comb
    def wires() -> None:
        read_ends.next = words.valid and words.last
        link.failed.next = reads.failed or writes.failed
        link.draining.next = reads.draining or writes.draining

    @always(clk.posedge)
    def never_crowded() -> None:
        words.crowded.next = False

    readers = [(c.valid, c.ready, (c.pointer, c.length), w.valid) for c, w in clients.readers]
    writers = [
        (own.valid, own.ready, (own.pointer, wide.data, wide.single), own.answered)
        for own, wide in zip(clients.writers, wides, strict=True)
    ]
    reading = chunk.valid, chunk.ready, (chunk.pointer, chunk.length), words.valid
    storing = write.valid, write.ready, (write.pointer, write.data, write.single), write.answered
    return (
        [_widened(own.data, wide) for own, wide in zip(clients.writers, wides, strict=True)],
        _arbiter(clk, clear, readers, *reading, read_ends),
        _arbiter(clk, clear, writers, *storing, write.answered),
        reader(clk, rst, clear, chunk, words, memory, reads, burst=p.burst),
        writer(clk, rst, clear, write, memory, writes, writing),
        wires,
        never_crowded,
    )


@block
def _widened(data: Wire, wide: WideWrite) -> Hardware:
    single = len(data) < len(wide.data)
    if single and len(wide.data) > LINE_WORDS * len(data):
        doubled = bits(2 * len(data))
        return gather((data, data), doubled), _widened(doubled, wide)

    @always_comb
    def repeat() -> None:
        wide.single.next = single
        wide.data.next = concat(data, data, data, data) if single else data

    return repeat


@block
def _arbiter(
    clk: Wire,
    rst: Wire,
    clients: list[tuple[Wire, Wire, tuple[Wire, ...], Wire]],
    valid: Wire,
    ready: Wire,
    request: tuple[Wire, ...],
    answer: Wire,
    last: Wire,
) -> Hardware:
    """A client is its own four of `valid` to `answer`. Answers come in the order of the requests,
    and `last` ends each."""
    count, width = len(clients), sum(map(len, request))
    valids, readies, requests, answers = zip(*clients, strict=True)
    asking, granted, taken, answered = (bits(count) for _ in range(4))
    owners, crowded, chosen = Buffer(count), bit(), bits(width)
    terms = tuple(bits(width) for _ in clients)

    @always_comb
    def wires() -> None:
        taken.next = granted if ready else 0
        answered.next = owners.head if answer else 0
        owners.push.next = valid and ready
        owners.arriving.next = granted
        owners.pop.next = last

    @always(clk.posedge)
    def grant() -> None:
        if not valid and not crowded:
            valid.next = asking != 0
            granted.next = asking & ~(asking - 1)
        if rst or (valid and ready):
            valid.next = False
            granted.next = 0

    return (
        [_term(requests[n], granted, terms[n], n=n) for n in range(count)],
        gather(valids, asking),
        scatter(taken, readies),
        scatter(answered, answers),
        bitwise_or(terms, chosen),
        scatter(chosen, request),
        short_fifo(clk, rst, owners, crowded, depth=OUTSTANDING, slack=3),
        wires,
        grant,
    )


@block
def _term(request: tuple[Wire, ...], granted: Wire, term: Wire, *, n: int) -> Hardware:
    whole = bits(len(term))

    @always_comb
    def gate() -> None:
        term.next = whole if granted[n] else 0

    return gather(request, whole), gate
