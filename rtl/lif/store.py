"""The neurons' memory: a RAM for each field."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.loaded import loaded
from spikeheap.rtl.common.plumbing import Delays, bitwise_or, delays, gather, scatter
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.bundles import Load, Phase, Record, Result, Slots, Traits
from spikeheap.rtl.lif.options import LEVELS
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    BIAS_WORD,
    CLASS,
    CLEARING,
    CLIPPED,
    EXCITATORY,
    HOLD_WORD,
    INHIBITORY,
    MODE,
    POTENTIAL,
    REPEATING,
    RESET_WORD,
    STAMP_WORD,
    TRAITS_WORD,
    WORD_BITS,
)

STORE_CLOCKS = 2


@block
def store(
    clk: Wire,
    load: Load,
    phase: Phase,
    result: Result,
    neuron: Wire,
    record: Record,
    *,
    p: Parameters,
) -> Hardware:
    """`record` is that of `neuron`, `STORE_CLOCKS` later. The pipeline writes only while the core
    runs, and the host only while it does not."""
    read, place, later = Record(p), bits(p.neuron_bits), Delays()
    level, hold, saturated, listed = bits(len(read.u)), bits(16), bit(), bit()

    @always_comb
    def wires() -> None:
        place.next = load.index >> WORD_BITS if load.neurons else result.op.neuron
        level.next = load.data.signed()
        # A state is that at the end of a tick, in which the neuron can fire no more.
        hold.next = load.data[16:] if load.data[16:] != 0 else 1
        saturated.next = load.data[CLIPPED]
        listed.next = load.data[0] and not load.neurons

    changing = (
        (POTENTIAL, level, result.u, read.u),
        (EXCITATORY, level, result.e, read.e),
        (INHIBITORY, level, result.i, read.i),
        (BIAS_WORD, load.data, result.bias, read.bias),
        (HOLD_WORD, hold, result.hold, read.hold),
        (HOLD_WORD, saturated, result.saturated, read.saturated),
        (HOLD_WORD, listed, result.listed, read.listed),
        (STAMP_WORD, phase.now, result.stamp, read.stamp),
    )
    parts = [
        _field(clk, load, given, result.write, new, place, neuron, data, word=word)
        for word, given, new, data in changing
    ]
    if p.more_levels:
        parts.append(_more(clk, load, result, neuron, read, p=p))
    for data, low in ((read.kind, CLASS), (read.mode, MODE)):
        parts.append(loaded(clk, load, load.neurons, neuron, data, word=TRAITS_WORD, low=low))
    for early, late in zip(read.fields, record.fields, strict=True):
        later(early, 1, late)
    for name in ("stamp", "kind", "mode"):
        later(getattr(read, name), 1, getattr(record, name))
    return parts, wires, delays(clk, later)


@block
def _more(
    clk: Wire, load: Load, result: Result, neuron: Wire, read: Record, *, p: Parameters
) -> Hardware:
    """The levels of the window MORE_NEURONS."""
    own, place, level = (
        varied(load, neurons=load.more_neurons),
        bits(len(neuron)),
        bits(len(read.u)),
    )

    @always_comb
    def wires() -> None:
        place.next = load.index >> WORD_BITS if load.more_neurons else result.op.neuron
        level.next = load.data.signed()

    return wires, [
        _field(clk, own, level, result.write, new, place, neuron, data, word=LEVELS.index(name))
        for name, new, data in zip(p.more_levels, result.more, read.more, strict=True)
    ]


@block
def _field(
    clk: Wire,
    load: Load,
    given: Wire,
    writing: Wire,
    new: Wire,
    place: Wire,
    neuron: Wire,
    data: Wire,
    *,
    word: int,
) -> Hardware:
    write = WritePort(1 << len(place), len(data))

    @always_comb
    def choose() -> None:
        write.enable.next = writing or (load.neurons and load.index[WORD_BITS:] == word)
        write.address.next = place
        write.data.next = given if load.neurons else new

    return choose, ram(clk, write, neuron, data)


@block
def slot_store(clk: Wire, result: Result, slot: Wire, slots: Slots) -> Hardware:
    """The same for a core with a cache, which alone fills it."""
    new, old = slots.new, slots.old
    widths = (sum(map(len, fields)) for fields in (old.state, old.traits))
    state, traits = (WritePort(1 << len(slot), width) for width in widths)
    filled, updated, read_state, late_state = (bits(len(state.data)) for _ in range(4))
    read_traits, late_traits = bits(len(traits.data)), bits(len(traits.data))

    @always_comb
    def wires() -> None:
        state.enable.next = slots.filling or result.write
        state.address.next = slots.slot if slots.filling else result.op.neuron
        state.data.next = filled if slots.filling else updated
        traits.enable.next = slots.filling
        traits.address.next = slots.slot

    @always(clk.posedge)
    def hold() -> None:
        late_state.next = read_state
        late_traits.next = read_traits

    return (
        gather(new.state, filled),
        gather(new.traits, traits.data),
        gather((*result.fields, result.stamp), updated),
        ram(clk, state, slot, read_state),
        ram(clk, traits, slot, read_traits),
        scatter(late_state, old.state),
        scatter(late_traits, old.traits),
        wires,
        hold,
    )


@block
def traits_store(clk: Wire, load: Load, neuron: Wire, traits: Traits) -> Hardware:
    """`traits` are those of `neuron`, a clock later."""
    fields = (
        (traits.reset, RESET_WORD, 0),
        (traits.refractory, TRAITS_WORD, 0),
        (traits.clearing, TRAITS_WORD, CLEARING),
        (traits.repeating, TRAITS_WORD, REPEATING),
    )
    return [
        loaded(clk, load, load.neurons, neuron, data, word=word, low=low)
        for data, word, low in fields
    ]


@block
def peek(clk: Wire, index: Wire, idle: Wire, seen: Record, word: Wire) -> Hardware:
    """The host's read of a clipped record. That is its neuron's in each clock of `idle`."""

    @always(clk.posedge)
    def choose() -> None:
        if idle:
            word.next = 0
            if index[WORD_BITS:] == POTENTIAL:
                word.next = seen.u
            elif index[WORD_BITS:] == EXCITATORY:
                word.next = seen.e
            elif index[WORD_BITS:] == INHIBITORY:
                word.next = seen.i
            elif index[WORD_BITS:] == BIAS_WORD:
                word.next = seen.bias
            elif index[WORD_BITS:] == HOLD_WORD:
                word.next = seen.saturated << CLIPPED | seen.hold
            elif index[WORD_BITS:] == STAMP_WORD:
                word.next = seen.stamp

    return choose


@block
def peek_more(
    clk: Wire, index: Wire, idle: Wire, seen: Record, word: Wire, *, p: Parameters
) -> Hardware:
    """The same for the window MORE_NEURONS."""
    terms = tuple(bits(32) for _ in seen.more)
    return bitwise_or(terms, word), [
        _peeked(clk, index, idle, level, term, word=LEVELS.index(name))
        for name, level, term in zip(p.more_levels, seen.more, terms, strict=True)
    ]


@block
def _peeked(clk: Wire, index: Wire, idle: Wire, level: Wire, term: Wire, *, word: int) -> Hardware:
    @always(clk.posedge)
    def choose() -> None:
        if idle:
            term.next = level if index[WORD_BITS:] == word else 0

    return choose
