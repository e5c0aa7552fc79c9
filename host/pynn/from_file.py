"""Connections from all that `spikeheap run` reads."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyNN import connectors, errors
from pyNN.recording.files import BaseFile

from spikeheap.errors import InputError
from spikeheap.pynn.alerts import warn
from spikeheap.reader.edges import Edges, read_edges


class FromFileConnector(connectors.FromFileConnector):
    """Connect as a file, a DataFrame, a SciPy matrix, a NetworkX graph or one of PyNN's file
    objects says. Weights and delays that it lacks come from the synapse type.

    `columns`: the source, target and, if wanted, weight and delay, by name or position from 1.
    `matrix`: the file is a dense matrix of weights, with a row for each source.
    `weight_scale`: a factor for the weights that it has.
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
        if isinstance(file, BaseFile) and (columns is not None or matrix or weight_scale != 1):
            raise TypeError("columns, matrix and weight_scale need a path, not a file object")

    @property
    def names(self) -> tuple[str, ...] | None:
        """If the file names its neurons: the name of cell 0, of cell 1, and so on."""
        return self._edges.neurons.names

    @cached_property
    def _edges(self) -> Edges:
        given = f"{self.file}.0" if self.distributed else self.file  # the part of MPI rank 0
        try:
            return read_edges(given, columns=self._columns, matrix=self._matrix)
        except InputError as error:  # it speaks of the command line's flags
            message = str(error).replace("--columns", "columns=").replace("--matrix", "matrix=True")
            raise InputError(message) from None

    def connect(self, projection: Any) -> None:
        if isinstance(self.file, BaseFile):
            super().connect(projection)
            return
        edges = self._edges
        for cells, end in (edges.sources, projection.pre), (edges.targets, projection.post):
            if len(wrong := np.flatnonzero(cells >= end.size)):
                cell = cells[wrong[0]]
                name = f"{self.names[cell]!r} is " if self.names else "there is a "
                raise errors.ConnectionError(
                    f"{edges.place(int(wrong[0]))}: {name}cell {cell}, "
                    f"but {end.label!r} has {end.size:,} cells, numbered from 0"
                )
        weights = None if edges.weights is None else edges.weights * self._scale
        usual = projection.synapse_type.parameter_space["weight"]
        if weights is None and usual.is_homogeneous and not np.any(usual.base_value):
            warn(f"{projection._name} has weights of 0: neither its file nor its synapse has any")
        given = {"weight": weights, "delay": edges.delays()}
        values = {name: column for name, column in given.items() if column is not None}
        self.conn_list = np.column_stack((edges.sources, edges.targets, *values.values()))
        self.column_names = tuple(values)
        connectors.FromListConnector.connect(self, projection)
