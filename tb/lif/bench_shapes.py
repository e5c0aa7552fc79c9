"""cocotb tests of the options' blocks alone, in the manner of `bench_blocks`."""

from dataclasses import dataclass, replace
from typing import Any

import cocotb
import numpy as np
from myhdl import block

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound, conductance, neuron, plasticity
from spikeheap.golden.lif.classes import STDP, TSODYKS, Classes
from spikeheap.golden.lif.neuron import LEVELS, RISES, SYNAPSE, Neurons
from spikeheap.golden.lif.plasticity import FULL, POST, PRE
from spikeheap.lif import layout, options
from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif import bundles as b
from spikeheap.rtl.lif.learner import LEARNER_CLOCKS, RELEASED, Lesson, learner, passer
from spikeheap.rtl.lif.options import CLASS_WORDS, COLUMNS, FIRST_CONSTANT, ROWS
from spikeheap.rtl.lif.outlook import forecast_clocks, outlook
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import PROBE
from spikeheap.rtl.lif.shaper import SHAPER_CLOCKS, shaper
from spikeheap.tb.lif.bench_blocks import (
    NOW,
    PORTS,
    load,
    some_classes,
    some_neurons,
    start,
    stream,
)
from spikeheap.tb.lif.scoreboard import clipped

Random = np.random.Generator
_BOTH = Parameters(alpha=True, conductance=True)


class _Rises:
    """A bundle's tuple of levels makes no ports."""

    def __init__(self, width: int = b.SUM_BITS) -> None:
        self.rise_e, self.rise_i = bits(width), bits(width)


@block
def _joined(sources: tuple[Wire, ...], sinks: tuple[Wire, ...]) -> Hardware:
    return [delay(None, x, y, clocks=0) for x, y in zip(sources, sinks, strict=True)]


@block
def _shaper(
    clk: Wire,
    load: b.Load,
    phase: b.Phase,
    given: b.Record,
    old: _Rises,
    moved: b.Moved,
    new: _Rises,
    *,
    p: Parameters,
) -> Hardware:
    return (
        _joined((old.rise_e, old.rise_i, *moved.more), (*given.more, new.rise_e, new.rise_i)),
        shaper(clk, load, phase, given, b.Record(p, b.LEVEL_BITS), moved, b.Start(p), p=p),
    )


@block
def _outlook(
    clk: Wire,
    rst: Wire,
    load: b.Load,
    phase: b.Phase,
    next_kind: Wire,
    result: b.Result,
    new: _Rises,
    old: _Rises,
    saturated: Wire,
    forecast: b.Forecast,
    *,
    p: Parameters,
) -> Hardware:
    rises = new.rise_e, new.rise_i, old.rise_e, old.rise_i
    ends = next_kind, result, saturated, forecast, bits(forecast_clocks(p))
    return (
        _joined(rises, (*result.more, *result.start.more)),
        outlook(clk, rst, load, phase, *ends, p=p),
    )


@block
def _learner(
    clk: Wire,
    load: b.Load,
    next_kind: Wire,
    operation: Wire,
    given: b.Moved,
    strength: Wire,
    word: Wire,
    moved: b.Moved,
    relay: b.Relay,
    *,
    p: Parameters,
) -> Hardware:
    share, mantissa, route = bits(31), bits(16), bits(32)
    return (
        learner(clk, load, next_kind, operation, given, Lesson(), moved, share, p=p),
        delay(clk, strength, mantissa, clocks=RELEASED),
        delay(clk, word, route, clocks=LEARNER_CLOCKS + 1),
        passer(clk, share, mantissa, route, relay),
    )


@dataclass(frozen=True, kw_only=True)
class ShapeDesign(Parameters):
    name: str

    def elaborate(self) -> Hardware:
        p, load, phase, kind = self, b.Load(), b.Phase(), bits(self.class_bits)
        if self.name == "shaper":
            return _shaper(bit(), load, phase, b.Record(p), _Rises(), b.Moved(p), _Rises(), p=p)
        if self.name == "learner":
            given: tuple = bits(3), b.Moved(p), bits(16), bits(32)
            return _learner(bit(), load, kind, *given, b.Moved(p), b.Relay(), p=p)
        given = kind, b.Result(p), _Rises(), _Rises(b.LEVEL_BITS)
        return _outlook(bit(), bit(), load, phase, *given, bit(), b.Forecast(p), p=p)


async def _load_options(dut: Any, classes: Classes, *, columns: bool) -> None:
    words = np.full((len(classes), CLASS_WORDS), np.iinfo(np.int64).min)
    constants = options.constants(classes)
    words[:, FIRST_CONSTANT : FIRST_CONSTANT + constants.shape[1]] = constants
    for name, column in options.columns(classes).items() if columns else ():
        words[:, ROWS * COLUMNS.index(name) :][:, :ROWS] = column
    places = np.flatnonzero(words != np.iinfo(np.int64).min)
    await load(dut, "load_more_tables", places, words.ravel()[places])


def _shapes(count: int) -> Classes:
    number, plain = np.arange(count), some_classes(count)
    conducts = number % 4 != 1
    reversal = np.array([(2**25, -(2**24)), (2**31 - 1, -(2**31)), (-900, 2**20)])[number % 3]
    return replace(
        plain, prompt=number < 0, alpha=number % 2 == (number % 4 == 1) * 1, conducts=conducts,
        reversal=reversal * conducts[:, None],
    )  # fmt: skip


def _shaped(rng: Random, count: int, classes: Classes) -> Neurons:
    """Their conductances are of every size, and at the edges of the bands and of the bound."""
    records = some_neurons(rng, count, len(classes))
    edges = [0, *conductance.BANDS, bound.SHORTFALL, bound.MOST_BRAKE + bound.SHORTFALL, 2**31]
    for name in (*LEVELS[1:], *RISES):
        edge = rng.choice([*edges, 2**31 - bound.SURPLUS], count) + rng.integers(-1, 2, count)
        free = 2 ** rng.uniform(0, 32, count) * rng.choice([-1, 0, 1, 1, 1], count)
        own = np.where(rng.random(count) < 0.3, edge, free)
        records[name] = np.where((rng.random(count) < 0.8) | (name in RISES), own, records[name])
    for name in RISES:
        records[name] *= classes.alpha[records["kind"]]
    return records


@cocotb.test
async def shaper_takes_a_stride(dut: Any) -> None:
    classes, count = _shapes(4), 2000
    dut.load_more_tables.value = 0
    rng = await start(dut, "load_tables", layout.table_words(classes))
    await _load_options(dut, classes, columns=True)
    old = _shaped(rng, count, classes)
    gap = np.where(rng.random(count) < 0.3, rng.choice([0, 1, 62, 63, 64, 2**30], count), -1)
    old["stamp"] = NOW - np.where(gap < 0, 2 ** rng.uniform(0, 8, count), gap).astype(np.int64)
    new, stale = old.copy(), old["stamp"] < NOW
    new[stale] = neuron.strode(clipped(old[stale]), NOW, classes)
    ports = PORTS | {"stamp": "stamp"}
    inputs = {f"given_{port}": old[name] for name, port in ports.items()}
    inputs |= {f"old_{name}": old[name] for name in RISES} | {"given_kind": old["kind"]}
    outputs = {f"moved_{port}": new[name] for name, port in ports.items()}
    outputs |= {f"new_{name}": new[name] for name in RISES}
    outputs |= {"moved_calm": bound.calm(old), "moved_whole": new["stamp"] == NOW}
    await stream(dut, inputs, outputs, SHAPER_CLOCKS)


@cocotb.test
async def outlook_gives_the_key(dut: Any) -> None:
    classes, count = _shapes(8), 3000
    dut.rst.value, dut.next_kind.value, dut.load_more_tables.value = 1, 0, 0
    rng = await start(dut, "load_slopes", layout.slope_words(classes))
    await _load_options(dut, classes, columns=False)
    state, other = _shaped(rng, count, classes), _shaped(rng, count, classes)
    state["mode"], state["kind"][0], state["stamp"] = 0, 0, NOW
    for name in RISES:
        state[name][0] = 0
    write, forwarded, span = *(rng.random((2, count)) < 0.3), rng.integers(1, 64, count)
    earlier = clipped(state)
    for name in (*LEVELS, *RISES):
        earlier[name] = clipped(other)[name] * (classes.alpha[state["kind"]] | (name in LEVELS))
    earlier["stamp"] = NOW - span
    conducting = neuron.conducting(earlier, classes)
    stored = np.where(conducting & ~write & ~forwarded, earlier, clipped(state))
    wait = bound.key(clipped(state), stored, classes)
    done, ripe, kind = rng.random(count) < 0.97, rng.random(count) < 0.03, rng.integers(0, 8, count)
    inputs: dict[str, Any] = {f"result_{port}": state[name] for name, port in PORTS.items()}
    inputs |= {f"result_start_{x}": earlier[name] for name, x in zip(LEVELS, "uei", strict=True)}
    inputs |= {f"new_{x}": state[x] for x in RISES} | {f"old_{x}": earlier[x] for x in RISES}
    inputs |= {"result_start_conducting": conducting, "result_start_span": span}
    inputs |= {"result_calm": bound.calm(stored), "result_done": done, "result_ripe": ripe}
    inputs |= {"result_write": write, "result_forwarded": forwarded, "rst": [0]}
    inputs |= {"result_op_kind": kind, "next_kind": state["kind"][1:]}
    outputs = {
        "forecast_valid": done & ~ripe & (kind != PROBE),
        "forecast_kind": kind,
        "forecast_needs": wait != bound.FOREVER,
        "forecast_key": np.ma.masked_where(wait == bound.FOREVER, NOW + wait),
    }
    assert ((wait > 1) & (wait < bound.FOREVER) & (stored["stamp"] < NOW)).sum() > 20
    await stream(dut, inputs, outputs, forecast_clocks(_BOTH))


@cocotb.test
async def outlook_notices_a_clipped_rise(dut: Any) -> None:
    await start(dut, "load_slopes", layout.slope_words(_shapes(1)))
    causes = ("result_u", "result_i", "new_rise_e", "new_rise_i", "result_e", "result_saturated")
    for port in causes:
        value = 1 if port == causes[-1] else 2**31
        inputs = {name: [0] for name in causes} | {port: [0, value, 0, value, *[0] * 8]}
        inputs |= {"rst": [1, 0], "result_write": [1, 0, 1]}
        await stream(dut, inputs, {"saturated": np.repeat([0, 1], [9, 3])}, 1)


@cocotb.test
async def learner_changes_a_cell(dut: Any) -> None:
    count, rule = 2500, np.array([STDP] * 6 + [TSODYKS] * 2)
    amplitude = [
        (0.01, 0.012),
        (0.5, 0.5),
        (-0.3, -0.2),
        (30, 25),
        (-30, -25),
        (0, 1),
        (0, 0),
        (0, 0),
    ]
    classes = Classes(
        np.ones(8), np.array([(0.99, 0.9)] * 7 + [(0.5, 0)]), rule < 0, rule=rule,
        amplitude=np.array(amplitude), multiplicative=np.arange(8)[:, None] & [1, 2] != 0,
    )  # fmt: skip
    dut.next_kind.value = 0
    rng = await start(dut, "load_more_tables", np.empty(0, np.int64))
    await _load_options(dut, classes, columns=False)

    def shares() -> Ints:
        edges = rng.choice([0, 1, FULL - 1, FULL], count)
        return np.where(rng.random(count) < 0.2, edges, rng.integers(0, FULL, count))

    old = clipped(some_neurons(rng, count, 8))
    old["kind"][0], old["refractory"] = 0, rng.integers(0, 1 << 16, count)
    cell, tires = rng.random(count) < 0.9, rule[old["kind"]] == TSODYKS
    old["mode"][cell], old["hold"] = SYNAPSE, rng.choice([0, 0, 1, 2], count)
    old["potential"][cell] = shares()[cell]
    for name in (*LEVELS[1:], "bias"):
        near = shares() + rng.choice([0, 0, FULL, -FULL, -2 * FULL], count) * ~tires
        old[name] = np.where(tires | (rng.random(count) < 0.5), near, old[name])
    what, listed = rng.choice([PRE, PRE, POST, b.FINAL, PROBE], count), rng.random(count) < 0.7
    routes, whole = rng.integers(0, 1 << 31, count), (rng.random(count) < 0.9) | listed
    listed &= ~tires
    crosses, pairs = cell & whole & (what == PRE), cell & listed & (what == b.FINAL)
    crossed, passed = plasticity.crossed(old, routes, classes)
    new = np.where(crosses, crossed, np.where(pairs, plasticity.paired(old, classes), old))

    inputs: dict[str, Any] = {f"given_{port}": old[name] for name, port in PORTS.items()}
    inputs |= {"given_listed": listed, "given_whole": whole, "next_kind": old["kind"][1:]}
    inputs |= {"operation": what, "strength": old["refractory"], "word": routes}
    outputs = {f"moved_{port}": new[name] for name, port in PORTS.items()}
    outputs["moved_listed"] = (listed & ~pairs) | (cell & whole & (what == POST))
    for name, column in zip(("neuron", "kind", "value"), passed.T, strict=True):
        late = np.ma.masked_where(~crosses, column)
        outputs[f"relay_{name}"] = np.ma.concatenate((np.ma.masked_all(2, np.int64), late))
    await stream(dut, inputs, outputs, LEARNER_CLOCKS)
