"""cocotb tests of the mover and the predictor alone: a new neuron on every clock, with numbers at
and beside every limit that their arithmetic has."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from myhdl import block

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import bound, neuron
from spikeheap.golden.lif.classes import STRIDE, Classes
from spikeheap.golden.lif.neuron import LEVELS, Neurons
from spikeheap.lif import layout
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif import bundles as b
from spikeheap.rtl.lif.mover import MOVER_CLOCKS, mover
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.predictor import PREDICTOR_CLOCKS, predictor
from spikeheap.rtl.lif.register_map import PROBE
from spikeheap.tb.lif.scoreboard import clipped

Random = np.random.Generator
NOW = 2**31 - 3
_DECAYS = np.array(
    [
        (0.995, 0.98, 0.99),
        (1, 1, 0.5),
        (0, 0, 1),
        (0.9999, 0.9995, 0.999),
        (0.9, 0, 0),
        (0.5, 0.9, 0.5),
        (0.999, 0.5, 0.9999),
        (1, 0.9, 0.9),
    ]
)
PORTS = dict(zip(LEVELS, "uei", strict=True)) | {
    x: x for x in ("bias", "hold", "saturated", "mode")
}


@block
def _mover(
    clk: Wire, load: b.Load, phase: b.Phase, given: b.Record, moved: b.Moved, *, p: Parameters
) -> Hardware:
    """As ports, the fields of `old` would take the names of signals inside."""
    return mover(clk, load, phase, given, b.Record(p, b.LEVEL_BITS), moved, p=p)


@dataclass(frozen=True, kw_only=True)
class BlockDesign(Parameters):
    name: str

    def elaborate(self) -> Hardware:
        p, load, phase = self, b.Load(), b.Phase()
        if self.name == "mover":
            return _mover(bit(), load, phase, b.Record(p), b.Moved(p), p=p)
        outputs = b.Levels(), bit(), b.Forecast(p), bits(PREDICTOR_CLOCKS)
        return predictor(bit(), bit(), load, phase, bits(p.class_bits), b.Result(p), *outputs)


def some_classes(count: int) -> Classes:
    return Classes(_DECAYS[:count, 0], _DECAYS[:count, 1:], np.arange(count) % 3 == 1)


def some_neurons(rng: Random, count: int, classes: int) -> Neurons:
    """A neuron's levels are of about one size, but for those that stand at a limit."""
    records, size = np.zeros(count, neuron.NEURON), rng.uniform(5, 32, count)
    for name in (*LEVELS, "bias"):
        limit = rng.choice([0, 0, bound.MARGIN, bound.MODEST, 2**31], count)
        edge = limit * rng.choice([-1, 1], count) + rng.integers(-1, 2, count)
        sign = rng.choice([-1, 1], count, p=[0.9, 0.1] if name == "potential" else None)
        value = np.where(rng.random(count) < 0.2, edge, sign * 2 ** (size - rng.gamma(1, 4, count)))
        records[name] = np.where(rng.random(count) < 0.02, rng.normal(0, 2**36, count), value)
    records["bias"] = records["bias"].clip(neuron.LOWEST, neuron.HIGHEST)
    holds = [0, 1, 2, 3, 64, 65, 900, STRIDE, STRIDE + 1, STRIDE + 2, 2**15, 2**16 - 1]
    records["hold"] = np.where(rng.random(count) < 0.5, rng.choice(holds, count), 0)
    records["hold"][rng.random(count) < 0.15] = 1
    records["kind"], records["mode"] = rng.integers(0, classes, count), rng.integers(0, 3, count)
    records["saturated"] = rng.random(count) < 0.1
    return records


async def stream(
    dut: Any, inputs: Mapping[str, Any], outputs: Mapping[str, Ints], lag: int = 0
) -> None:
    """Give an item of each input on each clock, and require those of `outputs` `lag` clocks later.
    A masked one is not checked."""

    def words(columns: Mapping[str, Any]) -> dict[Any, list[int | None]]:
        ports = {getattr(dut, name): np.ma.asarray(x, np.int64) for name, x in columns.items()}
        return {port: (column % (1 << len(port))).tolist() for port, column in ports.items()}

    given, wanted, edge = words(inputs), words(outputs), RisingEdge(dut.clk)
    count = max(map(len, given.values()))
    for clock in range(count + lag):
        for port, column in given.items():
            if clock < len(column):
                port.value = column[clock]
        await edge
        for port, column in wanted.items() if clock >= lag else ():
            if (expected := column[clock - lag]) is not None and int(port.value) != expected:
                case = {name: x[clock - lag] for name, x in inputs.items() if len(x) == count}
                raise AssertionError(f"{port._name} is {int(port.value)}, not {expected}: {case}")


async def start(dut: Any, strobe: str, words: Ints) -> Random:
    Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
    if hasattr(dut, "phase_now"):
        dut.phase_now.value = NOW
    await load(dut, strobe, np.arange(words.size), words.ravel())
    return np.random.default_rng(cocotb.RANDOM_SEED)


async def load(dut: Any, strobe: str, places: Ints, words: Ints) -> None:
    await stream(dut, {"load_index": places, "load_data": words, strobe: [len(words) > 0]}, {})
    await stream(dut, {strobe: [0, 0]}, {})


@cocotb.test
async def mover_takes_a_stride(dut: Any) -> None:
    classes, count = some_classes(2), 1500
    rng = await start(dut, "load_tables", layout.table_words(classes))
    old = some_neurons(rng, count, len(classes))
    edges = rng.choice([0, 0, 1, 2, 63, 64, STRIDE - 1, STRIDE, STRIDE + 1, 2**30], count)
    gap = np.where(rng.random(count) < 0.5, edges, 2 ** rng.uniform(0, 13, count))
    old["stamp"] = NOW - gap.astype(np.int64)
    new, stale = old.copy(), old["stamp"] < NOW
    new[stale] = neuron.strode(clipped(old[stale]), NOW, classes)
    ports = PORTS | {"stamp": "stamp"}
    listed = rng.integers(0, 2, count)
    inputs = {f"given_{port}": old[name] for name, port in ports.items()}
    outputs = {f"moved_{port}": new[name] for name, port in ports.items()}
    inputs |= {"given_kind": old["kind"], "given_listed": listed}
    outputs |= {"moved_listed": listed, "moved_calm": bound.calm(old)}
    await stream(dut, inputs, outputs | {"moved_whole": new["stamp"] == NOW}, MOVER_CLOCKS)


@cocotb.test
async def predictor_gives_the_bound(dut: Any) -> None:
    classes, count = some_classes(8), 4000
    dut.rst.value, dut.next_kind.value = 1, 0
    rng = await start(dut, "load_slopes", layout.slope_words(classes))
    state = some_neurons(rng, count, len(classes))
    state["mode"][rng.random(count) < 0.8] = 0
    state["kind"][0] = 0
    calm = bound.calm(state) & (rng.random(count) < 0.7)
    done, ripe, kind = rng.random(count) < 0.97, rng.random(count) < 0.03, rng.integers(0, 8, count)
    wait, named = bound.wait(clipped(state), calm, classes), rng.integers(0, 16, count)
    inputs: dict[str, Any] = {f"result_{port}": state[name] for name, port in PORTS.items()}
    inputs |= {"result_calm": calm, "result_done": done, "result_ripe": ripe, "rst": [0]}
    inputs |= {"result_op_kind": kind, "result_op_neuron": named, "next_kind": state["kind"][1:]}
    outputs = {
        "forecast_valid": done & ~ripe & (kind != PROBE),
        "forecast_kind": kind,
        "forecast_neuron": named,
        "forecast_needs": wait != bound.FOREVER,
        "forecast_key": np.ma.masked_where(wait == bound.FOREVER, NOW + wait),
    }
    await stream(dut, inputs, outputs, PREDICTOR_CLOCKS)


@cocotb.test
async def predictor_notices_each_kind_of_clipping(dut: Any) -> None:
    await start(dut, "load_slopes", layout.slope_words(some_classes(1)))
    causes = {"result_u": 2**31, "result_e": -(2**31) - 1, "result_i": 2**38, "result_saturated": 1}
    for port, value in causes.items():
        inputs = {name: [0] for name in causes} | {port: [0, value, 0, value, 0, 0]}
        inputs |= {"rst": [1, 0], "result_write": [1, 0, 1, 1, 1, 1]}
        await stream(dut, inputs, {"saturated": np.array([0, 0, 0, 1, 1, 1])}, 1)
