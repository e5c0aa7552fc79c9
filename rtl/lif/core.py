"""The integrate-and-fire core: pipeline, queues and synapses, behind AXI."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.bus.bundles import Input, Memory, Output, Settings, Status
from spikeheap.rtl.bus.inlet import inlet
from spikeheap.rtl.bus.map import WINDOW_BITS
from spikeheap.rtl.bus.outlet import outlet
from spikeheap.rtl.bus.slave import slave
from spikeheap.rtl.common.axi import Axi, AxiLite, AxiRead, AxiStream, attributes
from spikeheap.rtl.common.fifo import long_fifo
from spikeheap.rtl.common.plumbing import constant
from spikeheap.rtl.common.signals import Hardware, ParameterError, Wire, bit, bits, varied
from spikeheap.rtl.lif import bundles as b
from spikeheap.rtl.lif.axons import axons
from spikeheap.rtl.lif.cache.cache import CACHE_CLOCKS, Controls, cache
from spikeheap.rtl.lif.extension import relayed
from spikeheap.rtl.lif.issuer import issuer
from spikeheap.rtl.lif.keys import KEYS_CLOCKS, keys
from spikeheap.rtl.lif.lane import lane, no_lane
from spikeheap.rtl.lif.mover import DIGIT_BITS
from spikeheap.rtl.lif.on_chip import on_chip
from spikeheap.rtl.lif.options import CLASS_WORDS
from spikeheap.rtl.lif.outlook import forecast_clocks, outlook
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.predictor import predictor
from spikeheap.rtl.lif.probe import probe
from spikeheap.rtl.lif.reader import Link, reader
from spikeheap.rtl.lif.register_map import (
    CAN_CLEAR,
    CAN_PROBE,
    CAN_REPEAT,
    HAS,
    IDENTITY,
    PROBE,
    PROBED,
    WORD_BITS,
    Register,
    Window,
)
from spikeheap.rtl.lif.sequencer import sequencer
from spikeheap.rtl.lif.trace import Queue, queue_ports, tracer
from spikeheap.rtl.lif.updater import peek_clocks, result_clocks, updater


@block
def core(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    spikes: AxiStream,
    stimulus: AxiStream,
    memory: AxiRead | None,
    trace_out: Wire,
    spikes_tlast: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """An event-driven network of integrate-and-fire neurons, loaded and run through axil.

    rst is synchronous and active high. trace_out may be left open.
    """
    if (memory is None) != bool(p.synapses):
        raise ParameterError("memory must be None with synapses on the chip, and a port otherwise")
    settings, status, load, phase, traffic = Settings(), Status(), b.Load(), b.Phase(), b.Traffic()
    beat, output = Input(index_bits=32, weight_bits=1), Output(32)
    pipeline, levels, queues = b.Pipeline(p), b.Levels(), queue_ports(p)
    issue, link, controls = b.Issue(p, pipeline), Link(phase.halted), Controls()
    clear, used, busy, predicting, saturated, sweeping = (bit() for _ in range(6))
    flags, next_kind, forecasts = bits(3), bits(p.class_bits), bits(forecast_clocks(p))
    peek_index, peek_word = bits(WINDOW_BITS), bits(32)
    peek_words = peek_word, bits(32)
    shown = varied(issue.result, again=bit(), op=b.Operation(p)) if p.learns else issue.result
    reported = issue.result, levels
    if p.options:
        named = varied(issue.result.op, neuron=bits(PROBED))
        reported = varied(issue.result, op=named), b.Levels()
    predicted = clk, clear, load, phase, next_kind, pipeline.result
    fired, detour = (bit(), CACHE_CLOCKS) if p.cache else (issue.ripe.empty, 0)

    @always_comb
    def wires() -> None:
        flags.next = concat(link.failed, traffic.overflow, saturated)
        status.sweeping.next = sweeping or link.draining

    parts = [
        _bus(
            clk, rst, axil, settings, status, flags, clear, load, peek_index, peek_words, link,
            controls, p=p,
        ),
        inlet(clk, clear, status.running, stimulus, settings, beat, every_clock=True),
        outlet(
            clk, rst, clear, settings, status, output, beat.starved, spikes, spikes_tlast,
            slack=result_clocks(p) + 3 + detour,
        ),
        sequencer(
            clk, clear, settings, status, beat, used, pipeline.lanes, traffic, fired, busy,
            predicting, link.failed, phase, p=p,
        ),
        issuer(
            clk, clear, load, peek_index, phase, output, beat, busy, used,
            varied(issue, result=shown), p=p,
        ),
        updater(
            clk, clear, load, phase, pipeline.issuing, pipeline.op, pipeline.result, next_kind,
            busy, peek_index, peek_words, pipeline.slots if p.cache else None, p=p.on_chip,
        ),
        outlook(*predicted, saturated, pipeline.forecast, forecasts, p=p.on_chip)
        if p.shapes
        else predictor(*predicted, levels, saturated, pipeline.forecast, forecasts),
        _queues(
            clk, clear, phase, pipeline.keys, forecasts, queues, pipeline.lanes, predicting,
            p=p.queued, detour=detour,
        ),
        _reporter(clk, clear, phase, *reported, status, output),
        tracer(clk, phase, issue.result, queues, trace_out, p=p),
    ]  # fmt: skip
    if p.options:
        parts.append(probe(clk, issue.result, named.neuron, reported[1].u))
    if p.learns:
        parts.append(relayed(issue.result, shown))
    if memory is not None:
        parts += [constant(clk, wire, value) for wire, value in attributes(memory)]
    if isinstance(memory, Axi):
        ends = issue, pipeline, traffic, fired, memory, link, sweeping
        parts += [
            cache(clk, rst, clear, controls, phase, output, *ends, p=p),
            constant(clk, load.neurons, 0),
        ]
        return parts, wires

    chunk, words = b.Chunk(p), b.Words()
    wired = issue.spiking, issue.source, chunk, words, issue.synapse, traffic, sweeping
    parts.append(axons(clk, clear, load, phase, *wired, p=p))
    parts.append(long_fifo(clk, clear, issue.ripe, place_bits=p.neuron_bits))
    if memory is None:
        parts.append(on_chip(clk, clear, load, chunk, words, p=p))
        parts += [constant(clk, link.failed, 0), constant(clk, link.draining, 0)]
    else:
        parts.append(reader(clk, rst, clear, chunk, words, memory, link, burst=p.burst))
    return parts, wires


@block
def _bus(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    settings: Settings,
    status: Status,
    flags: Wire,
    clear: Wire,
    load: b.Load,
    peek_index: Wire,
    peek_words: tuple[Wire, Wire],
    link: Link,
    controls: Controls,
    *,
    p: Parameters,
) -> Hardware:
    classes, features = 1 << p.class_bits, [CAN_CLEAR, CAN_REPEAT]
    if p.options:
        features += CAN_PROBE, *(HAS[option.name] for option in p.options)
    behind: dict = {
        Register.IDENTITY: IDENTITY,
        Register.DEPTH: p.depth,
        Register.SYNAPSES: p.synapses,
        Register.CLASSES: classes,
        Register.PENDING: 1 << p.node_bits,
        Register.QUEUES: p.queues,
        Register.FEATURES: sum(1 << bit for bit in features),
        Register.STATUS: flags,
        Register.BASE: link.base,
    }
    memories: dict = {
        Window.TABLES: Memory(classes << 1 + DIGIT_BITS + WORD_BITS, load.tables),
        Window.SLOPES: Memory(classes << WORD_BITS, load.slopes),
    }
    if p.cache:
        behind |= {
            Register.CACHE: 1 << p.slot_bits,
            Register.TRIAL: controls.trial,
            Register.FLUSH: controls.flush,
            Register.MISSES_LOW: controls.misses,
            Register.BEATS_LOW: controls.beats,
            Register.WIDTH: p.memory_bits,
        }
    else:
        memories[Window.NEURONS] = Memory(p.depth << WORD_BITS, load.neurons, peek_words[0])
        memories[Window.FAN_OUT] = Memory(2 * p.depth, load.fan_out)
    if p.options:
        memories[Window.MORE_TABLES] = Memory(classes * CLASS_WORDS, load.more_tables)
    if p.more_levels and not p.cache:
        words = p.depth << WORD_BITS
        memories[Window.MORE_NEURONS] = Memory(words, load.more_neurons, peek_words[1])
    if p.synapses:
        memories[Window.SYNAPSES] = Memory(2 * p.synapses, load.synapses)
    return slave(
        clk, rst, axil, settings, status, clear, load, peek_index,
        registers=Register, behind=behind, memories=memories, peek_clocks=peek_clocks(p),
    )  # fmt: skip


@block
def _queues(
    clk: Wire,
    rst: Wire,
    phase: b.Phase,
    ends: b.Keys,
    forecasts: Wire,
    queues: list[Queue],
    lanes: b.Lanes,
    predicting: Wire,
    *,
    p: Parameters,
    detour: int,
) -> Hardware:
    """All from the forecasts on."""
    order, compared, stale = ends.order, bits(KEYS_CLOCKS - 1), bit()
    stages = forecast_clocks(p) + KEYS_CLOCKS
    under_way, old, slack = bits(stages), bits(stages), result_clocks(p) + stages + 2 + detour
    chain = [(lanes, ends.due), *((b.Lanes(), b.Offer(p)) for _ in queues)]

    @always_comb
    def wires() -> None:
        under_way.next = concat(order.valid, compared, forecasts)

    @always(clk.posedge)
    def age() -> None:
        predicting.next = under_way != 0
        old.next = under_way << 1 if phase.advancing else old << 1
        stale.next = phase.advancing or old != 0
        if rst:
            old.next = 0

    parts = [
        keys(clk, rst, ends.forecast, order, ends.replaced, compared, p=p),
        no_lane(clk, *chain[-1]),
    ]
    for n, queue in enumerate(queues):
        ports = *queue, *chain[n + 1], *chain[n]
        parts.append(lane(clk, rst, phase, order, stale, *ports, p=p, number=n, slack=slack))
    return parts, wires, age


@block
def _reporter(
    clk: Wire,
    rst: Wire,
    phase: b.Phase,
    result: b.Result,
    levels: b.Levels,
    status: Status,
    output: Output,
) -> Hardware:
    """Spikes and probed potentials, a clock after their results."""
    fired = bit()

    @always_comb
    def wires() -> None:
        output.tick.next = phase.now if fired else levels.u

    @always(clk.posedge)
    def report() -> None:
        fired.next = result.fired
        output.valid.next = result.fired or (result.done and result.op.kind == PROBE)
        output.neuron.next = result.op.neuron
        output.neuron.next[PROBED] = not result.fired
        if fired:
            status.events.next = status.events + 1
        if rst:
            fired.next = False
            output.valid.next = False
            status.events.next = 0

    return wires, report
