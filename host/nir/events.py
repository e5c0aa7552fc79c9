"""Events as tonic gives them, and NIR's data objects, as arrays of (steps, ...)."""

import logging
from collections.abc import Mapping
from math import isclose, isqrt, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.nir.arrays import listed, samples_in
from spikeheap.nir.read import Shape, as_numbers, first_of
from spikeheap.nir.reading import is_positive
from spikeheap.settings import TICK_LIMIT, check_whole

SLACK = 1e-12
"""A time that is short of a bin's edge by this share of itself was rounded, and lies on it."""

log = logging.getLogger("spikeheap")


def are_events(given: Any) -> bool:
    """Records, or their columns by name."""
    if isinstance(given, Mapping):
        return {"t", "x"} <= given.keys() <= {*"txyp"}
    return isinstance(given, np.ndarray) and bool(given.dtype.names)


class Binning:
    """`width` and `sensor` are `run_graph`'s `bin_width` and `sensor_size`."""

    def __init__(self, width: Any, sensor: Any, dt: float) -> None:
        if width is not None and not is_positive(width):
            raise InputError(f"bin_width must be a positive number, not {width!r}")
        if sensor is not None:
            if np.shape(sensor) != (3,):
                raise InputError(f"sensor_size must be (width, height, polarities), not {sensor!r}")
            for length in sensor:
                check_whole("each part of sensor_size", length, 1)
        self._width, self._sensor, self._dt = width, sensor, dt
        self._notices: dict[str, None] = {}
        self._events = self._dropped = 0
        self._used = False

    def samples(self, where: str, given: Any, shape: Shape) -> dict[Any, Any]:
        """The samples of a collection, or of NIR's data; none for anything else."""
        if type(given).__name__ == "NIRNodeData":
            seen = given.observables
            if len(seen) != 1 and "spikes" not in seen:
                raise InputError(f"{where} must have one observable, or 'spikes': {listed(seen)}")
            given = seen.get("spikes", next(iter(seen.values())))
        if type(given).__name__ in ("TimeGriddedData", "EventData", "ValuedEventData"):
            if given.n_neurons != prod(shape):
                raise InputError(f"{where} has {given.n_neurons:,} neurons, not {prod(shape):,}")
            grid = self._gridded(where, given)
            return dict(enumerate(grid.reshape(*grid.shape[:2], *shape)))
        return {
            name: self.frames(f"{where}'s sample {name!r}", x, shape) if are_events(x) else x
            for name, x in samples_in(given).items()
        }

    def frames(self, where: str, events: Any, shape: Shape) -> NDArray[Any]:
        """As tonic's `ToFrame(time_window=...)`: from the first event, and in whole bins only."""
        names = events.keys() if isinstance(events, Mapping) else events.dtype.names
        columns: dict[str, Any] = {k: as_numbers(events[k]) for k in "txyp" if k in names}
        shapes = {getattr(column, "shape", ()) for column in columns.values()}
        if not {"t", "x"} <= columns.keys() or len(shapes) > 1 or len(shapes.pop()) != 1:
            raise InputError(f"{where} must be one row of events, with numbers t and x, y and p")
        if self._width is None:
            raise InputError(f"{where} is events: give --bin-width, in the unit of their t")
        times, self._used = columns.pop("t").astype(float), True
        if not len(times):
            raise InputError(f"{where} has no events, and so no length")
        if not np.isfinite(times).all():
            raise InputError(f"{where} has a t of {first_of(times, ~np.isfinite(times))}")
        width, height, polarities = self._sensor_for(where, shape, "y" in columns)
        if polarities == 1 and len(np.unique(columns.get("p", 0))) == 1:
            columns.pop("p", None)
        place = np.zeros(len(times), np.int64)
        for name, size in (("p", polarities), ("y", height), ("x", width)):
            place = place * size + _indices(where, name, columns.get(name, np.zeros(1)), size)
        step = _bins(where, times - times.min(), self._width)
        steps = max(int(step.max()), 1)
        kept = step < steps
        self._events += len(times)
        self._dropped += int((~kept).sum())
        return _counted(step[kept], place[kept], (steps, *shape))

    def finish(self) -> None:
        if not self._used and (self._width is not None or self._sensor is not None):
            raise InputError("bin_width and sensor_size are for events, and the input has none")
        if self._dropped:
            log.info(
                f"{self._dropped:,} of {self._events:,} events are left out, as by tonic: "
                "they lie in a last bin that is not whole"
            )
        for notice in self._notices:
            log.info(notice)

    def _sensor_for(self, where: str, shape: Shape, rows: bool) -> Shape:
        size = prod(shape)
        if self._sensor is not None:
            given = tuple(map(int, self._sensor))
            if prod(given) != size or (len(shape) == 3 and given != shape[::-1]):
                raise InputError(f"{where} must have the shape {shape}, unlike the sensor {given}")
            return given
        if not rows:
            return shape[-1], 1, size // shape[-1]
        if len(shape) > 1:
            return shape[-1], shape[-2], prod(shape[:-2])
        for polarities in (1, 2):
            if polarities * (side := isqrt(size // polarities)) ** 2 == size:
                guess = f"{side} {side} {polarities}"
                self._notices[f"the Input node is flat: --sensor-size is taken as {guess}"] = None
                return side, side, polarities
        raise InputError(
            f"{where} is events with x and y, and the node is flat: give --sensor-size"
        )

    def _gridded(self, where: str, data: Any) -> NDArray[Any]:
        if hasattr(data, "dt"):
            if not isclose(data.dt, self._dt, rel_tol=1e-5):
                notice = f"{where} has steps of {data.dt:g}; each is one step of {self._dt:g} here"
                self._notices[notice] = None
            return data.data
        width, self._used = self._width or self._dt, True
        if np.ndim(data.idx) != 2 or not is_positive(data.t_max):
            raise InputError(f"{where} must have events as (samples, events), and a positive t_max")
        sample, event = np.nonzero(data.idx != -1)
        times = np.asarray(data.time, float)[sample, event]
        if (outside := ~((times >= 0) & (times < data.t_max))).any():
            raise InputError(f"{where} has the time {times[outside][0]:g}, not from 0 to t_max")
        slack = 1e-7 if data.time.dtype == np.float32 else SLACK
        steps = int(-_bins(where, np.array(-data.t_max), width))
        step = sample * steps + np.minimum(_bins(where, times, width, slack), steps - 1)
        place = _indices(where, "idx", data.idx[sample, event], data.n_neurons)
        values = data.value[sample, event] if hasattr(data, "value") else None
        grid = _counted(step, place, (len(data.idx) * steps, data.n_neurons), values)
        return grid.reshape(len(data.idx), steps, data.n_neurons)


def _bins(where: str, times: NDArray[Any], width: float, slack: float = SLACK) -> NDArray[np.int64]:
    if (longest := abs(times).max(initial=0)) / width >= TICK_LIMIT:
        raise InputError(f"{where} lasts {longest:g}, which is too many bins of {width:g}")
    return np.floor((times + slack * abs(times)) / width).astype(np.int64)


def _indices(where: str, name: str, values: NDArray[Any], size: int) -> NDArray[np.int64]:
    if (bad := ~((values >= 0) & (values < size) & (values == np.rint(values)))).any():
        raise InputError(
            f"{where} has an event with {name} = {values[bad][0]:g}, not 0 to {size - 1}"
        )
    return values.astype(np.int64)


def _counted(step: Any, place: Any, shape: Shape, values: Any = None) -> NDArray[Any]:
    """Events in one bin add up. Counts take no more room than they need."""
    sums = np.bincount(step * prod(shape[1:]) + place, values, prod(shape)).reshape(shape)
    return sums if values is not None else sums.astype(np.min_scalar_type(sums.max(initial=0)))
