"""What the core's blocks say to each other."""

from spikeheap.rtl.bus import bundles
from spikeheap.rtl.common.fifo import Buffer
from spikeheap.rtl.common.signals import Wire, bit, bits, varied
from spikeheap.rtl.lif.options import ROW_BITS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import LENGTH_BITS, ROUTE_CHANNEL, SPIKE, TICK

LEVEL_BITS, SUM_BITS = 32, 40
"""A potential or a current, and the same while a tick's arrivals are summed in it."""
TICK_BITS = 31
SPAN_BITS = 12
STRIDE = (1 << SPAN_BITS) - 1
"""The most ticks that one pass moves a neuron on by, and that a key lies ahead."""
KEY_BITS = SPAN_BITS + 2

CHECK, FINAL = SPIKE, TICK
"""Kinds of operation, beside those of the `stimulus` stream that reach a neuron. A CHECK follows
a key that has come up. A FINAL follows all of the tick's arrivals, and fires the neuron if it is
still at its threshold. A spike of a neuron that repeats lists it for another FINAL."""


class Load(bundles.Load):
    """With a strobe for each window."""

    def __init__(self) -> None:
        super().__init__()
        self.tables, self.slopes, self.neurons = bit(), bit(), bit()
        self.fan_out, self.synapses = bit(), bit()
        self.more_tables, self.more_neurons = bit(), bit()


class Phase:
    """Where the sequencer is in a tick."""

    def __init__(self) -> None:
        self.now = bits(TICK_BITS)
        self.delivering, self.firing = bit(), bit()
        self.advancing = bit()  # for one clock, at whose end `now` moves on
        self.more = bit()  # the run goes on after this tick
        self.halted = bit()


class Operation:
    """Something to do to one neuron, in one stage of the pipeline."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.kind = bit(), bits(3)
        self.neuron, self.value = bits(p.neuron_bits), bits(LEVEL_BITS)


class State:
    """What changes in a neuron, apart from the tick that it is of."""

    def __init__(self, p: Parameters, level_bits: int = SUM_BITS) -> None:
        self.u, self.e, self.i = bits(level_bits), bits(level_bits), bits(level_bits)
        self.bias, self.hold = bits(LEVEL_BITS), bits(16)
        self.saturated = bit()
        self.listed = bit()  # it awaits this tick's FINAL
        self.names, self.more = p.more_levels, tuple(bits(level_bits) for _ in p.more_levels)
        self.rises = self.more[: 2 * p.alpha]
        self.levels = self.u, self.e, self.i, *self.more
        self.fields = self.u, self.e, self.i, self.bias, self.hold, self.saturated, self.listed
        self.fields += self.more


class Levels:
    def __init__(self) -> None:
        self.u, self.e, self.i = bits(LEVEL_BITS), bits(LEVEL_BITS), bits(LEVEL_BITS)
        self.fields = self.u, self.e, self.i


class Record(State):
    """A neuron as its memory has it, with what else the pipeline needs early."""

    def __init__(self, p: Parameters, level_bits: int = SUM_BITS) -> None:
        super().__init__(p, level_bits)
        self.stamp, self.kind, self.mode = bits(TICK_BITS), bits(p.class_bits), bits(2)


class Traits:
    """What a spike does to a neuron, beside its mode."""

    def __init__(self) -> None:
        self.reset, self.refractory = bits(LEVEL_BITS), bits(16)
        self.clearing, self.repeating = bits(1), bits(1)


class Line(Record):
    """All that a slot of the cache holds."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.refractory, self.clearing, self.repeating = bits(16), bit(), bit()
        self.muted = bit()
        self.state = *self.fields, self.stamp
        self.traits = (
            self.refractory,
            self.kind,
            self.mode,
            self.clearing,
            self.repeating,
            self.muted,
        )
        self.whole = *self.state, *self.traits


class Slots:
    """The cache's way into the slots. The pipeline must not write in a clock of `filling`."""

    def __init__(self, p: Parameters) -> None:
        self.filling, self.slot, self.new = bit(), bits(p.slot_bits), Line(p)
        self.old = Line(p)  # that of an operation's slot, `STORE_CLOCKS` later


class Moved(Record):
    """A record after one stride."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.whole = bit()  # it has reached `now`
        self.calm = bit()  # no current was positive before the stride


class Start:
    """The clipped levels at the start of a stride."""

    def __init__(self, p: Parameters) -> None:
        self.u, self.e, self.i = bits(LEVEL_BITS), bits(LEVEL_BITS), bits(LEVEL_BITS)
        self.more = tuple(bits(LEVEL_BITS) for _ in p.more_levels)
        self.levels = self.u, self.e, self.i, *self.more
        self.conducting, self.span = bit(), bits(ROW_BITS)  # conductances act, for so many ticks
        self.whole = *self.levels, self.conducting, self.span


class Relay:
    """What the cell of a synapse passes on."""

    def __init__(self) -> None:
        self.valid, self.kind = bit(), bits(2)
        self.neuron, self.value = bits(ROUTE_CHANNEL), bits(LEVEL_BITS)


class Result(Record):
    """A neuron after an operation."""

    slot: Wire
    evicted: Wire
    """Only `Issue.result` of a core with a cache has these two. An eviction's `op` is not valid."""

    def __init__(self, p: Parameters) -> None:
        super().__init__(p)
        self.op = Operation(p)
        self.done, self.again = bit(), bit()  # or the operation needs another pass
        self.write, self.fired = bit(), bit()
        self.ripe, self.enlist = bit(), bit()  # it needs a FINAL; and is not yet listed
        self.calm = bit()  # no current is positive in the neuron's memory
        if p.options:
            self.start, self.relay = Start(p), Relay()
            self.forwarded = bit()  # it went on from another result of this tick


class Forecast:
    """A neuron's new key, if it `needs` one."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.kind, self.neuron = bit(), bits(3), bits(p.neuron_bits)
        self.needs, self.key = bit(), bits(KEY_BITS)


class Offer:
    """A neuron, until a clock of `taken`."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.taken, self.neuron = bit(), bit(), bits(p.neuron_bits)


class Lanes:
    """What holds for the queues, or for all of them from one on."""

    def __init__(self) -> None:
        self.done = bit()  # no key of this tick is left
        self.crowded = bit()  # too many commands wait for any more operations to start
        self.quiet = bit()  # no command waits or is under way
        self.soonest = bits(KEY_BITS)  # ticks to the earliest key; the top bit if there is none


class Chunk:
    """Words of synapse memory to be read, until a clock of `ready`."""

    def __init__(self, p: Parameters) -> None:
        self.valid, self.ready = bit(), bit()
        self.pointer, self.length = bits(p.pointer_bits), bits(LENGTH_BITS)


class Words:
    """Words of synapse memory. A few more may come once `crowded` is high."""

    def __init__(self) -> None:
        self.valid, self.last, self.data = bit(), bit(), bits(64)
        self.crowded = bit()


class Synapse:
    """The next word of this tick, until a clock of `taken`."""

    def __init__(self) -> None:
        self.valid, self.taken, self.word = bit(), bit(), bits(64)


class Traffic:
    """What the sequencer knows of the spikes on their way."""

    def __init__(self) -> None:
        self.closed = bit()  # every chunk of this tick has begun
        self.delivered = bit()  # and has ended
        self.waiting = bit()  # some spike is on its way, as of a clock ago
        self.ahead = bit()  # chunks of the next tick are being read
        self.overflow = bit()


class Keys:
    """What enters the queues, and what they offer."""

    def __init__(self, p: Parameters) -> None:
        self.forecast, self.due = Forecast(p.queued), Offer(p.queued)
        self.order = Forecast(p.queued)
        self.replaced = bits(KEY_BITS + 1)  # beside an order: the key before, under its valid bit


class Pipeline:
    """The ends of the pipeline and the queues. With a cache, their neurons are slots."""

    def __init__(self, p: Parameters) -> None:
        self.issuing, self.op, self.result = bit(), Operation(p.on_chip), Result(p.on_chip)
        self.keys, self.lanes, self.slots = Keys(p), Lanes(), Slots(p)
        self.forecast = Forecast(p.on_chip) if p.cache else self.keys.forecast


class Issue:
    """The issuer's ends. Without a cache between them, they are those of the `pipeline`."""

    held: Wire

    def __init__(self, p: Parameters, pipeline: Pipeline) -> None:
        self.issuing, self.op, self.result = pipeline.issuing, pipeline.op, pipeline.result
        self.due, self.lanes, self.held = pipeline.keys.due, pipeline.lanes, False
        self.synapse, self.ripe = Synapse(), Buffer(p.neuron_bits)
        self.spiking, self.source = bit(), bits(p.neuron_bits + bool(p.cache))
        if p.cache:
            self.issuing, self.op, self.due, self.held = bit(), Operation(p), Offer(p), bit()
            self.lanes = varied(pipeline.lanes, crowded=bit())
            named = varied(pipeline.result.op, neuron=bits(p.neuron_bits))
            self.result = varied(pipeline.result, slot=pipeline.result.op.neuron, evicted=bit())
            self.result.op = named
