"""What the options add to the neuron pipeline, from a stored record to the update.

The update itself is the plain core's. An operation that an option has done in its place is shown
to it as a BIAS, which it writes without adding anything.
"""

from typing import NamedTuple

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import Delays, constant, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.alpha import arrival
from spikeheap.rtl.lif.bundles import (
    SUM_BITS,
    Load,
    Moved,
    Operation,
    Phase,
    Record,
    Result,
    Start,
    State,
)
from spikeheap.rtl.lif.class_tables import LOOKUP_CLOCKS, of_class
from spikeheap.rtl.lif.forwarder import Sources
from spikeheap.rtl.lif.learner import LEARNER_CLOCKS, Lesson, learner, passer
from spikeheap.rtl.lif.mover import MOVER_CLOCKS, mover
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import BIAS, EXCITATORY, INHIBITORY, NEVER, SYNAPSE
from spikeheap.rtl.lif.shaper import PACER_CLOCKS, SHAPER_CLOCKS, shaper
from spikeheap.rtl.lif.store import STORE_CLOCKS

SIGN = SUM_BITS - 1


class View(NamedTuple):
    """What the update sees. The kinds of operation come two clocks before it, and one."""

    what: Wire
    late_what: Wire
    mode: Wire
    sources: Sources
    result: Result

    def apart(self) -> "View":
        """One with its own signals for all that an option changes."""
        sources = varied(self.sources, found=bit(), spoilt=bit())
        result = varied(self.result, ripe=bit(), enlist=bit(), calm=bit())
        return View(bits(3), bits(3), bits(2), sources, result)


def moving_clocks(p: Parameters) -> int:
    """From a stored record to the clock before its update."""
    return (SHAPER_CLOCKS if p.shapes else MOVER_CLOCKS) + LEARNER_CLOCKS * p.learns


@block
def extension(
    clk: Wire,
    load: Load,
    phase: Phase,
    op: Operation,
    old: Record,
    seen: Record,
    moved: Moved,
    mantissa: Wire,
    at: Operation,
    current: State,
    commits: Wire,
    true: View,
    shown: View,
    *,
    p: Parameters,
) -> Hardware:
    """Takes the mover's place. `at` is `op` at the update, and `mantissa` the cell's field
    `refractory`, two clocks before."""
    later, clocks, result, plain = Delays(), moving_clocks(p), true.result, shown.result
    first = clocks - LEARNER_CLOCKS * p.learns
    strode, lesson, rises = Moved(p) if p.learns else moved, Lesson(), bit()
    if p.shapes:
        start = Start(p)
        parts = [shaper(clk, load, phase, old, seen, strode, start, p=p)]
        for near, far in zip(start.whole, result.start.whole, strict=True):
            later(near, clocks + 2 - PACER_CLOCKS, far)
    else:
        parts = [mover(clk, load, phase, old, seen, strode, p=p)]

    if p.learns:
        share, what = bits(31), later(op.kind, STORE_CLOCKS + first)
        parts += [
            learner(clk, load, later(old.kind, first - 1), what, strode, lesson, moved, share, p=p),
            passer(clk, share, mantissa, at.value, result.relay),
        ]
    else:
        parts += [constant(clk, wire, 0) for wire in vars(lesson).values()]

    if p.alpha:
        kind, value = later(old.kind, clocks - 1 - LOOKUP_CLOCKS), bits(SUM_BITS)
        takes = bit(), bit()
        parts += [
            of_class(clk, load, kind, rises, called="rises"),
            _for_rises(clk, later(rises, 1), true.late_what, at.value, *takes, value),
        ]
        for ends in zip(takes, current.rises, result.rises, strict=True):
            parts.append(arrival(clk, ends[0], commits, value, *ends[1:]))
        rise_e, rise_i = result.rises
    else:
        rise_e = rise_i = bits(SUM_BITS)
        parts += [constant(clk, rises, 0), constant(clk, rise_e, 0)]

    crosses, marks, pairs, lists = (later(x, LEARNER_CLOCKS - 2) for x in vars(lesson).values())
    crossed, paired, listed = (later(x, 3) for x in (crosses, pairs, lists))
    what, mode, sources, relays = true.what, true.mode, true.sources, result.relay.valid
    shown_what, shown_mode, shown_sources, learns = shown.what, shown.mode, shown.sources, p.learns
    later(sources.found, 1, result.forwarded)
    later(shown.what, 1, shown.late_what)

    @always_comb
    def show() -> None:
        shown_what.next = what
        if crosses or marks or pairs or (rises and (what == EXCITATORY or what == INHIBITORY)):
            shown_what.next = BIAS
        # No sum gives a cell's new state, so its operation waits for one that is under way.
        shown_mode.next = NEVER if learns and mode == SYNAPSE else mode
        shown_sources.found.next = sources.found and not (learns and mode == SYNAPSE)
        shown_sources.spoilt.next = sources.spoilt or (sources.found and learns and mode == SYNAPSE)

    @always_comb
    def conclude() -> None:
        result.enlist.next = plain.enlist or (result.done and listed)
        result.ripe.next = plain.ripe or paired  # so that the queues do not hear of it
        result.calm.next = (
            plain.calm and (rise_e[SIGN] or rise_e == 0) and (rise_i[SIGN] or rise_i == 0)
        )
        relays.next = result.done and crossed

    return parts, delays(clk, later), show, conclude


@block
def _for_rises(
    clk: Wire, rises: Wire, what: Wire, value: Wire, takes_e: Wire, takes_i: Wire, wide: Wire
) -> Hardware:
    @always(clk.posedge)
    def prepare() -> None:
        takes_e.next = rises and what == EXCITATORY
        takes_i.next = rises and what == INHIBITORY

    @always_comb
    def extend() -> None:
        wide.next = value.signed()

    return prepare, extend


@block
def relayed(result: Result, shown: Result) -> Hardware:
    """What a cell passes on takes the turn of an operation that needs another pass."""
    op, relay = result.op, result.relay

    @always_comb
    def choose() -> None:
        shown.again.next = result.again or relay.valid
        shown.op.kind.next = relay.kind if relay.valid else op.kind
        shown.op.neuron.next = relay.neuron if relay.valid else op.neuron
        shown.op.value.next = relay.value if relay.valid else op.value

    return choose
