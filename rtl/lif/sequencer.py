"""Takes the core through its ticks, and over those in which nothing can happen."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Input, Settings, Status
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import KEY_BITS, Lanes, Phase, Traffic
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import PROBE, TICK


@block
def sequencer(
    clk: Wire,
    rst: Wire,
    settings: Settings,
    status: Status,
    beat: Input,
    used: Wire,
    lanes: Lanes,
    traffic: Traffic,
    unripe: Wire,
    busy: Wire,
    predicting: Wire,
    failed: Wire,
    phase: Phase,
    *,
    p: Parameters,
) -> Hardware:
    """A tick delivers, fires, and advances. With no spike on its way it first pauses, until the
    queues can tell how far to leap. `busy` and `predicting` are the two halves of the pipeline.

    A run begins by doing the tick NOW again. That changes no neuron, and lets inputs send spikes.
    """
    following, target, last, limit, keyed = (bits(32) for _ in range(5))
    marker, probes, reached, later, silent, delivered, fired = (bit() for _ in range(7))
    pausing, hurried, leaping, had_more, calmed = bit(), bit(), bit(), bit(), bits(4)
    patience, kind = p.queues + 4, p.kind_place

    @always_comb
    def wires() -> None:
        status.now.next = phase.now
        marker.next = beat.valid and beat.index[kind + 3 : kind] >= TICK
        probes.next = beat.valid and beat.index[kind + 3 : kind] == PROBE
        silent.next = later or not (beat.valid or beat.awaited)
        beat.taken.next = used or reached
        hurried.next = traffic.waiting or (beat.valid and not later)

    @always_comb
    def ends() -> None:
        delivered.next = (silent or probes) and lanes.done and traffic.delivered and not busy
        # An input that follows a probe is left for the next tick.
        fired.next = (silent or (beat.valid and not marker and not probes)) and unripe and not busy

    @always(clk.posedge)
    def look_ahead() -> None:
        reached.next = marker and beat.tick <= phase.now and not reached and not rst
        later.next = marker and beat.tick > phase.now and not phase.advancing and not rst
        phase.more.next = following < settings.until and not phase.halted and not rst
        had_more.next = phase.more
        last.next = settings.until - 1
        limit.next = beat.tick if later and beat.tick < last else last
        keyed.next = -1 if lanes.soonest[KEY_BITS - 1] else phase.now + lanes.soonest
        target.next = keyed if keyed < limit else limit

    @always(clk.posedge)
    def step() -> None:
        phase.halted.next = failed or traffic.overflow
        phase.advancing.next = False
        leaping.next = False
        calmed.next = 0
        if status.running:
            status.clocks.next = status.clocks + 1

        if settings.run and not phase.halted:
            status.running.next = True
            phase.delivering.next = True
        if phase.delivering and delivered:
            phase.delivering.next = False
            phase.firing.next = True
        if phase.firing and fired:
            phase.firing.next = False
            if traffic.waiting and phase.more:
                phase.advancing.next = True
            else:
                pausing.next = True
        if pausing:
            if lanes.quiet and not busy and not predicting and phase.more == had_more:
                calmed.next = calmed + 1
            if (traffic.ahead or (phase.more and hurried)) and not phase.halted:
                pausing.next = False
                phase.advancing.next = True
            elif calmed == patience and phase.more == had_more:
                pausing.next = False
                phase.advancing.next = phase.more
                leaping.next = True
                status.running.next = phase.more
        if phase.advancing:
            phase.delivering.next = True
            phase.now.next = target if leaping else following
            following.next = target + 1 if leaping else following + 1
        if phase.halted and (phase.delivering or phase.firing):
            phase.delivering.next = False
            phase.firing.next = False
            phase.advancing.next = False
            pausing.next = True

        if rst:
            status.running.next = False
            status.clocks.next = 0
            phase.delivering.next = False
            phase.firing.next = False
            phase.advancing.next = False
            phase.halted.next = False
            phase.now.next = 0
            following.next = 1
            pausing.next = False

    return wires, ends, look_ahead, step
