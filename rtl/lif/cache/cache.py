"""Stands between the issuer, which names neurons, and the pipeline, which knows only slots."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Output
from spikeheap.rtl.common.axi import Axi
from spikeheap.rtl.common.plumbing import Delays, delay, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.bundles import LEVEL_BITS, Issue, Lanes, Offer, Phase, Pipeline, Traffic
from spikeheap.rtl.lif.cache.axons import axons
from spikeheap.rtl.lif.cache.bundles import ENTRIES, Errand, Release, Sweep, Verdict
from spikeheap.rtl.lif.cache.directory import LOOKUP_CLOCKS, directory
from spikeheap.rtl.lif.cache.errands import errands
from spikeheap.rtl.lif.cache.evictor import evictor
from spikeheap.rtl.lif.cache.fetcher import Miss, fetcher
from spikeheap.rtl.lif.cache.keeper import keeper
from spikeheap.rtl.lif.cache.locks import Locks
from spikeheap.rtl.lif.cache.port import Clients, port
from spikeheap.rtl.lif.cache.ripening import ripening
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.reader import Link
from spikeheap.rtl.lif.store import STORE_CLOCKS
from spikeheap.rtl.lif.updater import result_clocks

CACHE_CLOCKS = LOOKUP_CLOCKS + 3
"""So many more operations may reach the pipeline after a stall than would without a cache."""
_CHECKS_PASSED = LOOKUP_CLOCKS + 1


class Controls:
    """The cache's registers."""

    def __init__(self) -> None:
        self.trial, self.flush = bits(32), bit()
        self.misses, self.beats = bits(48), bits(48)


@block
def cache(
    clk: Wire,
    rst: Wire,
    clear: Wire,
    controls: Controls,
    phase: Phase,
    output: Output,
    issue: Issue,
    pipeline: Pipeline,
    traffic: Traffic,
    fired: Wire,
    memory: Axi,
    link: Link,
    sweeping: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """The pipeline still never stalls: an operation whose neuron is absent leaves a gap, and comes
    again later in the tick. `fired` says that the firing has nothing left to do."""
    issued = varied(Errand(p), **vars(issue.op))
    issued.value, trial, ripe, due = bits(LEVEL_BITS), controls.trial, issue.ripe, issue.due
    errand, verdict, lock, sweep, wake = Errand(p), Verdict(p), Locks(p), Sweep(p), Offer(p)
    victim, replay, filled, saved, clients = Miss(p), Miss(p), Release(), Release(), Clients(p)
    filled.entry, slots, lanes = replay.entry, pipeline.slots, pipeline.lanes
    reset, late_reset, unread, resident = bits(32), bits(32), bits(ENTRIES), bits(p.slot_bits + 1)
    evictable, flushing, finishing, popped, slow, looking = (bit() for _ in range(6))
    clocks = result_clocks(p)
    evicting, evicted = bits(1 + clocks), issue.result.evicted
    reading, vacant, retrying, parking, writing, turning, sending = (bit() for _ in range(7))
    many_retries, many_ripe, many_spikes, many_parks = (bit() for _ in range(4))
    op, held, waking, slack = (
        issue.op,
        issue.held,
        pipeline.keys.due.valid,
        clocks + CACHE_CLOCKS + 3,
    )
    issuing, begun, stalled = issue.issuing, pipeline.issuing, issue.lanes.crowded

    @always_comb
    def wires() -> None:
        issued.value.next = late_reset if popped else op.value
        evicted.next = evicting[clocks]
        begun.next = issuing or errand.valid or looking or waking or slow
        flushing.next = finishing and phase.firing and ripe.empty and lock.room
        fired.next = ripe.empty and not finishing
        sweeping.next = sweep.valid or turning

    @always(clk.posedge)
    def step() -> None:
        popped.next = ripe.pop
        late_reset.next = reset
        issued.placed.next = due.taken
        stalled.next = (
            lanes.crowded
            or many_ripe
            or many_spikes
            or many_parks
            or (output.full and phase.firing)
            or phase.halted
        )
        held.next = many_retries or (verdict.hit and (victim.valid or replay.valid))
        # Lines go on being written in the next tick, but not after the run.
        slow.next = not (phase.halted or clear) and (
            verdict.refused
            or verdict.claims
            or retrying
            or lock.filling != 0
            or unread != 0
            or evicting != 0
            or parking
            or (not phase.more and (writing or lock.saving != 0))
        )
        finishing.next = controls.flush and not phase.more and resident != 0
        evicting.next = evicting << 1 | reading
        if verdict.fetches != verdict.evicts:
            resident.next = resident + 1 if verdict.fetches else resident - 1
        if clear:
            resident.next = 0
            evicting.next = 0

    return (
        errands(
            clk, clear, issued, verdict, wake, flushing, stalled, errand, many_retries, retrying,
            p=p,
        ),
        directory(
            clk, clear, sweep, errand, evictable, pipeline.keys.order, filled, saved, verdict, lock,
            looking, p=p,
        ),
        fetcher(
            clk, clear, trial, verdict, unread, vacant, *clients.lines, slots, replay, filled.valid,
            p=p,
        ),
        evictor(
            clk, clear, trial, verdict, victim, reading, slots, unread, clients.line_write, saved,
            p=p,
        ),
        _entrance(
            clk, clear, stalled, verdict, victim, reading, replay, filled.valid, issue, pipeline,
            vacant, clocks=clocks,
        ),
        keeper(
            clk, clear, trial, phase, sweep, lanes, issue.result, pipeline.forecast, pipeline.keys,
            due, wake, clients, many_parks, parking, p=p, slack=clocks + 4,
        ),
        ripening(
            clk, clear, issue.result, ripe, reset, many_ripe, *clients.resets, clients, p=p,
            slack=slack,
        ),
        axons(
            clk, clear, phase, sending, issue.source, issue.synapse, traffic, clients,
            many_spikes, turning, p=p, slack=slack,
        ),
        port(clk, rst, clear, clients, memory, link, writing, p=p),
        _unless_muted(
            clk, slots.old.muted, issue.result.fired, issue.spiking, sending, clocks=clocks
        ),
        _evictable(clk, lanes, evictable),
        _sweeper(clk, clear, sweep),
        _counters(clk, clear, verdict, memory, controls),
        wires,
        step,
    )  # fmt: skip


@block
def _entrance(
    clk: Wire,
    rst: Wire,
    stalled: Wire,
    verdict: Verdict,
    victim: Miss,
    reading: Wire,
    replay: Miss,
    replayed: Wire,
    issue: Issue,
    pipeline: Pipeline,
    vacant: Wire,
    *,
    clocks: int,
) -> Hardware:
    """Hits enter the pipeline, and their gaps take victims and replays. The neuron's own number
    goes round the pipeline, to meet its result."""
    op, result, neuron, later = pipeline.op, issue.result, bits(len(verdict.neuron)), Delays()
    occupied = later(op.valid, clocks - 1)
    later(neuron, clocks, result.op.neuron)

    @always_comb
    def wires() -> None:
        reading.next = victim.valid and not (verdict.hit or stalled)
        replayed.next = replay.valid and not (verdict.hit or stalled or victim.valid)
        vacant.next = not occupied

    @always(clk.posedge)
    def enter() -> None:
        op.valid.next = (verdict.hit or replayed) and not rst
        op.kind.next = verdict.kind if verdict.hit else replay.kind
        op.value.next = verdict.value if verdict.hit else replay.value
        if verdict.hit or not (victim.valid or replay.valid):
            op.neuron.next = verdict.slot
            neuron.next = verdict.neuron
        else:
            op.neuron.next = victim.slot if victim.valid else replay.slot
            neuron.next = victim.neuron if victim.valid else replay.neuron

    return delays(clk, later), wires, enter


@block
def _unless_muted(
    clk: Wire, stored: Wire, fired: Wire, spiking: Wire, sending: Wire, *, clocks: int
) -> Hardware:
    muted = bit()

    @always_comb
    def gate() -> None:
        sending.next = spiking and not (fired and muted)

    return delay(clk, stored, muted, clocks=clocks - STORE_CLOCKS), gate


@block
def _evictable(clk: Wire, lanes: Lanes, evictable: Wire) -> Hardware:
    """No slot changes hands until the checks of this tick's keys have passed the directory."""
    done = bits(_CHECKS_PASSED)

    @always(clk.posedge)
    def follow() -> None:
        done.next = done << 1 | 1 if lanes.done else 0

    @always_comb
    def tap() -> None:
        evictable.next = done[_CHECKS_PASSED - 1]

    return follow, tap


@block
def _sweeper(clk: Wire, clear: Wire, sweep: Sweep) -> Hardware:
    last = (1 << len(sweep.index)) - 1

    @always(clk.posedge)
    def step() -> None:
        if sweep.valid:
            sweep.index.next = sweep.index + 1
            sweep.valid.next = sweep.index != last
        if clear:
            sweep.valid.next = True
            sweep.index.next = 0

    return step


@block
def _counters(
    clk: Wire, clear: Wire, verdict: Verdict, memory: Axi, controls: Controls
) -> Hardware:
    missed, read, written = bit(), bit(), bit()

    @always(clk.posedge)
    def count() -> None:
        missed.next = verdict.fetches
        read.next = memory.rvalid and memory.rready
        written.next = memory.wvalid and memory.wready
        controls.misses.next = 0 if clear else controls.misses + missed
        controls.beats.next = 0 if clear else controls.beats + read + written

    return count
