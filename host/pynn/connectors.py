"""PyNN's connectors, mended where they need a full matrix, fail, or overlook an argument.
Otherwise the same seed gives the same connections as on any back end."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import connectors, errors
from pyNN.parameters import LazyArray


class _Lean(connectors.MapConnector):
    def _get_connection_map_no_self_connections(self, projection: Any) -> LazyArray:
        pre, post = projection._pre_ids, projection._post_ids
        return LazyArray(lambda i, j: pre[i] != post[j], shape=projection.shape)

    def _standard_connect(self, projection: Any, masks: Any, distance_map: Any = None) -> None:
        def columns(*_local: Any) -> Iterator[np.ndarray]:  # all cells are local
            for mask in masks():
                yield mask if np.ndim(mask) else np.full(projection.shape[0], bool(mask))

        super()._standard_connect(projection, columns, distance_map)


class OneToOneConnector(connectors.OneToOneConnector):
    __doc__ = connectors.OneToOneConnector.__doc__

    def connect(self, projection: Any) -> None:
        sources = np.arange(projection.shape[0])
        columns = (sources[target : target + 1] for target in range(projection.shape[1]))
        self._standard_connect(projection, lambda *local: columns)


class FixedTotalNumberConnector(connectors.FixedTotalNumberConnector, _Lean):
    """Make `n` connections between cells that are chosen at random."""

    def connect(self, projection: Any) -> None:
        if self.allow_self_connections and self.with_replacement:
            super().connect(projection)
            return
        pre, post = projection._pre_ids, projection._post_ids
        count = self.n if isinstance(self.n, int) else int(self.n.next())
        barred = 0 if self.allow_self_connections else len(np.intersect1d(pre, post))
        allowed = len(pre) * len(post) - barred
        if count and (not allowed or (count > allowed and not self.with_replacement)):
            raise errors.ConnectionError(
                f"{projection._name} cannot have {count:,} connections among {allowed:,} pairs"
            )
        random = np.random.default_rng(self.rng.next(4, "uniform_int", {"low": 0, "high": 1 << 30}))
        ranks = random.choice(allowed, count, replace=self.with_replacement)
        if barred:  # pairs are numbered target by target; step over those of a cell with itself
            _, sources, targets = np.intersect1d(pre, post, return_indices=True)
            gaps = np.sort(targets * len(pre) + sources) - np.arange(barred)
            ranks += np.searchsorted(gaps, ranks, "right")
        targets, sources = np.divmod(np.sort(ranks), len(pre))
        columns = np.split(sources, np.searchsorted(targets, np.arange(1, len(post))))
        self._standard_connect(projection, lambda: columns)


class SmallWorldConnector(connectors.SmallWorldConnector):
    """PyNN names this connector, but defines it for no simulator."""

    def connect(self, projection: Any) -> None:
        raise NotImplementedError(
            "PyNN does not implement SmallWorldConnector; give FromFileConnector a graph, "
            "such as networkx.watts_strogatz_graph"
        )


def _lean(connector: Any) -> Any:
    members = {"__doc__": connector.__doc__, "__module__": __name__}
    return type(connector.__name__, (connector, _Lean), members)


AllToAllConnector = _lean(connectors.AllToAllConnector)
ArrayConnector = _lean(connectors.ArrayConnector)
DisplacementDependentProbabilityConnector = _lean(
    connectors.DisplacementDependentProbabilityConnector
)
DistanceDependentProbabilityConnector = _lean(connectors.DistanceDependentProbabilityConnector)
FixedNumberPostConnector = _lean(connectors.FixedNumberPostConnector)
FixedProbabilityConnector = _lean(connectors.FixedProbabilityConnector)
IndexBasedProbabilityConnector = _lean(connectors.IndexBasedProbabilityConnector)
