"""The event-driven core: controller, PEs, queues and merger, behind AXI."""

from myhdl import ConcatSignal, always, always_comb, block, concat

from spikeheap.rtl.axi import AxiLite, AxiStream
from spikeheap.rtl.bus.bundles import Input, Output
from spikeheap.rtl.bus.inlet import inlet, no_inlet, tie
from spikeheap.rtl.bus.outlet import outlet
from spikeheap.rtl.core.bundles import (
    Candidate,
    Event,
    Forecast,
    Load,
    Notice,
    Peek,
    Settings,
    Status,
    Update,
)
from spikeheap.rtl.core.bus import bus
from spikeheap.rtl.core.controller import controller
from spikeheap.rtl.core.feeder import feeder
from spikeheap.rtl.core.lookahead import lookahead, no_lookahead
from spikeheap.rtl.core.merger import merger
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.pe.pe import OWN_WORD, pe
from spikeheap.rtl.core.trace import trace_bits, tracer
from spikeheap.rtl.plumbing import bitwise_or, delay
from spikeheap.rtl.queue.ports import Command, Read, Top
from spikeheap.rtl.queue.shq import shq
from spikeheap.rtl.signals import Hardware, ParameterError, Wire, bit, bits


@block
def core(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    spikes: AxiStream,
    stimulus: AxiStream | None,
    trace_out: Wire,
    spikes_tlast: Wire = None,
    *,
    p: Parameters,
) -> Hardware:
    """An event-driven spiking neural network, loaded and run through axil.

    rst is synchronous and active high. trace_out and spikes_tlast may be left open.
    """
    if (stimulus is None) != p.grid:
        raise ParameterError("stimulus must be None for a grid, and a stream otherwise")
    settings, status, load, peek = Settings(p), Status(), Load(), Peek(p)
    event, earliest, output = Event(p), Candidate(p), Output(p.pe_bits + p.index_bits)
    spike = Input(index_bits=p.index_bits, weight_bits=p.weight_bits + 1)
    spikes_tlast = bit() if spikes_tlast is None else spikes_tlast
    clear, forecast = bit(), Forecast(p)
    notices = tuple(Notice(p) for _ in range(p.pes))
    candidates = tuple(Candidate(p) for _ in range(p.pes))
    own_words = tuple(bits(32) for _ in range(p.pes))
    traces = tuple(bits(trace_bits(p)) for _ in range(p.pes))
    own_word = bits(32)
    all_traces = ConcatSignal(*reversed(traces)) if p.pes > 1 else traces[0]

    parts = [
        bus(clk, rst, axil, settings, status, clear, load, peek, p=p),
        controller(
            clk, clear, settings, status, peek, earliest, forecast, spike, output.full, event, p=p
        ),
        outlet(clk, rst, clear, settings, status, output, spike.starved, spikes, spikes_tlast),
        tie(clk, status.sweeping),
        merger(clk, candidates, earliest, p=p),
        bitwise_or(own_words, own_word),
        delay(clk, all_traces, trace_out, clocks=0),
    ]
    parts += [
        lane(
            clk, clear, settings, load, event, own_words[n], peek.word, notices[n], candidates[n],
            traces[n], p=p, number=n,
        )
        for n in range(p.pes)
    ]  # fmt: skip
    if stimulus is None:
        parts.append(lookahead(clk, status.running, event, notices, earliest, forecast, p=p))
        parts.append(no_inlet(clk, spike))
    else:
        parts.append(no_lookahead(clk, forecast))
        parts.append(inlet(clk, clear, status.running, stimulus, settings, spike))

    @always(clk.posedge)
    def share() -> None:
        # The state of the event's own neuron: for every PE's weights, and for the host.
        if own_word[OWN_WORD]:
            peek.word.next = own_word[OWN_WORD:]

    @always_comb
    def announce() -> None:
        output.valid.next = event.start and event.fired
        output.tick.next = status.now
        output.neuron.next = concat(event.pe, event.index)

    return parts, share, announce


@block
def lane(
    clk: Wire,
    rst: Wire,
    settings: Settings,
    load: Load,
    event: Event,
    own_word: Wire,
    source: Wire,
    notice: Notice,
    candidate: Candidate,
    trace: Wire,
    *,
    p: Parameters,
    number: int,
) -> Hardware:
    """One PE and its queue."""
    widths = {"id_bits": p.index_bits, "key_bits": p.due_bits}
    update, cmd, top = Update(p), Command(**widths), Top(**widths)
    return (
        pe(clk, rst, settings, load, event, own_word, source, notice, update, p=p, number=number),
        feeder(clk, rst, event, notice, update, cmd, top, candidate, p=p, number=number),
        shq(clk, rst, cmd, top, Read(**widths), wrap=True),
        tracer(update, cmd, top, trace, p=p),
    )
