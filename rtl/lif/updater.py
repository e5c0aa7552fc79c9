"""The neuron pipeline: reads a neuron, moves it to this tick, does an operation, writes it back."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.loaded import loaded
from spikeheap.rtl.common.plumbing import Delays, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.arithmetic import clip
from spikeheap.rtl.lif.bundles import (
    CHECK,
    FINAL,
    LEVEL_BITS,
    SUM_BITS,
    Load,
    Moved,
    Operation,
    Phase,
    Record,
    Result,
    Slots,
    State,
    Traits,
)
from spikeheap.rtl.lif.extension import View, extension, moving_clocks
from spikeheap.rtl.lif.forwarder import Sources, forwarder
from spikeheap.rtl.lif.mover import mover
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    BIAS,
    BY_ADDING,
    EXCITATORY,
    HORIZON_WORD,
    INHIBITORY,
    LEAST_STEP_BITS,
    NEVER,
    NOT_PROMPT,
    POTENTIAL,
    SHIFT_E,
    SHIFT_I,
)
from spikeheap.rtl.lif.shaper import PACER_CLOCKS
from spikeheap.rtl.lif.store import STORE_CLOCKS, peek, peek_more, slot_store, store, traits_store

SIGN = SUM_BITS - 1
SHIFTED = NOT_PROMPT - 1
"""The most bits that a prompt class shifts out of a weight."""


def result_clocks(p: Parameters) -> int:
    """From `op` to its result. The stage before that does the operation."""
    return STORE_CLOCKS + moving_clocks(p) + 2


def peek_clocks(p: Parameters) -> int:
    return STORE_CLOCKS + PACER_CLOCKS * p.shapes + 4


@block
def updater(
    clk: Wire,
    rst: Wire,
    load: Load,
    phase: Phase,
    issuing: Wire,
    op: Operation,
    result: Result,
    next_kind: Wire,
    busy: Wire,
    peek_index: Wire,
    peek_words: tuple[Wire, Wire],
    slots: Slots | None,
    *,
    p: Parameters,
) -> Hardware:
    """Takes an operation on every clock, and never stalls. `issuing` is `op.valid` a clock early,
    and `next_kind` likewise the class of `result`. `busy` covers both `op` and `result`.

    A neuron that needs another stride is written as far as it has come, and its operation is
    offered `again`. With `slots` a cache fills the store, and a FINAL's value is the reset.
    """
    later, traits, seen, moved = Delays(), Traits(), Record(p, LEVEL_BITS), Moved(p)
    old, moving, clocks = slots.old if slots else Record(p), moving_clocks(p), result_clocks(p)
    early, current, sources, commits = State(p), State(p), Sources(clocks), bit()
    under_way, idle, at, operands = bits(clocks), bit(), Operation(p), _Operands()
    update, read = clocks - 1, STORE_CLOCKS + PACER_CLOCKS * p.shapes

    compared = later(op.neuron, update - 3)
    neuron, kind = later(compared, 1), later(old.kind, moving - 3)
    what, value = later(op.kind, update - 2), later(op.value, update - 2)
    later(neuron, 2, at.neuron)
    late_what, late_value = later(what, 1), later(value, 1)
    later(late_what, 1, at.kind)
    later(late_value, 1, at.value)
    later(kind, 4, next_kind)
    whole, calm, stamp, mode = (
        later(x, 1) for x in (moved.whole, moved.calm, moved.stamp, moved.mode)
    )

    if slots:
        traits.reset = late_value
        for name in ("refractory", "clearing", "repeating"):
            later(getattr(old, name), moving, getattr(traits, name))
        stores = [slot_store(clk, result, op.neuron, slots)]
        mantissa = later(slots.old.refractory, moving - 1) if p.options else None
    else:
        ahead = Traits() if p.options else traits  # read two clocks early, for `mantissa`
        stores = [
            store(clk, load, phase, result, op.neuron, old, p=p),
            traits_store(clk, load, later(op.neuron, update - 4) if p.options else neuron, ahead),
            peek(clk, peek_index, idle, seen, peek_words[0]),
        ]
        if p.more_levels:
            stores.append(peek_more(clk, peek_index, idle, seen, peek_words[1], p=p))
        if p.options:
            mantissa = later(ahead.refractory, 1)
            for name, wire in vars(ahead).items():
                later(wire, 2, getattr(traits, name))

    view = View(what, late_what, mode, sources, result)
    if p.options:
        views = view, view.apart()
        ends = old, seen, moved, mantissa, at, current, commits, *views
        moves, view = extension(clk, load, phase, op, *ends, p=p), views[1]
    else:
        moves = mover(clk, load, phase, old, seen, moved, p=p)

    @always(clk.posedge)
    def follow() -> None:
        under_way.next = under_way << 1 | op.valid
        busy.next = issuing or op.valid or under_way[update:] != 0
        if rst:
            under_way.next = 0
            busy.next = False

    @always_comb
    def wires() -> None:
        at.valid.next = under_way[update - 1]
        result.op.valid.next = under_way[clocks - 1]
        idle.next = not under_way[read]

    return (
        stores,
        moves,
        forwarder(
            clk, rst, compared, commits, result, moved, early, current, sources, window=clocks
        ),
        _felt(clk, load, kind, view.what, value, operands.u),
        _operands(clk, traits, view.late_what, late_value, operands),
        _update(
            clk, rst, phase, at, operands, whole, calm, stamp, view.mode, view.sources, early,
            current, commits, view.result,
        ),
        delays(clk, later),
        follow,
        wires,
    )  # fmt: skip


class _Operands:
    def __init__(self) -> None:
        self.u, self.e, self.i = bits(SUM_BITS), bits(SUM_BITS), bits(SUM_BITS)
        self.reset, self.hold = bits(SUM_BITS), bits(16)
        self.adds, self.checks, self.final, self.clears = bit(), bit(), bit(), bit()
        self.repeats = bit()


@block
def _felt(clk: Wire, load: Load, kind: Wire, what: Wire, value: Wire, felt: Wire) -> Hardware:
    """What an update adds to the potential: the nearest whole number, and of two the even one. The
    class `kind` comes four clocks before the update, and the rest two."""
    read_e, read_i, shift_e, shift_i, shift = (bits(4) for _ in range(5))
    whole, exact, rounded = (bits(LEVEL_BITS + SHIFTED) for _ in range(3))
    under_half = (1 << SHIFTED - 1) - 1

    @always_comb
    def choose() -> None:
        shift.next = 0 if what == POTENTIAL else (shift_e if what == EXCITATORY else shift_i)
        whole.next = value << SHIFTED
        rounded.next = exact + under_half + exact[SHIFTED]

    @always(clk.posedge)
    def divide() -> None:
        shift_e.next = read_e
        shift_i.next = read_i
        exact.next = 0
        if what <= INHIBITORY and shift != NOT_PROMPT:
            exact.next = whole.signed() >> shift
        felt.next = rounded[LEVEL_BITS + SHIFTED : SHIFTED].signed()

    return (
        loaded(clk, load, load.slopes, kind, read_e, word=HORIZON_WORD, low=SHIFT_E),
        loaded(clk, load, load.slopes, kind, read_i, word=HORIZON_WORD, low=SHIFT_I),
        choose,
        divide,
    )


@block
def _operands(clk: Wire, traits: Traits, what: Wire, value: Wire, operands: _Operands) -> Hardware:
    """What an update adds to each current, and sets on a spike. All come a clock before it."""
    reset, refractory, clearing, repeating = vars(traits).values()
    least = (1 << LEVEL_BITS) - (1 << LEAST_STEP_BITS)

    @always(clk.posedge)
    def prepare() -> None:
        operands.e.next = 0
        operands.i.next = 0
        if what == EXCITATORY:
            operands.e.next = value.signed()
        if what == INHIBITORY:
            operands.i.next = value.signed()
        operands.reset.next = reset.signed()
        operands.hold.next = refractory + 1
        operands.adds.next = what <= INHIBITORY or what == BIAS
        operands.checks.next = what == CHECK or what == FINAL
        operands.final.next = what == FINAL
        operands.clears.next = clearing[0]
        operands.repeats.next = repeating[0] and reset[LEVEL_BITS - 1] and reset <= least

    return prepare


@block
def _update(
    clk: Wire,
    rst: Wire,
    phase: Phase,
    op: Operation,
    operands: _Operands,
    whole: Wire,
    stored_calm: Wire,
    stamp: Wire,
    mode: Wire,
    sources: Sources,
    early: State,
    current: State,
    commits: Wire,
    result: Result,
) -> Hardware:
    """No FINAL has another operation on its neuron ahead of it, and a CHECK that has one need
    not write. So only the sums wait for the result just before.

    A neuron that is listed while it is held has fired in this tick, and repeats. The first FINAL
    that finds it below its threshold ends that, and there `closes` gives it a reset to a value.
    """
    done, free, hears, ripe, fires, closes, clipped = (bit() for _ in range(7))
    level, kept = bits(LEVEL_BITS), bits(SUM_BITS)
    armed, listed, repeated, calm, own_calm = (bit() for _ in range(5))

    @always_comb
    def judge() -> None:
        done.next = op.valid and (sources.found or (whole and not sources.spoilt))
        free.next = current.hold == 0
        hears.next = current.hold == 0 or not operands.clears
        ripe.next = (
            not early.u[SIGN]
            and (early.hold == 0 or early.listed)
            and mode != NEVER
            and not sources.last
        )
        closes.next = operands.final and early.listed and early.hold != 0 and mode != BY_ADDING
        kept.next = (
            level.signed() if mode == BY_ADDING or (operands.repeats and not early.u[SIGN]) else 0
        )

    @always_comb
    def decide() -> None:
        fires.next = done and operands.final and ripe
        # A ripe neuron is written in this tick anyway: it fires, or something arrives.
        commits.next = done and (
            operands.adds or (operands.checks and ripe) or (operands.final and early.listed)
        )

    @always(clk.posedge)
    def update() -> None:
        result.u.next = current.u
        result.e.next = current.e
        result.i.next = current.i
        # A sum that has run far out of range stays there, so that it cannot wrap.
        if fires or (done and closes):
            result.u.next = kept + operands.reset
        elif done and free and current.u[SIGN] == current.u[SIGN - 1]:
            result.u.next = current.u + operands.u
        if done and hears and current.e[SIGN] == current.e[SIGN - 1]:
            result.e.next = current.e + operands.e
        if done and hears and current.i[SIGN] == current.i[SIGN - 1]:
            result.i.next = current.i + operands.i
        if fires and operands.clears:
            result.e.next = 0
            result.i.next = 0
        result.bias.next = op.value if done and op.kind == BIAS else current.bias
        result.hold.next = operands.hold if fires else current.hold
        result.saturated.next = current.saturated or (fires and clipped)
        result.stamp.next = phase.now if done else stamp
        result.mode.next = mode
        listed.next = current.listed and not (done and operands.final)
        armed.next = done and free and mode != NEVER and not operands.final
        repeated.next = fires and operands.repeats
        calm.next = stored_calm
        own_calm.next = commits or sources.found

        result.op.kind.next = op.kind
        result.op.neuron.next = op.neuron
        result.op.value.next = op.value
        result.done.next = done
        result.again.next = op.valid and not done
        result.write.next = commits or (op.valid and not done and not sources.spoilt)
        result.fired.next = fires
        if rst:
            result.done.next = False
            result.again.next = False
            result.write.next = False
            result.fired.next = False
            armed.next = False
            repeated.next = False

    @always_comb
    def conclude() -> None:
        result.ripe.next = repeated or (armed and not result.u[SIGN])
        result.enlist.next = repeated or (armed and not result.u[SIGN] and not listed)
        result.listed.next = repeated or listed or (armed and not result.u[SIGN])
        result.calm.next = (
            (result.e[SIGN] or result.e == 0) and (result.i[SIGN] or result.i == 0)
            if own_calm
            else calm
        )

    return clip(early.u, level, clipped), judge, decide, update, conclude
