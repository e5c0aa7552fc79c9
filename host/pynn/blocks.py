"""Recorded data as Neo objects, laid out and annotated as PyNN's own back ends do it."""

from collections import defaultdict
from typing import Any

import neo
import numpy as np
import quantities as pq
from neo.core.spiketrainlist import SpikeTrainList

from spikeheap.pynn import grid

Part = tuple[Any, Any, np.ndarray, int]
"""A population, one of its takes, the IDs wanted of it, and the channel of its first cell."""


class _Trains(SpikeTrainList):
    """Neo's own looks through all spikes for each cell."""

    def _spiketrains_from_array(self) -> None:
        if self._spike_time_array is None:
            super()._spiketrains_from_array()
            return
        order = np.argsort(self._channel_id_array, kind="stable")
        cells, times = self._channel_id_array[order], self._spike_time_array[order]
        ids = list(self._all_channel_ids)
        starts, stops = (np.searchsorted(cells, ids, side) for side in ("left", "right"))
        self._items = []
        for place, cell in enumerate(ids):
            train = neo.SpikeTrain(times[starts[place] : stops[place]], **self._spiketrain_metadata)
            notes = getattr(self, "_annotations", {}).items()
            train.annotate(**{name: x[place] for name, x in notes if len(x) == len(ids)})
            train.annotate(channel_id=cell)
            train.segment = self.segment
            self._items.append(train)

    def __reduce__(self) -> tuple[Any, ...]:
        """As Neo's own, so that a file opens without spikeheap."""
        return SpikeTrainList, (), vars(self)


def block(
    owner: Any,
    sources: list[tuple[Any, np.ndarray]],
    variables: Any,
    clear: bool,
    annotations: dict[str, Any] | None,
) -> neo.Block:
    """The data of `owner`, a population or an assembly, from recorders and the IDs wanted."""
    names = [variables] if isinstance(variables, str) else list(variables)
    segments: dict[int, list[Part]] = defaultdict(list)
    channel = 0
    for recorder, ids in sources:
        for take in recorder.takes():
            segments[take.number].append((recorder.population, take, ids, channel))
        channel += len(ids)

    first = sources[0][0]
    data = neo.Block(name=owner.label, description=owner.describe())
    data.annotate(**first.metadata | {"dt": first.state.dt, "label": owner.label})
    data.annotate(**{"size": owner.size, "last_index": owner.size} | owner.annotations)
    data.annotate(**annotations or {})
    for number, parts in sorted(segments.items()):
        take = parts[0][1]
        segment = neo.Segment(f"segment{number:03d}", data.description, rec_datetime=take.made)
        segment.annotate(**take.annotations)
        if {"all", "spikes"}.intersection(names):
            _add_spikes(segment, parts, first.state.dt)
        models = [population.celltype for population, *_ in parts]
        for name, unit in {x: model.units[x] for model in models for x in model.levels}.items():
            if {"all", name}.intersection(names):
                _add_signals(segment, parts, name, unit, first.state.dt)
        data.segments.append(segment)
        data.rec_datetime = data.rec_datetime or take.made
    if clear:
        for recorder, _ in sources:
            recorder.clear()
    return data


def _add_spikes(segment: neo.Segment, parts: list[Part], dt: float) -> None:
    columns = []
    for population, take, wanted, _ in parts:
        ids = take.among(population, wanted)
        labels = np.full(len(ids), population.label, object)
        columns.append((*take.spikes_of(ids), ids, ids - int(population.first_id), labels))
    cells, times, ids, indices, labels = (np.concatenate(c) for c in zip(*columns, strict=True))
    if not len(ids):
        return
    start = grid.time(min(take.start for _, take, _, _ in parts), dt)
    stop = grid.time(parts[0][1].stop, dt)
    segment.spiketrains = _Trains.from_spike_time_array(
        np.clip(times, start, stop),  # a given time may miss its tick by a rounding error
        cells,
        ids.tolist(),
        t_start=start * pq.ms,
        t_stop=stop * pq.ms,
        units="ms",
        source_population=labels.tolist(),
        source_index=indices.tolist(),
    )
    segment.spiketrains.segment = segment


def _add_signals(segment: neo.Segment, parts: list[Part], name: str, unit: str, dt: float) -> None:
    """One signal for all populations that were sampled at the same times."""
    signals = defaultdict(list)
    for population, take, wanted, channel in parts:
        first, ids, values = take.samples_of(name, wanted)
        if values.size:
            channels = ids - int(population.first_id) + channel
            signals[first, take.every].append((population.label, ids, channels, values))
    for (first, every), columns in signals.items():
        labels, ids, channels, values = zip(*columns, strict=True)
        signal = neo.AnalogSignal(
            values[0] if len(values) == 1 else np.hstack(values),
            units=unit,
            t_start=grid.time(first, dt) * pq.ms,
            sampling_period=grid.time(every, dt) * pq.ms,
            name=name,
            channel_ids=np.concatenate(ids),
            source_population=";".join(dict.fromkeys(labels)),
            array_annotations={"channel_index": np.concatenate(channels)},
        )
        segment.analogsignals.append(signal)
