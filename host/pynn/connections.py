"""Single synapses as objects, which are made when a script asks for them."""

from typing import Any

import numpy as np
from pyNN import common

from spikeheap.pynn.synapses import PLASTIC_PARAMETERS


class Connection(common.Connection):
    """One synapse of the projection `parent`. Each of its parameters can be read and set."""

    def __init__(self, parent: Any, index: int) -> None:
        self.parent, self.index, self._where = parent, index, slice(index, index + 1)

    @property
    def presynaptic_index(self) -> int:
        return self.parent._pre[self.index].item()

    @property
    def postsynaptic_index(self) -> int:
        return self.parent._post[self.index].item()

    @property
    def source(self) -> Any:
        return self.parent.pre[self.presynaptic_index]

    @property
    def target(self) -> Any:
        return self.parent.post[self.postsynaptic_index]

    presynaptic_cell, postsynaptic_cell = source, target

    def as_tuple(self, *names: str) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in names)

    def _having(self, name: str) -> Any:
        """Its projection, with the weights that it has learned."""
        if name not in self.parent._values:
            raise AttributeError(f"a {type(self.parent.synapse_type).__name__} has no {name}")
        self.parent._fetch()
        return self.parent


def _parameter(name: str) -> property:
    def read(self: Connection) -> float:
        return self._having(name)._column(name, self._where).item()

    def write(self: Connection, value: float) -> None:
        self._having(name)._store({name: np.array([value], float)}, self._where)

    return property(read, write)


for _name in ("weight", "delay", *PLASTIC_PARAMETERS):
    setattr(Connection, _name, _parameter(_name))


class Connections:
    """An iterator over a projection's synapses, which also has their number and takes an index."""

    def __init__(self, projection: Any) -> None:
        self._projection, self._rest = projection, iter(projection)

    def __iter__(self) -> "Connections":
        return self

    def __next__(self) -> Connection:
        return next(self._rest)

    def __len__(self) -> int:
        return len(self._projection)

    def __getitem__(self, index: Any) -> Any:
        return self._projection[index]
