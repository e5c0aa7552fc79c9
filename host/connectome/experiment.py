"""An experiment, from what a user asks for, and its trials as tasks that any worker can do."""

import hashlib
import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spikeheap.connectome.circuit import Circuit
from spikeheap.connectome.ids import Ids, labels_of, listed
from spikeheap.connectome.model import Model
from spikeheap.connectome.poisson import Words, draw_kicks
from spikeheap.connectome.tables import Columns, batches
from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.settings import Options, check_whole

log = logging.getLogger(__name__)

RATE = 150.0
LONGEST = 2_000_000_000
"""Ticks in a trial."""
EVERY_TRIAL = -1


@dataclass(frozen=True, eq=False)
class Experiment:
    ticks: int
    seed: int
    excited: Ints
    keys: Words
    chances: NDArray[np.float64]
    """For each of the excited, that of a random kick in a tick."""
    stimulus: Ints
    """Rows of (tick, neuron, trial)."""
    silenced: Ints

    def exciting(self, neuron: int, key: np.uint64, chance: float) -> Self:
        others = self.excited != neuron
        return replace(
            self,
            excited=np.append(self.excited[others], neuron),
            keys=np.append(self.keys[others], key),
            chances=np.append(self.chances[others], chance),
        )

    def silencing(self, neuron: int) -> Self:
        return replace(self, silenced=np.append(self.silenced, neuron))

    def kicks(self, trial: int) -> Ints:
        """Rows of (tick, neuron)."""
        when, who = draw_kicks(self.keys, self.chances, self.ticks, self.seed, trial)
        trials = self.stimulus[:, 2]
        given = self.stimulus[(trials == trial) | (trials == EVERY_TRIAL), :2]
        return np.concatenate((np.column_stack((when, self.excited[who])), given))


class Several(tuple[Any, ...]):
    """Lists of neurons that count as one, as from an option that was repeated."""


class Task(NamedTuple):
    experiment: Experiment
    trial: int
    spikes: bool
    """Whether they are wanted, and not just their counts."""


class Outcome(NamedTuple):
    counts: NDArray[np.int32]
    """Two rows: the neurons that fired, and how often."""
    spikes: NDArray[np.int32] | None
    """Two rows: ticks and neurons."""
    events: int
    clocks: int | None
    saturated: int
    misses: int | None
    memory_bytes: int | None


@contextmanager
def trials_on(
    circuit: Circuit, engine: str, check: bool, port: str | None, memory: str
) -> Iterator[Any]:
    """The work for `Spread`."""
    pulses: list[Callable[[], None]] = [lambda: None]
    options = Options(check=check, port=port, memory=memory, progress=lambda _: pulses[0]())
    with circuit.open(engine, options) as runner:

        def do(task: Task, pulse: Callable[[], None]) -> Outcome:
            pulses[0], each = pulse, task.experiment
            trial = runner.run(each.ticks, each.kicks(task.trial), each.excited, each.silenced)
            spikes = np.ascontiguousarray(trial.spikes.T, np.int32)
            return Outcome(
                np.array(np.unique(spikes[1], return_counts=True), np.int32),
                spikes if task.spikes else None,
                trial.synaptic_events,
                trial.clocks,
                len(trial.saturated),
                *(trial.traffic or (None, None)),
            )

        yield do


def check_run(model: Model, duration: float, trials: int, seed: int) -> int:
    """The ticks of a trial."""
    check_whole("trials", trials, 1, 1 << 31)
    check_whole("seed", seed, 0, (1 << 64) - 1)
    if not (isinstance(duration, Real) and model.step <= duration <= LONGEST * model.step):
        raise InputError(
            f"duration must be from {model.step:g} to {LONGEST * model.step:g} ms, not {duration!r}"
        )
    return model.ticks(duration, "duration")


def chance_of(rate: Any, model: Model) -> float:
    top = 1000 / model.step
    if isinstance(rate, bool) or not (isinstance(rate, Real) and 0 <= rate <= top):  # type: ignore[operator]
        raise InputError(f"a rate must be from 0 to {top:g} Hz, which is every step, not {rate!r}")
    return float(rate) / top


def neurons_in(given: Any, argument: str, ids: Ids) -> Ints:
    """Each once, in the order given."""
    if given is None:
        return np.zeros(0, np.int64)
    if isinstance(given, Several):
        found = np.concatenate([neurons_in(each, argument, ids) for each in given])
    else:
        found = np.concatenate([ids.indices(labels) for labels in listed(given, argument)])
    if not len(found) and isinstance(given, str | os.PathLike):
        raise InputError(f"{argument}: {str(given)!r} lists no neurons")
    return found[np.sort(np.unique(found, return_index=True)[1])].astype(np.int64)


def make_experiment(
    ids: Ids,
    model: Model,
    excite: Any,
    rate: float | None,
    stimulus: Any,
    silence: Any,
    duration: float,
    trials: int,
    seed: int,
) -> Experiment:
    ticks = check_run(model, duration, trials, seed)
    groups = {RATE if rate is None else rate: [excite]}
    if isinstance(excite, Mapping):
        if rate is not None:
            raise InputError("excite gives each group its rate, so leave out rate")
        groups = {}
        for group, hz in excite.items():
            chance_of(hz, model)
            groups.setdefault(hz, []).append(group)
    chances = np.full(len(ids), np.nan)
    for hz, members in groups.items():
        chance = chance_of(hz, model)
        if all(isinstance(each, Real) for each in members):
            members = [members]  # single IDs, which are looked up at once
        neurons = np.concatenate([neurons_in(each, "excite", ids) for each in members])
        if len(twice := neurons[~np.isnan(chances[neurons])]):
            raise InputError(f"neuron {ids.array[twice[0]]} is excited at two rates")
        chances[neurons] = chance
    kicks = np.zeros((0, 3), np.int64)
    if stimulus is not None:
        if excite is not None or rate is not None:
            log.warning("the stimulus takes the place of the random kicks, so no rate is used")
        kicks = _read_stimulus(stimulus, ids, model, trials)
        chances[kicks[:, 1]] = 0
        chances *= 0
        kicks = _within(kicks, ticks, duration)
    excited = np.flatnonzero(~np.isnan(chances))
    silenced = np.sort(neurons_in(silence, "silence", ids))
    return Experiment(
        ticks, int(seed), excited, ids.keys[excited], chances[excited], kicks, silenced
    )


def digest(*arrays: NDArray[Any]) -> str:
    return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).hexdigest()


def _read_stimulus(given: Any, ids: Ids, model: Model, trials: int) -> Ints:
    advice = ", which may be called flywire_id; t is in seconds"
    parts, moved = [], 0
    for table in batches(given, Columns("stimulus", ("t", "neuron"), ("trial",), advice=advice)):
        steps = table.numbers("t") * (1000 / model.step)
        table.refuse(steps < 0, "t", "is negative")
        ticks = np.rint(np.minimum(steps, LONGEST))
        moved += int(np.count_nonzero((abs(steps - ticks) > 0.01) & (ticks < LONGEST)))
        which = np.full(len(ticks), EVERY_TRIAL)
        if "trial" in table.columns:
            which = table.numbers("trial", whole=True)
            table.refuse((which < 0) | (which % 1 != 0), "trial", "is no whole number from 0 up")
        neurons = ids.indices(labels_of(table, "neuron"))
        parts.append(np.column_stack((ticks, neurons, np.minimum(which, trials))).astype(np.int64))
    kicks = np.concatenate(parts)
    if not len(kicks):
        raise InputError(f"{table.origin} has no kicks")
    if moved:
        log.warning(
            f"{table.origin}: {moved:,} kicks move to the nearest step of {model.step:g} ms"
        )
    if "trial" in table.columns:
        present = np.unique(kicks[:, 2])
        if late := np.count_nonzero(kicks[:, 2] >= trials):
            log.warning(f"{table.origin}: {late:,} kicks are for trials after the last one run")
        if empty := trials - np.count_nonzero(present < trials):
            log.warning(f"{table.origin} has no kicks for {empty:,} of the {trials:,} trials")
    elif trials > 1:
        log.info(f"{table.origin} has no column trial, so all {trials:,} trials get the same kicks")
    return kicks


def _within(kicks: Ints, ticks: int, duration: float) -> Ints:
    late = kicks[:, 0] >= ticks
    if late.all():
        raise InputError(f"no kick of the stimulus falls within {duration:g} ms; t is in seconds")
    if late.any():
        log.warning(
            f"{late.sum():,} of the stimulus's {len(late):,} kicks come after the trial's "
            f"{duration:g} ms; t is in seconds"
        )
    return kicks[~late]
