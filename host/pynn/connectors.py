"""PyNN's connectors, with the same connections for the same seed, where it needs a full matrix
or fails on a single cell."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import connectors
from pyNN.parameters import LazyArray


class _Lean(connectors.MapConnector):
    def _get_connection_map_no_self_connections(self, projection: Any) -> LazyArray:
        pre, post = projection._pre_ids, projection._post_ids
        return LazyArray(lambda i, j: pre[i] != post[j], shape=projection.shape)

    def _standard_connect(self, projection: Any, masks: Any, distance_map: Any = None) -> None:
        def columns(*local: Any) -> Iterator[np.ndarray]:
            for mask in masks(*local):
                yield mask if np.ndim(mask) else np.full(projection.shape[0], bool(mask))

        super()._standard_connect(projection, columns, distance_map)


class OneToOneConnector(connectors.OneToOneConnector):
    __doc__ = connectors.OneToOneConnector.__doc__

    def connect(self, projection: Any) -> None:
        sources = np.arange(projection.shape[0])
        columns = (sources[target : target + 1] for target in range(projection.shape[1]))
        self._standard_connect(projection, lambda *local: columns)


def _lean(connector: Any) -> Any:
    members = {"__doc__": connector.__doc__, "__module__": __name__}
    return type(connector.__name__, (connector, _Lean), members)


AllToAllConnector = _lean(connectors.AllToAllConnector)
ArrayConnector = _lean(connectors.ArrayConnector)
DisplacementDependentProbabilityConnector = _lean(
    connectors.DisplacementDependentProbabilityConnector
)
DistanceDependentProbabilityConnector = _lean(connectors.DistanceDependentProbabilityConnector)
FixedProbabilityConnector = _lean(connectors.FixedProbabilityConnector)
IndexBasedProbabilityConnector = _lean(connectors.IndexBasedProbabilityConnector)
