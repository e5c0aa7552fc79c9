"""The predictor of a core with alpha shapes or conductances. It shows the plain one a neuron with
plain currents, which reaches the threshold no later."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import Delays, bitwise_or, constant, delays, field, gather
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits, varied
from spikeheap.rtl.lif.arithmetic import PRODUCT_CLOCKS, clip, distance, product
from spikeheap.rtl.lif.bundles import (
    KEY_BITS,
    LEVEL_BITS,
    SUM_BITS,
    Forecast,
    Levels,
    Load,
    Phase,
    Result,
)
from spikeheap.rtl.lif.class_tables import of_class
from spikeheap.rtl.lif.conductor import LEVEL_FRACTION
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.predictor import MODEST_BITS, PREDICTOR_CLOCKS, predictor
from spikeheap.rtl.lif.register_map import PROBE

SURPLUS, SHORTFALL, BRAKE_BITS = 64, 1024, 25
SIGN, HIGHEST = LEVEL_BITS - 1, (1 << LEVEL_BITS - 1) - 1
_PULL_CLOCKS = 2 + PRODUCT_CLOCKS


def forecast_clocks(p: Parameters) -> int:
    """From a result to its forecast."""
    return PREDICTOR_CLOCKS + (_lead(p) + 1 if p.shapes else 0)


def _lead(p: Parameters) -> int:
    return 2 + (_PULL_CLOCKS if p.conductance else 1)


@block
def outlook(
    clk: Wire,
    rst: Wire,
    load: Load,
    phase: Phase,
    next_kind: Wire,
    result: Result,
    saturated: Wire,
    forecast: Forecast,
    under_way: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """As `predictor`, by `forecast_clocks`. Amid a stride with conductances the key is worked out
    from the stride's start, and is then made to lie ahead."""
    later, lead, plain, early = Delays(), _lead(p), Result(p), Forecast(p)
    start, bounded = result.start, [bits(LEVEL_BITS) for _ in result.levels]
    beyond, levels = tuple(bit() for _ in bounded), [bits(LEVEL_BITS) for _ in bounded]
    amid, clipped, over_e, over_i = bit(), bit(), bit(), bit()
    now, origin, ahead, stages = bits(KEY_BITS), bits(KEY_BITS), bits(KEY_BITS), bits(lead)
    writes, flagged, inner = bits(lead), bit(), bits(PREDICTOR_CLOCKS)

    parts = [field(phase.now, now, low=0), bitwise_or(beyond, clipped)]
    for n, level in enumerate(result.levels):
        parts += [
            clip(level, bounded[n], beyond[n]),
            _either(clk, amid, start.levels[n], bounded[n], levels[n]),
        ]
    for n, (current, over) in enumerate(((plain.e, over_e), (plain.i, over_i))):
        rise = levels[3 + n] if p.alpha else bits(LEVEL_BITS)
        parts += [] if p.alpha else [constant(clk, rise, 0)]
        ends = next_kind, levels[0], levels[1 + n], rise, current, over
        parts.append(_current(clk, load, *ends, channel="ei"[n], p=p))
    for name in ("bias", "hold", "calm", "mode"):
        later(getattr(result, name), lead, getattr(plain, name))
    later(result.op.kind, lead, plain.op.kind)
    later(result.op.neuron, lead, plain.op.neuron)
    later(flagged, lead - 1, plain.saturated)
    later(early.kind, 1, forecast.kind)
    later(early.neuron, 1, forecast.neuron)
    later(early.needs, 1, forecast.needs)
    u, late_now = later(levels[0], lead - 1), later(now, lead + PREDICTOR_CLOCKS)
    since = varied(phase, now=later(origin, lead - 1))

    @always_comb
    def wires() -> None:
        amid.next = start.conducting and not (result.write or result.forwarded)
        plain.done.next = stages[lead - 1]
        plain.write.next = writes[lead - 1]
        ahead.next = early.key - late_now - 1
        if over_e or over_i:
            plain.u.next = 0
        else:
            plain.u.next = u.signed()

    @always(clk.posedge)
    def step() -> None:
        stages.next = stages << 1 | (result.done and not result.ripe and result.op.kind != PROBE)
        writes.next = writes << 1 | result.write
        flagged.next = result.saturated or clipped
        origin.next = now - start.span if amid else now
        plain.ripe.next = False
        forecast.valid.next = early.valid
        forecast.key.next = late_now + 1 if ahead[KEY_BITS - 1] else early.key
        if rst:
            stages.next = 0
            writes.next = 0
            forecast.valid.next = False

    ends = later(next_kind, lead), plain, Levels(), saturated, early, inner
    return (
        parts,
        predictor(clk, rst, load, since, *ends),
        gather((stages, inner, forecast.valid), under_way),
        delays(clk, later),
        wires,
        step,
    )


@block
def _either(clk: Wire, first: Wire, one: Wire, other: Wire, chosen: Wire) -> Hardware:
    @always(clk.posedge)
    def choose() -> None:
        chosen.next = one if first else other

    return choose


@block
def _current(
    clk: Wire,
    load: Load,
    kind: Wire,
    u: Wire,
    level: Wire,
    rise: Wire,
    current: Wire,
    over: Wire,
    *,
    channel: str,
    p: Parameters,
) -> Hardware:
    """It is `over` if no current is large enough. The class `kind` comes two clocks ahead."""
    later, most, highest, much = Delays(), bits(LEVEL_BITS + 1), bits(SUM_BITS), bit()

    @always(clk.posedge)
    def peak() -> None:
        if rise[SIGN] or rise == 0:
            most.next = level.signed()
        else:
            most.next = rise if level[SIGN] else level + rise

        much.next = not most[LEVEL_BITS] and most > HIGHEST - SURPLUS
        if most[SIGN] and not most[LEVEL_BITS]:
            highest.next = HIGHEST
        else:
            highest.next = most.signed()

    if not p.conductance:
        later(highest, 0, current)
        later(much, 0, over)
        return delays(clk, later), peak

    reversal, force, conducts = bits(LEVEL_BITS), bits(LEVEL_BITS), bit()
    least, strength, pull = bits(BRAKE_BITS + 1), bits(31), bits(64)
    pulled, strong, brakes = bits(64 - LEVEL_FRACTION), bit(), -(1 << MODEST_BITS)
    late_highest, late_much = later(highest, PRODUCT_CLOCKS), later(much, PRODUCT_CLOCKS)

    @always_comb
    def cut() -> None:
        pulled.next = pull[64:LEVEL_FRACTION]
        strong.next = not pull[63] and pull[63 : LEVEL_FRACTION + SIGN] != 0

    @always(clk.posedge)
    def weigh() -> None:
        if rise[SIGN] or level[SIGN] or level < SHORTFALL:
            least.next = 0
        else:
            least.next = level - SHORTFALL
            if level > (1 << BRAKE_BITS) + SHORTFALL:
                least.next = 1 << BRAKE_BITS

        if force[SIGN]:
            strength.next = least
        elif most[LEVEL_BITS] or most == 0:
            strength.next = 0
        else:
            strength.next = HIGHEST if most > HIGHEST - SURPLUS else most + SURPLUS

        over.next = late_much or (conducts and strong)
        if not conducts:
            current.next = late_highest
        elif strong:
            current.next = HIGHEST
        elif pulled.signed() < brakes:
            current.next = brakes
        else:
            current.next = pulled

    return (
        of_class(clk, load, kind, reversal, called=f"reversal_{channel}"),
        of_class(clk, load, kind, conducts, called="conducts", clocks=2 + _PULL_CLOCKS),
        distance(clk, reversal, u, force),
        product(clk, later(force, 1), strength, pull),
        delays(clk, later),
        peak,
        cut,
        weigh,
    )
