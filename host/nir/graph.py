"""A graph that is ready to run: its nodes in order, their shapes, and what closes its loops."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from spikeheap.errors import InputError
from spikeheap.nir.nodes import KINDS, NEURONS, Convolution, Neurons, Node, fit, same_layout
from spikeheap.nir.read import Edge, Record, Shape
from spikeheap.nir.reading import Reading

log = logging.getLogger("spikeheap")


@dataclass(frozen=True)
class Graph:
    nodes: dict[str, Node]
    """Each comes after those whose value of the same step it takes."""
    sources: dict[str, list[str]]
    closing: frozenset[Edge]
    """The edges that carry the value of the step before."""
    inputs: list[str]
    outputs: list[str]

    @property
    def neurons(self) -> dict[str, Neurons]:
        return {name: node for name, node in self.nodes.items() if isinstance(node, Neurons)}

    def feeding(self, names: Iterable[str]) -> list[str]:
        """`names` and what they follow from, back to neurons and inputs. Sources come first."""
        linear = (name for name, node in self.nodes.items() if not isinstance(node, Neurons))
        backwards = [(name, source) for name in linear for source in self.sources[name]]
        return _walk(names, backwards)[0][::-1]


def check_kinds(records: Mapping[str, Record]) -> None:
    for record in records.values():
        if record.kind not in KINDS:
            known = ", ".join(kind for kind in KINDS if kind != "Identity")
            raise record.error(f"this kind of node is not supported; these are: {known}")
    kinds = {record.kind for record in records.values()}
    if "Input" not in kinds:
        raise InputError("the graph has no Input node")
    if kinds.isdisjoint(NEURONS):
        raise InputError(f"the graph has no neurons: no node is one of {', '.join(NEURONS)}")


def build_graph(
    records: Mapping[str, Record], edges: list[Edge], shapes: Mapping[str, Shape], reading: Reading
) -> Graph:
    """`shapes` has the shape of one step for each Input node."""
    inputs = list(shapes)
    order, closing = _walk(inputs, edges)
    sources: dict[str, list[str]] = {name: [] for name in order}
    for source, target in edges:
        sources.get(target, []).append(source)
    for name, record in records.items():
        if name not in sources:
            raise record.error("no path leads to it from an Input node")
        if name in shapes and sources[name]:
            raise record.error(f"an edge leads into it, from {sources[name][0]!r}")
    _check_loops(records, edges, inputs, closing)

    nodes: dict[str, Node] = {}
    try:
        _fit(nodes, records, sources, shapes, reading)
    except InputError as error:
        if "shape" not in str(error):
            raise
        raise InputError("; ".join([str(error), *_strided(nodes, records)][:2])) from None
    outputs = [name for name in order if records[name].kind == "Output"]
    return Graph(nodes, sources, frozenset(closing), inputs, outputs)


def _fit(
    nodes: dict[str, Node],
    records: Mapping[str, Record],
    sources: Mapping[str, list[str]],
    shapes: Mapping[str, Shape],
    reading: Reading,
) -> None:
    """Fill in `nodes`, in the order of `sources`."""
    arriving: dict[str, Shape] = {}
    for name in sources:
        ready = [nodes[source].shape for source in sources[name] if source in nodes]
        arriving[name] = shapes[name] if name in shapes else max(ready, key=len)
        nodes[name] = fit(records[name], arriving[name], reading)
    for source, name in ((a, b) for b in sources for a in sources[b]):
        if not same_layout(nodes[source].shape, arriving[name]):
            raise records[name].error(
                f"it cannot add the shape {nodes[source].shape} from {source!r} to "
                f"{arriving[name]} from its other edges"
            )


def _strided(nodes: Mapping[str, Node], records: Mapping[str, Record]) -> Iterator[str]:
    """The nir package takes "same" to keep the size, whatever the stride."""
    for name, node in nodes.items():
        same = str(records[name].fields.get("padding")).lower() == "same"
        if same and isinstance(node, Convolution) and max(node.stride) > 1:
            yield (
                f"padding 'same' with a stride gives {records[name]} the shape {node.shape}: "
                "write the nodes after it for that shape, with type_check=False or with the "
                "padding as numbers, or write stride=1 to keep the size"
            )


def _walk(starts: Iterable[str], edges: list[Edge]) -> tuple[list[str], list[Edge]]:
    """Go depth first. Return the nodes reached, in running order, and the edges that lead back."""
    targets: dict[str, list[str]] = {}
    for source, target in edges:
        targets.setdefault(source, []).append(target)
    done: dict[str, None] = {}
    closing = []
    for start in starts:
        path = {} if start in done else {start: iter(targets.get(start, ()))}
        while path:
            here = next(reversed(path))
            there = next(path[here], None)
            if there is None:
                del path[here]
                done[here] = None
            elif there in path:
                closing.append((here, there))
            elif there not in done:
                path[there] = iter(targets.get(there, ()))
    return list(reversed(done)), closing


def _check_loops(
    records: Mapping[str, Record], edges: list[Edge], inputs: list[str], closing: list[Edge]
) -> None:
    stateless = [edge for edge in edges if records[edge[0]].kind not in NEURONS]
    for _, name in _walk(records, stateless)[1]:
        raise records[name].error("it lies on a loop without any neuron")
    for source, target in closing:
        if source in _walk(inputs, [edge for edge in edges if edge[1] != target])[0]:
            log.warning(
                "the loop through %r is entered at more than one node; by the order of the edges, "
                "the one from %r to %r closes it and carries the step before",
                *(target, source, target),
            )
