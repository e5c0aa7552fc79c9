"""A NIR file, or a graph in memory, as plain fields and edges without nested graphs.

`nir.read` checks types inside nested graphs even when told not to, and its assertions name no
node. So the package only decodes the file here, and `nodes` judges what is in it.
"""

import logging
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.tools import extra

Floats = NDArray[np.float64]
Shape = tuple[int, ...]
Edge = tuple[str, str]

log = logging.getLogger("spikeheap")


@dataclass(frozen=True)
class Record:
    """A node as it was stored."""

    name: str
    kind: str
    fields: Mapping[str, Any]

    def __str__(self) -> str:
        return f"node {self.name!r} ({self.kind})" if self.name else "the graph"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")

    def changed(self, **fields: Any) -> "Record":
        return replace(self, fields={**self.fields, **fields})

    def has(self, field: str) -> bool:
        return self.fields.get(field) is not None

    def numbers(self, field: str, default: float | None = None, *, inf: bool = False) -> Floats:
        """A field as floats. `inf` allows positive infinity."""
        if not self.has(field) and default is None:
            raise self.error(f"{field} is missing")
        values = as_numbers(self.fields[field] if self.has(field) else default)
        if values is None or not values.size:
            raise self.error(f"{field} is not an array of real numbers")
        values = values.astype(np.float64)
        bad = ~np.isfinite(values) & ~(inf & (values > 0))
        if bad.any():
            raise self.error(f"{field} holds {first_of(values, bad)}")
        return values

    def whole_numbers(self, field: str, *, least: int) -> Shape:
        values = self.numbers(field).ravel()
        if (values % 1).any() or (values < least).any():
            raise self.error(f"{field} must be whole numbers from {least} up, not {values}")
        return tuple(map(int, values))


def as_numbers(value: Any) -> NDArray[Any] | None:
    """`value` as an array of real numbers in its own type, if it is one."""
    if hasattr(value, "detach"):  # exporters leave PyTorch's tensors in their graphs
        value = value.detach().cpu()
    try:
        values = np.asarray(value)
    except (TypeError, ValueError):
        return None
    return values if values.dtype.kind in "biuf" else None


def first_of(values: NDArray[Any], chosen: NDArray[np.bool_]) -> str:
    """The first chosen value and its place, for a message."""
    index = np.unravel_index(np.argmax(chosen), chosen.shape)
    text = "NaN" if np.isnan(values[index]) else f"{values[index]:g}"
    return f"{text} at {list(map(int, index))}" if values.size > 1 else text


def read_graph(source: Any) -> tuple[dict[str, Record], list[Edge]]:
    """The nodes and edges of `source`, a path or a `nir.NIRGraph`."""
    top = _record("", _decode(Path(source)) if isinstance(source, str | os.PathLike) else source)
    if top.kind != "NIRGraph":
        raise InputError(f"the graph must be a NIRGraph, not {top.kind}")
    records, edges = _unnest(top)
    for edge in (edge for edge, count in Counter(edges).items() if count > 1):
        log.warning("the edge from %r to %r is listed more than once; it counts once", *edge)
    return records, list(dict.fromkeys(edges))


def _decode(path: Path) -> dict[str, Any]:
    serialization = extra("nir.serialization", "nir", "nir")
    h5py = extra("h5py", "nir", "h5py")
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not h5py.is_hdf5(path):
        raise InputError(f"{path} is not a NIR file: it is not in the HDF5 format")
    try:
        with h5py.File(path, "r") as file:
            tree = serialization.hdf2dict(file["node"]) if "node" in file else None
    except Exception as error:  # h5py raises half a dozen kinds, by where the damage is
        raise InputError(f"{path} is damaged: {' '.join(str(error).split())}") from None
    if tree is None:
        raise InputError(f"{path} is not a NIR file: it is HDF5, but holds no graph")
    return tree


def _record(name: str, node: Any) -> Record:
    if isinstance(node, Mapping):
        if not isinstance(node.get("type"), str):
            raise InputError(
                f"{f'node {name!r}' if name else 'the graph'} is damaged: it has no type"
            )
        return Record(name, node["type"], node)
    fields = dict(getattr(node, "__dict__", {}))
    stock = (kind for kind in type(node).__mro__[:-1] if kind.__module__.startswith("nir."))
    kind = next(stock, type(node)).__name__
    if kind == "Input":
        shape = fields.get("input_type")
        while isinstance(shape, Mapping):
            shape = next(iter(shape.values()), None)
        fields["shape"] = shape
    return Record(name, type(node).__name__ if kind == "NIRNode" else kind, fields)


def _unnest(top: Record) -> tuple[dict[str, Record], list[Edge]]:
    """The Input and Output nodes of nested graphs become wires."""
    records: dict[str, Record] = {}
    nested: dict[str, Record] = {}
    edges: list[Edge] = []
    waiting: list[tuple[Record, frozenset[int]]] = [(top, frozenset())]
    while waiting:
        graph, around = waiting.pop()
        members, listed = _members(graph)
        if (identity := id(graph.fields["nodes"])) in around:
            raise graph.error("it contains itself")
        edges += listed
        for record in members:
            if record.kind == "NIRGraph":
                nested[record.name] = record
            elif record.name in records:
                raise record.error("a node of a nested graph has the same name")
            elif graph is not top and record.kind in ("Input", "Output"):
                records[record.name] = Record(record.name, "Identity", {})
            else:
                records[record.name] = record
        waiting += [(r, around | {identity}) for r in members[::-1] if r.kind == "NIRGraph"]

    def end(name: str, port: str) -> str:
        if name in nested:
            return _port(nested[name], port)
        if name not in records:
            raise InputError(f"an edge names the node {name!r}, which the graph does not have")
        return name

    return records, [(end(a, "Output"), end(b, "Input")) for a, b in edges]


def _members(graph: Record) -> tuple[list[Record], list[Edge]]:
    """A graph's own nodes and edges, under their full names."""
    nodes, pairs = graph.fields.get("nodes"), graph.fields.get("edges")
    if not isinstance(nodes, Mapping) or not nodes:
        raise graph.error("it has no nodes")
    prefix = f"{graph.name}." if graph.name else ""

    def full(name: Any) -> str:
        return prefix + _text(name).removeprefix(prefix)  # Spyx has prefixed them

    try:
        edges = [(full(source), full(target)) for source, target in pairs]  # type: ignore[union-attr]
    except (TypeError, ValueError):
        raise graph.error("its edges are missing, or are not pairs of names") from None
    return [_record(full(key), nodes[key]) for key in sorted(nodes, key=str)], edges


def _port(graph: Record, kind: str) -> str:
    """The one Input or Output of a nested graph."""
    prefix = f"{graph.name}."
    names = [
        prefix + str(key).removeprefix(prefix)
        for key, node in graph.fields["nodes"].items()
        if _record(key, node).kind == kind
    ]
    if not names:
        raise graph.error(f"an edge needs its {kind} node, and it has none")
    if len(names) > 1:
        raise graph.error(f"an edge must name one of its {kind} nodes: {', '.join(names)}")
    return names[0]


def _text(name: Any) -> str:
    return name.decode() if isinstance(name, bytes) else str(name)
