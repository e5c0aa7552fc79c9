"""Connections from all that `spikeheap run` reads."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
from pyNN import connectors, errors
from pyNN.recording.files import BaseFile, StandardTextFile

from spikeheap.errors import InputError
from spikeheap.pynn import headers
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.pairs import by_target, connect_pairs
from spikeheap.pynn.weights import SIGNED
from spikeheap.reader.edges import ADVICE, Edges, edges_of
from spikeheap.reader.formats import read_table

_ENDS, _VALUES = ("source", "target"), ("weight", "delay")
_PLAIN = (
    "cells count from 0, weights are in nA, or mV for IF_curr_delta and uS for conductances, and "
    "delays in ms. NEST's own files count from 1 and have pA"
)


class FromFileConnector(connectors.FromFileConnector):
    """Connect as a file, a DataFrame, a SciPy matrix, a NetworkX graph or one of PyNN's file
    objects says. Weights, delays and other parameters that it lacks come from the synapse type.

    `columns`: the source, target and, if wanted, weight and delay, by name or position from 1.
    `matrix`: the file is a dense matrix of weights, with a row for each source.
    `weight_scale`: a factor for the weights that it has, and for their `w_min` and `w_max`.
    """

    def __init__(
        self,
        file: Any,
        distributed: bool = False,
        location_selector: Any = None,
        safe: bool = True,
        callback: Any = None,
        *,
        columns: str | Sequence[str | int] | None = None,
        matrix: bool = False,
        weight_scale: float = 1.0,
    ) -> None:
        connectors.Connector.__init__(self, location_selector, safe, callback)
        self.file, self.distributed = file, distributed
        self._columns, self._matrix, self._scale = columns, matrix, weight_scale
        self._titles: dict[str, str] = {}
        """The header's name for each column that is used."""
        if isinstance(file, BaseFile) and (columns is not None or matrix or weight_scale != 1):
            raise TypeError("columns, matrix and weight_scale need a path, not a file object")

    @property
    def names(self) -> tuple[str, ...] | None:
        """If the file names its neurons: the name of cell 0, of cell 1, and so on."""
        return self._edges.neurons.names

    def connect(self, projection: Any) -> None:
        edges = self._edges
        for cells, end in (edges.sources, projection.pre), (edges.targets, projection.post):
            if len(wrong := np.flatnonzero(cells >= end.size)):
                cell = cells[wrong[0]]
                name = f"{self.names[cell]!r} is " if self.names else "there is a "
                raise errors.ConnectionError(
                    f"{edges.place(int(wrong[0]))}: {name}cell {cell}, "
                    f"but {end.label!r} has {end.size:,} cells, numbered from 0"
                )
        usual = projection.synapse_type.parameter_space["weight"]
        if edges.weights is None and usual.is_homogeneous and not np.any(usual.base_value):
            warn(f"{projection._name} has weights of 0: neither its file nor its synapse has any")
        given, model = {"weight": edges.weights, "delay": edges.delays()}, projection.synapse_type
        for role in (role for role in headers.PLASTIC if role in edges.table.columns):
            if model.has_parameter(headers.PLASTIC[role]):
                numbers = edges.table.numbers(role)
                given[role] = np.append(numbers, numbers[edges.mirrored])
            else:
                warn(
                    f"{edges.table.origin}: the column {self._titles.get(role, role)!r} is not "
                    f"used, as {type(model).__name__} has no such parameter"
                )
        values = {
            headers.PLASTIC.get(role, role): numbers * self._factor_of(role, projection)
            for role, numbers in given.items()
            if numbers is not None
        }
        sources, targets, *listed = by_target(edges.sources, edges.targets, *values.values())
        values = dict(zip(values, listed, strict=True))
        connect_pairs(self, projection, sources, targets, listed=values)

    def _factor_of(self, role: str, projection: Any) -> float:
        if role in SIGNED:
            return self._weight_factor(role, projection)
        if role == "delay" or role.startswith("tau_"):
            steps = dict.fromkeys(headers.STEPS, projection._state.dt)
            return self._factor(role, headers.FACTORS["ms"] | steps, "ms")
        return self._factor(role, {}, "a plain number")

    def _weight_factor(self, role: str, projection: Any) -> float:
        units = {_weight_unit(part) for part in projection.post._parts()}
        factors = headers.FACTORS[min(units)] if len(units) == 1 else {}
        title, wanted = self._titles.get(role, ""), " and ".join(sorted(units))
        unit = headers.split_unit(title)[1]
        if self._scale != 1 and (self._columns is not None or unit not in factors):
            if factors.get(unit, self._scale) not in (1, self._scale):
                warn(
                    f"weight_scale={self._scale:g} replaces the conversion of {title!r} to {wanted}"
                )
            return self._scale
        advice = f"{wanted}; weight_scale= gives a factor of your own"
        return self._scale * self._factor(role, factors, advice)

    def _factor(self, role: str, factors: dict[str, float], wanted: str) -> float:
        title = self._titles.get(role, "")
        unit = headers.split_unit(title)[1]
        if not unit or (self._columns is not None and unit not in headers.UNITS):
            return 1.0
        if unit not in factors:
            raise InputError(f"{self._edges.table.origin}: cannot convert {title!r} to {wanted}")
        return factors[unit]

    @cached_property
    def _edges(self) -> Edges:
        given = self.file
        if isinstance(given, StandardTextFile):
            given = given.name
        if self.distributed:  # the part of MPI rank 0
            given = type(given)(f"{given.name}.0") if isinstance(given, BaseFile) else f"{given}.0"
        with _in_our_words():
            if self._columns is not None:
                listed = (
                    self._columns.split(",") if isinstance(self._columns, str) else self._columns
                )
                chosen = tuple(str(name).strip() for name in np.ravel(listed))
                if self._matrix or not 2 <= len({*chosen}) == len(chosen) <= 4:
                    raise InputError(
                        "columns= takes source, target[, weight[, delay]], each once, and no matrix"
                    )
                return self._read(given, chosen)
            if isinstance(given, BaseFile):
                return self._from_array(given.get_metadata(), given.read(), given.name)
            stated = headers.stated(Path(given)) if isinstance(given, str | os.PathLike) else {}
            spelled = "".join(stated.get("columns", ())) in ("ijweight", "ijdelay")
            if "matrix" in stated or (spelled and len(stated["columns"]) > 3 and not self._matrix):
                return self._from_array(stated, _numbers(given), given)
            return self._read(given)

    def _read(self, given: Any, chosen: tuple[str, ...] = ()) -> Edges:
        optional = (*_VALUES, "type", *headers.PLASTIC)
        wanted = headers.WithUnits("edges", _ENDS, optional, chosen, self._matrix, ADVICE)
        table = read_table(given, wanted)
        header, found = wanted.header, wanted.locate(wanted.header)
        spare = [name for at, name in enumerate(header) if at not in found.values()]
        self._titles = {role: header[at] for role, at in found.items()}
        self._titles |= zip(
            (role for role in table.columns if role not in found), spare, strict=False
        )
        return edges_of(table)

    def _from_array(self, metadata: dict[str, Any], rows: Any, origin: Any) -> Edges:
        """What `save` wrote: columns, or matrices one below the other."""
        rows = np.array(rows, float)
        if "matrix" in metadata:
            names = metadata["matrix"]
            if not names or len(rows) % len(names):
                raise InputError(f"{origin} does not hold a matrix for each of {names}")
            matrices = rows.reshape(len(names), -1, rows.shape[-1])
            ends = np.nonzero(matrices.any(axis=0))
            names, columns = ["i", "j", *names], [*ends, *(matrix[ends] for matrix in matrices)]
        else:
            names = headers.completed(metadata.get("columns", _VALUES))
            if len(rows) and rows.shape[1:] != (len(names),):
                raise InputError(f"the rows of {origin} do not fit its columns, {', '.join(names)}")
            columns = list(rows.reshape(-1, len(names)).T)
        return self._read(dict(zip(names, columns, strict=True)))


def _weight_unit(cells: Any) -> str:
    if cells.conductance_based:
        return "uS"
    return "nA" if "tau_syn_E" in cells._root._parameters else "mV"


def _numbers(path: Any) -> np.ndarray:
    try:
        return np.loadtxt(path, ndmin=2)
    except ValueError as error:
        raise InputError(f"cannot read {path}: {error}") from None


@contextmanager
def _in_our_words() -> Iterator[None]:
    """The reader logs its notices, and speaks of the command line's flags."""

    def reworded(message: str) -> str:
        return message.replace("--columns", "columns=").replace("--matrix", "matrix=True")

    log, notices = logging.getLogger("spikeheap.reader"), BufferingHandler(1 << 30)
    notices.setLevel(logging.WARNING)
    log.addHandler(notices)
    try:
        yield
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    finally:
        log.removeHandler(notices)
    for message in dict.fromkeys(reworded(record.getMessage()) for record in notices.buffer):
        warn(f"{message}; {_PLAIN}" if "has no header" in message else message)
