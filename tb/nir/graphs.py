"""Graphs of many kinds with random weights, each with an input that makes all its layers fire."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import nir
import numpy as np
from numpy.typing import NDArray

DATA = Path(__file__).with_name("data")
DT = 1e-3

Case = tuple[nir.NIRGraph, Any]


def graph(nodes: dict[str, Any], *paths: str) -> nir.NIRGraph:
    """Each path is names with spaces between. Without one, the nodes form a chain."""
    chains = [path.split() for path in paths] or [list(nodes)]
    edges = [edge for chain in chains for edge in pairwise(chain)]
    return nir.NIRGraph(nodes, edges, type_check=False)


def entry(*shape: int) -> nir.Input:
    return nir.Input(np.array(shape))


def leaving(*shape: int) -> nir.Output:
    return nir.Output(np.array(shape))


class Parts:
    """Nodes and inputs from one seed. With `varied`, each neuron has parameters of its own."""

    def __init__(self, seed: int = 0, steps: int = 60, *, varied: bool = False) -> None:
        self.rng, self.steps, self.varied = np.random.default_rng(seed), steps, varied

    def spikes(self, *shape: int) -> NDArray[np.bool_]:
        return self.rng.random((self.steps, *shape)) < 0.3

    def _around(self, middle: float, spread: float, shape: tuple[int, ...]) -> NDArray[np.float64]:
        return middle + self.varied * self.rng.uniform(-spread, spread, shape)

    def _leak(self, shape: tuple[int, ...], tau: str = "tau") -> dict[str, Any]:
        steps = self._around(6, 4, shape)
        return {tau: steps * DT, "r": steps, "v_leak": self._around(0, 0.5, shape)}

    def _current(self, shape: tuple[int, ...]) -> dict[str, Any]:
        steps = self._around(3, 2, shape)
        return {"tau_syn": steps * DT, "w_in": steps / 2, **self._leak(shape, "tau_mem")}

    def _firing(self, shape: tuple[int, ...]) -> dict[str, Any]:
        return {"v_threshold": self._around(1, 0.4, shape), "v_reset": self._around(0, 0.3, shape)}

    def lif(self, *shape: int) -> nir.LIF:
        return nir.LIF(**self._leak(shape), **self._firing(shape))

    def cuba(self, *shape: int) -> nir.CubaLIF:
        return nir.CubaLIF(**self._current(shape), **self._firing(shape))

    def fire(self, *shape: int) -> nir.IF:
        return nir.IF(r=self._around(0.5, 0.2, shape) / DT, **self._firing(shape))

    def li(self, *shape: int) -> nir.LI:
        return nir.LI(**self._leak(shape))

    def cuba_li(self, *shape: int) -> nir.CubaLI:
        return nir.CubaLI(**self._current(shape))

    def integrator(self, *shape: int) -> nir.I:
        return nir.I(r=self._around(0.5, 0.2, shape) / DT)

    def _weight(self, *shape: int) -> NDArray[np.float64]:
        inputs = np.prod(shape[1:])
        return self.rng.normal(0.6 / inputs, 0.8 / np.sqrt(inputs), shape)

    def linear(self, inputs: int, outputs: int) -> nir.Linear:
        return nir.Linear(self._weight(outputs, inputs))

    def affine(self, inputs: int, outputs: int) -> nir.Affine:
        return nir.Affine(self._weight(outputs, inputs), self.rng.normal(0.05, 0.15, outputs))

    def conv(self, *shape: int, **geometry: Any) -> nir.Conv1d | nir.Conv2d:
        geometry = {"stride": 1, "padding": 0, "dilation": 1, "groups": 1} | geometry
        return (nir.Conv1d if len(shape) == 3 else nir.Conv2d)(
            input_shape=None,
            weight=self._weight(*shape),
            bias=self.rng.normal(0.05, 0.05, shape[0]),
            **geometry,
        )


def every_neuron(p: Parts) -> Case:
    nodes = {"in": entry(8), "a": p.affine(8, 9), "lif": p.lif(9), "b": p.affine(9, 7)}
    nodes |= {"cuba": p.cuba(7), "c": p.affine(7, 6), "if": p.fire(6), "d": p.affine(6, 3)}
    nodes |= {"i": p.integrator(3), "li": p.li(3), "cuba_li": p.cuba_li(3)}
    return graph(nodes, "in a lif b cuba c if d i", "d li", "d cuba_li"), p.spikes(8)


def recurrent(p: Parts) -> Case:
    inner = {"input": entry(12), "lif": p.cuba(12), "w_rec": p.affine(12, 12), "out": leaving(12)}
    nodes = {"in": entry(8), "a": p.affine(8, 12)}
    nodes |= {"rnn": graph(inner, "input lif w_rec lif out"), "b": p.linear(12, 4), "top": p.lif(4)}
    return graph(nodes), p.spikes(8)


def skips(p: Parts) -> Case:
    nodes = {"in": entry(8), "top": p.cuba(8), "far": p.affine(8, 8), "near": p.linear(8, 8)}
    for layer in "123":
        nodes |= {f"w{layer}": p.affine(8, 8), f"n{layer}": p.lif(8)}
    paths = "in w1 n1 w2 n2 w3 n3 top", "in far top", "n1 near top", "n1 n3"
    return graph(nodes, *paths), p.spikes(8)


def two_inputs_and_outputs(p: Parts) -> Case:
    nodes = {"left": entry(5), "right": entry(3), "a": p.affine(5, 8), "b": p.linear(3, 8)}
    nodes |= {"n": p.lif(8), "c": p.affine(8, 8), "m": p.cuba(8), "d": p.affine(8, 2)}
    nodes |= {"spikes": leaving(8), "scores": leaving(2)}
    inputs = {"left": p.spikes(5), "right": p.rng.normal(0.3, 0.5, (p.steps, 3))}
    return graph(nodes, "left a n c m spikes", "right b m", "b n d scores"), inputs


def counts(p: Parts) -> Case:
    nodes = {"in": entry(6), "a": p.affine(6, 10), "n": p.cuba(10)}
    return graph(nodes), p.rng.poisson(0.6, (p.steps, 6))


def real_values_straight_in(p: Parts) -> Case:
    nodes = {"in": entry(6), "s": nir.Scale(p.rng.uniform(0.5, 2, 6)), "n": p.cuba(6)}
    return graph(nodes), p.rng.normal(0.2, 1, (p.steps, 6)).astype(np.float32)


def convolutions(p: Parts) -> Case:
    nodes = {
        "in": entry(2, 9, 8),
        "a": p.conv(4, 2, 3, 2, stride=(2, 1), padding=(1, 0)),
        "n": p.fire(4, 5, 7),
        "b": p.conv(2, 2, 2, 3, dilation=(1, 2), padding="same", groups=2),
        "mean": nir.AvgPool2d(np.array([2, 3]), np.array([1, 2]), np.array([0, 1])),
        "m": p.lif(2, 4, 4),
        "sum": nir.SumPool2d(2, 2, 0),
        "flat": nir.Flatten(None, 0),
        "c": p.affine(8, 3),
        "top": p.li(3),
    }
    return graph(nodes), p.spikes(2, 9, 8)


def convolutions_1d(p: Parts) -> Case:
    nodes = {"in": entry(3, 12), "a": p.conv(6, 1, 3, groups=3, dilation=2, padding=1)}
    nodes |= {"n": p.lif(6, 10), "b": p.conv(2, 6, 4, stride=3, padding="valid"), "m": p.cuba(2, 3)}
    return graph(nodes), p.spikes(3, 12)


def delays(p: Parts) -> Case:
    def delay() -> nir.Delay:
        return nir.Delay(p.rng.integers(0, 7, 8) * DT)

    nodes = {"in": entry(8), "d0": delay(), "a": p.affine(8, 8), "d1": delay(), "n": p.cuba(8)}
    nodes |= {"b": p.affine(8, 8), "d2": delay(), "c": p.affine(8, 8), "m": p.lif(8), "d3": delay()}
    return graph(nodes, "in d0 a d1 n b d2 n", "n d3 c m", "a m"), p.spikes(8)


def long_loop(p: Parts) -> Case:
    nodes = {"in": entry(6), "a": p.affine(6, 8), "n1": p.cuba(8), "n2": p.lif(8), "n3": p.fire(8)}
    nodes |= {name: p.affine(8, 8) for name in ("b", "c", "d", "e", "f")} | {"top": p.cuba_li(8)}
    return graph(nodes, "in a n1 b n2 c n3 d n1", "n2 e n2", "n3 f top"), p.spikes(6)


def readout_feeds_neurons(p: Parts) -> Case:
    nodes = {"in": entry(6), "a": p.affine(6, 5), "filter": p.li(5), "b": p.affine(5, 8)}
    nodes |= {"n": p.lif(8), "c": p.linear(8, 3), "top": p.cuba_li(3), "sum": p.integrator(3)}
    return graph(nodes), p.spikes(6)


def readout_in_a_loop(p: Parts) -> Case:
    nodes = {"in": entry(6), "a": p.affine(6, 8), "n": p.lif(8), "trace": p.li(8)}
    nodes |= {"adapt": nir.Scale(np.full(8, -0.1))}
    return graph(nodes, "in a n trace adapt n"), p.spikes(6)


CASES: dict[str, Callable[[Parts], Case]] = {
    case.__name__: case
    for case in (
        every_neuron,
        recurrent,
        skips,
        two_inputs_and_outputs,
        counts,
        real_values_straight_in,
        convolutions,
        convolutions_1d,
        delays,
        long_loop,
        readout_feeds_neurons,
        readout_in_a_loop,
    )
}
