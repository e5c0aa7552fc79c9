"""From a spike to its synapses, where the fan-out too lies in memory.

A chunk's first word links to the next, by its place. A neuron's fan-out is such a chunk with no
synapse, which is read in the tick after the spike. Links are followed as they arrive, so all of the
next tick's synapses can be read while this one's are delivered.
"""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, carrying, long_fifo, queued, short_fifo
from spikeheap.rtl.common.plumbing import field
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.bundles import Chunk, Phase, Synapse, Traffic, Words
from spikeheap.rtl.lif.cache.port import Clients
from spikeheap.rtl.lif.cache.spill import spill
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import GAP, GAP_BITS, LENGTH, VALUE
from spikeheap.rtl.lif.wheel import wheel

CHUNKS = 16
"""How many may have been asked for whose links have yet to be followed."""
BUFFER_BITS = 9
COMING = 64
"""No chunk is asked for while so many words are on their way, which a miss would wait behind."""


class Timed(Chunk):
    """A chunk, the tick that it belongs to, and whether that is the one being read."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.tick, self.due = bits(GAP_BITS), bit()
        self.fields = self.pointer, self.length, self.tick


@block
def axons(
    clk: Wire,
    rst: Wire,
    phase: Phase,
    spiking: Wire,
    source: Wire,
    synapse: Synapse,
    traffic: Traffic,
    clients: Clients,
    crowded: Wire,
    sweeping: Wire,
    *,
    p: Parameters,
    slack: int,
) -> Hardware:
    """`source` sends a spike in each clock of `spiking`, and `slack` more may once it is
    `crowded`. The tick being read is this one, or the next once this is closed."""
    (chunk, words), inner, leaving = clients.synapses, Traffic(), Chunk(p)
    spike, link, spilt, entering = Timed(p), Timed(p), Timed(p), Timed(p)
    now, gap, sender, sent_in = bits(GAP_BITS), bits(GAP_BITS), bits(len(source)), bits(GAP_BITS)
    linked = bits(GAP_BITS)
    given, taken = (source, now), (sender, sent_in)
    spikes, links = Buffer.of(given), Buffer.of((link.pointer, link.length, gap))
    pointer, length = bits(p.pointer_bits), bits(len(link.length))
    flying, room, unlinked, expected, buffered = (
        bits(CHUNKS.bit_length()),
        *(bit() for _ in range(4)),
    )
    jammed, circling, spilling, asks, begins, few = (bit() for _ in range(6))
    link_asks, link_enters, spilt_asks, spilt_enters = (bit() for _ in range(4))
    fan_out, going = p.regions.fan_out, bit()

    @always_comb
    def wires() -> None:
        spikes.push.next = spiking
        spike.pointer.next = fan_out + sender
        spike.tick.next = sent_in + 1
        pointer.next = words.data
        length.next = words.data >> VALUE + LENGTH
        linked.next = words.data >> VALUE + GAP
        link.tick.next = now + inner.closed + gap
        link.valid.next = links.valid and link.length != 0
        link.due.next = gap == 0
        spilt.due.next = spilt.tick == now
        asks.next = room and not chunk.valid
        few.next = flying < CHUNKS
        unlinked.next = flying != 0
        expected.next = circling or entering.valid or not spikes.empty
        going.next = not phase.halted

    @always_comb
    def choose() -> None:
        # What must wait for room in the buffer holds up nothing that goes onto the wheel.
        link_asks.next = link.valid and link.due
        link_enters.next = link.valid and not link.due
        spilt_asks.next = spilt.valid and spilt.due
        spilt_enters.next = spilt.valid and not spilt.due

    @always_comb
    def grant() -> None:
        link.ready.next = asks if link.due else not jammed
        spilt.ready.next = (
            asks and few and not link_asks if spilt.due else not (jammed or link_enters)
        )
        leaving.ready.next = asks and few and not (link_asks or spilt_asks)
        spikes.pop.next = spikes.valid and not (jammed or link_enters or spilt_enters)

    @always_comb
    def move() -> None:
        links.pop.next = links.valid and (link.ready or not link.valid)
        begins.next = (leaving.valid and leaving.ready) or (spilt_asks and spilt.ready)
        traffic.closed.next = inner.closed
        traffic.ahead.next = inner.ahead or (inner.closed and buffered)
        traffic.waiting.next = inner.waiting or buffered or spilling

    @always(clk.posedge)
    def step() -> None:
        if chunk.ready:
            chunk.valid.next = False
        if asks:
            chunk.valid.next = begins or link_asks
            if link_asks:
                chunk.pointer.next = link.pointer
                chunk.length.next = link.length
            else:
                chunk.pointer.next = spilt.pointer if spilt_asks else leaving.pointer
                chunk.length.next = spilt.length if spilt_asks else leaving.length
        entering.valid.next = (link_enters or spilt_enters or spikes.valid) and not jammed
        if link_enters:
            entering.pointer.next = link.pointer
            entering.length.next = link.length
            entering.tick.next = link.tick
        elif spilt_enters:
            entering.pointer.next = spilt.pointer
            entering.length.next = spilt.length
            entering.tick.next = spilt.tick
        else:
            entering.pointer.next = spike.pointer
            entering.length.next = 1
            entering.tick.next = spike.tick
        if begins != (links.pop and not link_asks):
            flying.next = flying + 1 if begins else flying - 1
        if rst:
            chunk.valid.next = False
            entering.valid.next = False
            flying.next = 0

    placed = varied(entering, valid=bit())
    heard = pointer, length, linked
    return (
        field(phase.now, now, low=0),
        carrying(spikes, given, taken),
        short_fifo(clk, rst, spikes, crowded, depth=64, slack=slack),
        queued(clk, rst, links, heard, (link.pointer, link.length, gap), depth=CHUNKS),
        _buffer(clk, rst, chunk, words, links.push, synapse, traffic, room, buffered, p=p),
        _overflow(
            clk, rst, phase, entering, placed, leaving, spikes, spilt, jammed, circling, spilling,
            traffic.overflow, clients, p=p,
        ),
        wheel(
            clk, rst, phase, placed, entering.tick, expected, unlinked, going, leaving, inner,
            sweeping, p=p.on_chip,
        ),
        wires,
        choose,
        grant,
        move,
        step,
    )  # fmt: skip


@block
def _buffer(
    clk: Wire,
    rst: Wire,
    chunk: Chunk,
    words: Words,
    heading: Wire,
    synapse: Synapse,
    traffic: Traffic,
    room: Wire,
    buffered: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """Keeps the synapses until their tick. `heading` marks each chunk's first word."""
    width, kind = p.neuron_bits, p.kind_place
    kept, midway, any_own = Buffer(32 + 2 + width), bit(), bit()
    owed, own, coming, added = (bits(BUFFER_BITS + 1) for _ in range(4))
    spare = (1 << BUFFER_BITS) - (3 << len(chunk.length))

    @always_comb
    def wires() -> None:
        heading.next = words.valid and not midway
        kept.push.next = words.valid and midway
        kept.arriving.next = concat(
            words.data[64:VALUE], words.data[kind + 2 : kind], words.data[width:]
        )
        kept.pop.next = synapse.taken
        synapse.valid.next = kept.valid and (any_own or not traffic.closed)
        synapse.word.next = (
            kept.head[width + 34 : width + 2] << VALUE
            | kept.head[width + 2 : width] << kind
            | kept.head[width:]
        )
        traffic.delivered.next = traffic.closed and not any_own
        added.next = chunk.length - 1 if chunk.valid and chunk.ready else 0
        buffered.next = owed != 0

    @always(clk.posedge)
    def step() -> None:
        if words.valid:
            midway.next = not words.last
        owed.next = owed + added - synapse.taken
        coming.next = coming + added - kept.push
        room.next = owed < spare and coming < COMING
        if not traffic.closed:
            own.next = owed - synapse.taken
            any_own.next = owed != synapse.taken
        elif synapse.taken:
            own.next = own - 1
            any_own.next = own != 1
        if rst:
            midway.next = False
            owed.next = 0
            coming.next = 0

    return long_fifo(clk, rst, kept, place_bits=BUFFER_BITS), wires, step


@block
def _overflow(
    clk: Wire,
    rst: Wire,
    phase: Phase,
    entering: Timed,
    placed: Chunk,
    leaving: Chunk,
    spikes: Buffer,
    spilt: Timed,
    jammed: Wire,
    circling: Wire,
    spilling: Wire,
    overflow: Wire,
    clients: Clients,
    *,
    p: Parameters,
) -> Hardware:
    """What is `entering` is `placed` on the wheel, or spilt if that is full. In each tick all that
    was spilt before it comes round once."""
    ring, node_bits = Buffer.of(entering.fields), p.on_chip.node_bits
    on_wheel, count, left = bits(node_bits + 1), bits(p.node_bits + 8), bits(p.node_bits + 8)
    full, owed, leaves, any_left, limit = bit(), bit(), bit(), bit(), (1 << node_bits) - 4

    @always_comb
    def wires() -> None:
        placed.valid.next = entering.valid and not full
        ring.push.next = entering.valid and full
        spilt.valid.next = ring.valid and any_left
        leaves.next = leaving.valid and leaving.ready
        circling.next = owed or any_left
        spilling.next = count != 0

    @always_comb
    def take() -> None:
        ring.pop.next = spilt.valid and spilt.ready

    @always(clk.posedge)
    def step() -> None:
        full.next = on_wheel >= limit
        if placed.valid != leaves:
            on_wheel.next = on_wheel + 1 if placed.valid else on_wheel - 1
        if ring.push != ring.pop:
            count.next = count + 1 if ring.push else count - 1
        if ring.pop:
            left.next = left - 1
            any_left.next = left != 1
        if owed and spikes.empty and not entering.valid:
            owed.next = False
            left.next = count
            any_left.next = spilling
        if phase.advancing:
            owed.next = True
        if rst:
            on_wheel.next = 0
            count.next = 0
            owed.next = False
            any_left.next = False

    memory = *clients.spike_ring, clients.spike_write
    sizes = {"start": p.regions.spikes, "place_bits": p.node_bits, "kept_bits": 4, "slack": 4}
    return (
        carrying(ring, entering.fields, spilt.fields),
        spill(clk, rst, ring, jammed, overflow, *memory, **sizes),
        wires,
        take,
        step,
    )
