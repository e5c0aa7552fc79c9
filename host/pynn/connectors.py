"""PyNN's connectors, mended where they need a full matrix, take quadratic time, fail, or overlook
an argument. Otherwise the same seed gives the same connections as on any back end."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyNN import connectors, errors
from pyNN.parameters import LazyArray

from spikeheap.pynn.alerts import warn
from spikeheap.pynn.pairs import by_target, connect_pairs

MOST_SHUFFLED = 4096
"""PyNN shuffles a whole population to choose each cell's partners. We do up to this size."""
MOST_TOSSED = 1 << 32
"""PyNN draws a number for each pair of cells. We do up to so many pairs."""
_DRAWS_AT_ONCE = 1 << 19


class _Lean(connectors.MapConnector):
    def _get_connection_map_no_self_connections(self, projection: Any) -> LazyArray:
        pre, post = projection._pre_ids, projection._post_ids
        return LazyArray(lambda i, j: pre[i] != post[j], shape=projection.shape)

    def _get_connection_map_no_mutual_connections(self, projection: Any) -> LazyArray:
        """Of two cells that are at both ends, only the later may connect to the earlier."""
        pre, post = projection._pre_ids, projection._post_ids
        free_pre, free_post = ~np.isin(pre, post), ~np.isin(post, pre)
        return LazyArray(
            lambda i, j: (pre[i] > post[j]) | free_pre[i] | free_post[j], shape=projection.shape
        )

    def _standard_connect(self, projection: Any, masks: Any, distance_map: Any = None) -> None:
        def columns(*_local: Any) -> Iterator[np.ndarray]:  # all cells are local
            for mask in masks():
                yield mask if np.ndim(mask) else np.full(projection.shape[0], bool(mask))

        super()._standard_connect(projection, columns, distance_map)


class _Allowed:
    """The pairs that `allow_self_connections` leaves, numbered target by target."""

    def __init__(self, projection: Any, allow: bool | str) -> None:
        pre, post = projection._pre_ids, projection._post_ids
        _, sources, targets = np.intersect1d(pre, post, return_indices=True)
        counts = np.full(len(post), len(pre))
        self._order, self._gaps = np.arange(len(pre)), counts.copy()
        if allow == "NoMutual":  # each target takes a first part of this order
            self._order = np.concatenate((np.delete(self._order, sources), sources[::-1]))
            counts[targets] -= np.arange(1, len(targets) + 1)
        elif not allow:
            self._gaps[targets] = sources
            counts[targets] -= 1
        self._starts, self.count = np.cumsum(counts) - counts, int(counts.sum())

    def draw(
        self, random: np.random.Generator, count: int, replace: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        ranks = np.sort(random.choice(self.count, count, replace, shuffle=False))
        targets = np.searchsorted(self._starts, ranks, "right") - 1
        ranks -= self._starts[targets]
        return self._order[ranks + (ranks >= self._gaps[targets])], targets


class OneToOneConnector(connectors.OneToOneConnector):
    __doc__ = connectors.OneToOneConnector.__doc__

    def connect(self, projection: Any) -> None:
        cells = np.arange(min(projection.shape))
        if len(cells) < max(projection.shape):
            warn(
                "{} has {:,} and {:,} cells at its ends, so OneToOneConnector leaves some "
                "out".format(projection._name, *projection.shape)
            )
        connect_pairs(self, projection, cells, cells)


class FixedProbabilityConnector(connectors.FixedProbabilityConnector, _Lean):
    __doc__ = connectors.FixedProbabilityConnector.__doc__

    def connect(self, projection: Any) -> None:
        if self.p_connect > 1:
            warn(f"{projection._name} has a p_connect of {self.p_connect:g}, which counts as 1")
        if int(projection.shape[0]) * int(projection.shape[1]) <= MOST_TOSSED:
            super().connect(projection)
            return
        allowed, random = _Allowed(projection, self.allow_self_connections), _generator(self.rng)
        count = random.binomial(allowed.count, min(self.p_connect, 1))
        connect_pairs(self, projection, *allowed.draw(random, count, replace=False))


class _FixedNumber(_Lean):
    def __init__(self, n: Any, *arguments: Any, **keywords: Any) -> None:
        super().__init__(int(n) if isinstance(n, np.integer) else n, *arguments, **keywords)

    def _numbers(self, projection: Any, size: int) -> np.ndarray:
        numbers = np.full(size, self.n) if isinstance(self.n, int) else np.rint(self.n.next(size))
        if numbers.min() < 0:
            raise errors.ConnectionError(f"{projection._name} drew an n of {numbers.min():g}")
        return numbers.astype(np.int64)

    def _partners(self, projection: Any, numbers: Any, own: Any, other: Any) -> Iterator[Any]:
        """For each of the cells `own`, by ID, its partners as places among the `other`."""
        apart = not self.allow_self_connections and np.array_equal(own, other)
        places: dict[int, int] = {}
        if self.allow_self_connections == "NoMutual":
            _, here, there = np.intersect1d(own, other, return_indices=True)
            places = dict(zip(here.tolist(), there.tolist(), strict=True))
        chosen_by: dict[int, list[int]] = {place: [place] for place in places.values()}
        random = (
            None if self.with_replacement or len(other) <= MOST_SHUFFLED else _generator(self.rng)
        )
        for cell, n in enumerate(map(int, numbers)):
            barred = chosen_by.pop(places[cell]) if cell in places else [cell] * apart
            pool = len(other) - len(barred)
            if n and (not pool or (cell in places and n > pool and not self.with_replacement)):
                raise errors.ConnectionError(
                    f"{projection._name} needs {n:,} partners for cell {cell}, but "
                    f"allow_self_connections={self.allow_self_connections!r} leaves it {pool:,}"
                )
            partners = self._choose(n, len(other), barred, random) if n else np.empty(0, int)
            if cell in places:
                for partner in chosen_by.keys() & partners.tolist():
                    chosen_by[partner].append(places[cell])
            yield partners

    def _choose(self, n: int, size: int, barred: list[int], random: Any) -> np.ndarray:
        if self.with_replacement:
            chosen, again = np.empty(n, int), np.arange(n)
            while len(again):
                chosen[again] = self.rng.next(len(again), "uniform_int", {"low": 0, "high": size})
                again = again[np.isin(chosen[again], barred)] if barred else again[:0]
            return chosen
        pool = size - len(barred)
        rounds, rest = divmod(n, pool)
        chosen = np.arange(rounds * pool) % pool
        if rest:
            some = random.choice(pool, rest, False) if random else self.rng.permutation(pool)[:rest]
            chosen = np.concatenate((chosen, some))
        if barred:
            chosen += np.searchsorted(np.sort(barred) - np.arange(len(barred)), chosen, "right")
        return chosen


class FixedNumberPreConnector(_FixedNumber, connectors.FixedNumberPreConnector):
    __doc__ = connectors.FixedNumberPreConnector.__doc__

    def connect(self, projection: Any) -> None:
        ends = projection._post_ids, projection._pre_ids
        numbers = self._numbers(projection, len(ends[0]))
        self._standard_connect(projection, lambda: self._partners(projection, numbers, *ends))


class FixedNumberPostConnector(_FixedNumber, connectors.FixedNumberPostConnector):
    __doc__ = connectors.FixedNumberPostConnector.__doc__

    def connect(self, projection: Any) -> None:
        ends = projection._pre_ids, projection._post_ids
        numbers = (self._numbers(projection, 1)[0] for _ in ends[0])
        rows = list(self._partners(projection, numbers, *ends))
        sources = np.repeat(np.arange(len(rows), dtype=np.int32), list(map(len, rows)))
        connect_pairs(self, projection, *by_target(sources, np.concatenate(rows)))


class FixedTotalNumberConnector(_FixedNumber, connectors.FixedTotalNumberConnector):
    """Make `n` connections between cells that are chosen at random."""

    def connect(self, projection: Any) -> None:
        count = int(self._numbers(projection, 1)[0])
        if self.allow_self_connections is True and self.with_replacement:
            connect_pairs(self, projection, *by_target(*self._any_pairs(projection.shape, count)))
            return
        allowed = _Allowed(projection, self.allow_self_connections)
        if count > allowed.count and not (allowed.count and self.with_replacement):
            raise errors.ConnectionError(
                f"{projection._name} cannot have {count:,} connections "
                f"among {allowed.count:,} pairs"
            )
        pairs = allowed.draw(_generator(self.rng), count, self.with_replacement)
        connect_pairs(self, projection, *pairs)

    def _any_pairs(self, shape: tuple[int, int], count: int) -> tuple[np.ndarray, np.ndarray]:
        """The numbers that PyNN draws one at a time, after it has shared `count` among ranks."""
        self.rng.next(1, "binomial", {"n": count, "p": 1.0})
        sources, targets = np.empty(count, np.int32), np.empty(count, np.int32)
        for start in range(0, count, _DRAWS_AT_ONCE):
            part = slice(start, start + _DRAWS_AT_ONCE)
            size = len(sources[part])
            high = shape[0] if shape[0] == shape[1] else np.tile(shape, size)
            drawn = self.rng.next(2 * size, "uniform_int", {"low": 0, "high": high})
            sources[part], targets[part] = drawn[::2], drawn[1::2]
        return sources, targets


class FromListConnector(connectors.FromListConnector):
    __doc__ = connectors.FromListConnector.__doc__

    def connect(self, projection: Any) -> None:
        names, model = list(self.column_names), projection.synapse_type
        for name in names:
            if not model.has_parameter(name) or names.count(name) > 1:
                again = " twice" * model.has_parameter(name)
                raise ValueError(
                    f"{name} is not a valid parameter for {type(model).__name__}{again}"
                )
        rows = np.reshape(self.conn_list, (-1, 2 + len(names)))
        projection._check_indices(rows)
        sources, targets, *values = by_target(*rows[:, :2].T.astype(np.int32), *rows[:, 2:].T)
        listed = dict(zip(names, values, strict=True))
        connect_pairs(self, projection, sources, targets, listed=listed)


class ArrayConnector(connectors.ArrayConnector, _Lean):
    __doc__ = connectors.ArrayConnector.__doc__

    def connect(self, projection: Any) -> None:
        mask = self.array
        if isinstance(mask, np.ndarray | list):  # PyNN would take numbers for indices
            if not np.isin(mask, (0, 1)).all():
                raise errors.ConnectionError(
                    f"the array for {projection._name} must hold True and False, or 1 and 0"
                )
            mask = np.asarray(mask, bool)
        self._connect_with_map(projection, LazyArray(mask, projection.shape))


class CloneConnector(connectors.CloneConnector):
    __doc__ = connectors.CloneConnector.__doc__

    def connect(self, projection: Any) -> None:
        model = self.reference_projection
        ends = (projection._pre_ids, model._pre_ids), (projection._post_ids, model._post_ids)
        if not all(np.array_equal(*each) for each in ends):
            raise errors.ConnectionError(
                f"{projection._name} must have the same cells at its ends as {model._name}"
            )
        size = projection.shape[0]
        targets, sources = np.divmod(np.unique(model._post * np.int64(size) + model._pre), size)
        connect_pairs(self, projection, sources, targets)


class SmallWorldConnector(connectors.SmallWorldConnector):
    """PyNN names this connector, but defines it for no simulator."""

    def connect(self, projection: Any) -> None:
        raise NotImplementedError(
            "PyNN does not implement SmallWorldConnector; give FromFileConnector a graph, "
            "such as networkx.watts_strogatz_graph"
        )


def _generator(rng: Any) -> np.random.Generator:
    return np.random.default_rng(rng.next(4, "uniform_int", {"low": 0, "high": 1 << 30}))


def _lean(connector: Any) -> Any:
    members = {"__doc__": connector.__doc__, "__module__": __name__}
    return type(connector.__name__, (connector, _Lean), members)


AllToAllConnector = _lean(connectors.AllToAllConnector)
DisplacementDependentProbabilityConnector = _lean(
    connectors.DisplacementDependentProbabilityConnector
)
DistanceDependentProbabilityConnector = _lean(connectors.DistanceDependentProbabilityConnector)
IndexBasedProbabilityConnector = _lean(connectors.IndexBasedProbabilityConnector)
