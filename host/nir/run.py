"""Running a graph on an engine, sample by sample, beside its floating-point reference."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError, RunError
from spikeheap.golden.lif.classes import blocks
from spikeheap.lif.quantise import MAX_CLASSES, MOST_CELLS, MOST_KINDS
from spikeheap.nir.compare import (
    SCORES,
    Comparison,
    classes_of,
    compare,
    read_expected,
    read_labels,
    result_node,
    spikes_apart,
)
from spikeheap.nir.events import Binning
from spikeheap.nir.graph import Graph, build_graph, check_kinds
from spikeheap.nir.inputs import Inputs, read_inputs
from spikeheap.nir.mapping import Program, map_graph
from spikeheap.nir.read import read_graph
from spikeheap.nir.reading import read_as
from spikeheap.nir.reference import MOST_SPIKES, Reference, Traces, outputs_of, run_reference
from spikeheap.nir.samples import Batch, OutOfRange, batches_on
from spikeheap.settings import Options, check_engine
from spikeheap.spread import Spread, check_spread

ROWS = 1 << 20
"""The neuron ticks in a piece of work: several short samples, or a part of a long one."""
WIDENINGS = 4
"""How often a layer that leaves its range gets a wider one, with which the run starts again."""
SOFTWARE = ("golden", "cpu")

Arrays = dict[str, NDArray[Any]]

log = logging.getLogger("spikeheap")


@dataclass(frozen=True, eq=False)
class Result:
    """Arrays are by node name, and have the input's axes of steps and samples, then the node's."""

    layers: Arrays
    """For each neuron node its spikes, or its potentials if it is a read-out. Spikes are int8, or
    int16 where a step may have several."""
    reference: Arrays
    """The same in floating point."""
    inputs: Arrays
    outputs: Arrays
    """What reaches each Output node from `layers`."""
    samples: int
    steps: int
    """Of the longest sample. The arrays have zeros after the end of a shorter one."""
    neurons: int
    synapses: int
    """On the core, after folding."""
    clocks: int | None
    """For all samples, loading excluded. None on a software engine."""
    saturated: dict[str, int]
    """For each layer, how many of its neurons were clipped in any sample."""
    dt: float | None = None
    sample_axis: int | None = None
    lengths: tuple[int, ...] = ()
    """Each sample's steps."""
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    """For each node of which something was expected."""
    accuracy: float | None = None
    """The share of the samples whose class is their label."""
    expected_accuracy: float | None = None
    """The same for the expected output."""

    @property
    def spikes(self) -> dict[str, int]:
        """For each layer that can fire."""
        return {name: int(x.sum()) for name, x in self.layers.items() if x.dtype.kind == "i"}

    @property
    def differing(self) -> dict[str, int]:
        """Spikes that only one of `layers` and `reference` has. One that moved counts twice."""
        return {
            name: spikes_apart(x, self.reference[name])
            for name, x in self.layers.items()
            if x.dtype.kind == "i"
        }

    @property
    def errors(self) -> dict[str, float]:
        """For each read-out, its largest distance from the reference."""
        return {
            name: float(abs(x - self.reference[name]).max())
            for name, x in self.layers.items()
            if x.dtype.kind == "f"
        }


def run_graph(
    graph: Any,
    inputs: Any,
    dt: float | None = None,
    *,
    reset: Any = None,
    engine: str = "golden",
    sample_axis: int | None = None,
    port: str | None = None,
    check: bool = True,
    progress: Callable[[int], None] = lambda spikes: None,
    framework: str | None = None,
    reset_delay: Any = True,
    single_spike: Any = False,
    floor: Any = None,
    readout: Any = False,
    bin_width: float | None = None,
    sensor_size: tuple[int, int, int] | None = None,
    expected: Any = None,
    labels: Any = None,
    score: str = "sum",
    jobs: int = 1,
    memory: str = "ideal",
) -> Result:
    """Run `graph`, a `nir.NIRGraph` or the path of one: as `framework` computes it, or without one
    as it is written, in forward Euler steps of `dt`.

    The arguments are the options of `spikeheap nir`, with arrays or paths for its files. `reset`,
    `reset_delay`, `single_spike` and `floor` may be dicts by node, with "*" for the other nodes.
    `readout` is True for the last neurons, or names.
    """
    if sample_axis not in (None, 0, 1):
        raise InputError(f"sample_axis must be 0, 1 or None, not {sample_axis!r}")
    if score not in SCORES:
        raise InputError(f"score must be one of {', '.join(SCORES)}, not {score!r}")
    options = Options(port=port, check=check, memory=memory)
    check_engine(engine, options)
    check_spread(jobs, None)
    if engine == "board" and jobs != 1:
        raise InputError("a board runs one sample at a time, so leave out jobs")
    stored, edges = read_graph(graph)
    check_kinds(stored)
    settings = {"reset_delay": reset_delay, "single_spike": single_spike, "floor": floor}
    reading, records, edges = read_as(
        stored, edges, framework, dt, reset=reset, readout=readout, **settings
    )
    binning = Binning(bin_width, sensor_size, reading.dt)
    given = read_inputs(inputs, records, edges, sample_axis, reading.framework, binning)
    try:
        built = build_graph(records, edges, given.shapes, reading)
    except InputError as error:
        raise InputError("; ".join([str(error), *given.shortened, *reading.doubts])) from None
    _check_size(built)
    known = {} if expected is None else read_expected(expected, built, given, binning)
    right = None if labels is None else read_labels(labels, built, len(given.lengths))
    reading.tell()
    for sentence in () if framework else given.shortened:
        log.info("%s: the axes before are taken for those of a batch or of time", sentence)

    reference = _reference(built, given, jobs)
    program, traces, clipped, clocks = _run(
        built, given, reference, engine, options, jobs, progress
    )
    _tell_of_carried(program)
    outputs = outputs_of(built, traces)
    for trace in outputs.values():
        given.blank_ends(trace)
    found = traces | outputs

    def shaped(arrays: Mapping[str, NDArray[Any]]) -> Arrays:
        result = {}
        for name, x in arrays.items():
            x = x.reshape(*x.shape[:2], *built.nodes[name].shape)
            x = x.view(np.int8) if x.dtype == bool else x
            result[name] = (
                x[0] if given.sample_axis is None else np.moveaxis(x, 0, given.sample_axis)
            )
        return result

    def accuracy(arrays: Traces) -> float | None:
        if right is None or (name := result_node(built)) not in arrays:
            return None
        return float(np.mean(classes_of(arrays[name], given.lengths, score) == right))

    saturated = {name: int(clipped[layer.ids].sum()) for name, layer in program.layers.items()}
    for name in filter(saturated.get, saturated):
        log.warning("node %r: %d of its neurons saturated", name, saturated[name])
    return Result(
        layers=shaped({name: traces[name] for name in program.layers}),
        reference=shaped(reference.traces),
        inputs=shaped(given.values),
        outputs=shaped(outputs),
        samples=len(given.lengths),
        steps=int(given.lengths.max()),
        neurons=sum(node.size for node in built.neurons.values()),
        synapses=len(program.network.synapses),
        clocks=clocks,
        saturated=saturated,
        dt=reading.dt,
        sample_axis=given.sample_axis,
        lengths=tuple(given.lengths.tolist()),
        comparisons={name: compare(built, name, found[name], x) for name, x in known.items()},
        accuracy=accuracy(found),
        expected_accuracy=accuracy(known),
    )


def _check_size(graph: Graph) -> None:
    sizes = {name: node.size for name, node in graph.neurons.items()}
    if (total := sum(sizes.values())) > MOST_CELLS:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"the graph has {total:,} neurons, {sizes[largest]:,} of them in node {largest!r}; "
            f"no engine holds more than {MOST_CELLS:,}"
        )


def _reference(graph: Graph, given: Inputs, jobs: int) -> Reference:
    reference = run_reference(graph, given.values, jobs)
    for name, peaks in reference.peaks.items():
        if not (peaks < 1e200).all():
            raise InputError(f"node {name!r}: its potential overflows even in floating point")
        if graph.neurons[name].firing.several and reference.traces[name].max() == MOST_SPIKES:
            raise InputError(
                f"node {name!r}: a neuron fires {MOST_SPIKES:,} times or more in a step"
            )
        given.blank_ends(reference.traces[name])
    silent = [
        n for n, node in graph.neurons.items() if node.fires and not reference.traces[n].any()
    ]
    if silent:
        log.info("node %r never fires, not even in floating point; is dt right?", silent[0])
    return reference


def _run(
    graph: Graph,
    given: Inputs,
    reference: Reference,
    engine: str,
    options: Options,
    jobs: int,
    progress: Callable[[int], None],
) -> tuple[Program, Traces, NDArray[np.bool_], int | None]:
    """The program that ran, all traces, the neurons that were clipped, and the clocks."""
    peaks, widened = dict(reference.peaks), Counter[str]()
    spikes, lock, lengths = 0, threading.Lock(), given.lengths

    def tell(more: int) -> None:
        nonlocal spikes
        with lock:
            spikes += more

    def attempt(program: Program) -> tuple[Program, Traces, NDArray[np.bool_], int | None]:
        empty = {name: np.zeros(x.shape, x.dtype) for name, x in reference.traces.items()}
        traces, clipped, clocks = (
            given.values | empty,
            np.zeros(program.network.neurons, bool),
            None,
        )
        size = min(ROWS // (program.network.neurons * int(lengths.max())), len(lengths) // 16)
        batches = (
            Batch({name: x[part] for name, x in traces.items()}, lengths[part], ROWS, tell)
            for part in blocks(len(lengths), max(size, 1))
        )
        with (
            Spread(partial(batches_on, program, engine, options), jobs) as spread,
            spread.map(batches, lambda: progress(spikes)) as outcomes,
        ):
            for outcome in outcomes:
                progress(spikes)
                if outcome.clocks is not None:
                    clocks = (clocks or 0) + outcome.clocks
                clipped[outcome.saturated] = True
                if tight := [n for n in program.holding(clipped) if widened[n] < WIDENINGS]:
                    raise OutOfRange(tight, "saturated")
        return program, traces, clipped, clocks

    classes = MOST_KINDS if engine in SOFTWARE else MAX_CLASSES
    while True:
        program = map_graph(graph, given.values, peaks, classes)
        try:
            return attempt(program)
        except OutOfRange as error:
            if widened[error.layers[0]] == WIDENINGS:
                raise RunError(str(error)) from None
            log.info("%s; starting again with a wider one", error)
            widened.update(error.layers)
            peaks |= {name: program.wider_peaks(name) for name in error.layers}


def _tell_of_carried(program: Program) -> None:
    edges = [edge for layer in program.layers.values() for edge in layer.carried]
    for below, text in (
        (False, "the host applies the weights to the values of %s, and sends in the sums"),
        (True, "the host reads the potentials of %s in each step, and lifts them to the floor"),
    ):
        if names := dict.fromkeys(edge.source for edge in edges if edge.below == below):
            log.info(text, ", ".join(map(repr, names)))
