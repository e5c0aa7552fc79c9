"""A brain that is loaded once, for any number of experiments and screens."""

import logging
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any, Self

import pyarrow as pa

from spikeheap.connectome.circuit import Circuit
from spikeheap.connectome.experiment import (
    RATE,
    Experiment,
    Outcome,
    Task,
    chance_of,
    digest,
    make_experiment,
    neurons_in,
    trials_on,
)
from spikeheap.connectome.journal import journal_of, open_journal
from spikeheap.connectome.model import Model
from spikeheap.connectome.results import Outputs, Result, collect
from spikeheap.connectome.wiring import read_wiring
from spikeheap.errors import InputError
from spikeheap.settings import Options, check_engine
from spikeheap.spread import Spread, check_spread, connected

log = logging.getLogger(__name__)

Progress = Callable[[int, int], None]


class Brain:
    """The arguments, here and in the methods, are the options of `spikeheap connectome`.

    A table is a path or a data frame, and neurons are a path, an ID or several. `dask` is a
    scheduler's address or a client. Close a brain that uses hardware or Dask, or use a `with`.
    """

    def __init__(
        self,
        edges: Any,
        neurons: Any = None,
        *,
        columns: str | Sequence[str | int] | None = None,
        signs: Any = None,
        inhibitory: Any = None,
        model: Model | None = None,
        engine: str = "cpu",
        memory: str = "ideal",
        check: bool = True,
        port: str | None = None,
        jobs: int = 1,
        dask: Any = None,
    ) -> None:
        check_engine(engine, Options(port=port, memory=memory))
        check_spread(jobs, dask)
        if engine == "board" and (jobs != 1 or dask is not None):
            raise InputError("a board runs one trial at a time, so leave out jobs and dask")
        if not isinstance(model := model or Model(), Model):
            raise InputError(f"model must be a spikeheap.connectome.Model, not {model!r:.60}")
        self._model, given = model, (edges, neurons, signs, inhibitory)
        self._inputs = [each for each in given if isinstance(each, str | os.PathLike)]
        with ExitStack() as stack:
            client = stack.enter_context(connected(dask))  # a wrong address fails at once
            wiring = read_wiring(
                edges, neurons, columns=columns, signs=signs, inhibitory=inhibitory
            )
            self._ids, self._edges = wiring.ids, len(wiring.targets)
            self._settings = {"the graph": wiring.digest(), "engine": engine, "memory": memory}
            circuit = Circuit(len(wiring.ids), wiring.sources, wiring.targets, wiring.counts, model)
            del wiring
            work = partial(trials_on, circuit, engine, check, port, memory)
            self._spread = stack.enter_context(Spread(work, jobs, client))
            self._close = weakref.finalize(self, stack.pop_all().close)

    @property
    def ids(self) -> pa.Array:
        """Of all neurons, sorted."""
        return self._ids.array

    @property
    def edges(self) -> int:
        """The number of connected pairs."""
        return self._edges

    def run(
        self,
        excite: Any = None,
        *,
        rate: float | None = None,
        stimulus: Any = None,
        silence: Any = None,
        duration: float = 1000,
        trials: int = 30,
        seed: int = 0,
        name: str | None = None,
        rates: Any = None,
        spikes: Any = None,
        raster: Any = None,
        progress: Progress | None = None,
    ) -> Result:
        """One experiment. `excite` may be a dictionary from neurons to their rates.

        `rates`, `spikes` and `raster` are paths to write; `spikes=True` keeps them in the result.
        `progress` is called with the number of finished trials, and that of all.
        """
        outputs = self._outputs(rates, spikes, raster, excite, stimulus, silence)
        experiment = make_experiment(
            self._ids, self._model, excite, rate, stimulus, silence, duration, trials, seed
        )
        if not len(experiment.excited):
            log.warning("no neuron is excited, so none will fire")
        if name is None:
            name = outputs.spikes.name.partition(".")[0] if outputs.spikes else "experiment"
        tasks = (
            Task(experiment, trial, outputs.all_spikes or (trial == 0 and bool(outputs.raster)))
            for trial in range(trials)
        )
        with self._outcomes(tasks, 0, trials, progress) as outcomes:
            return self._collect([(str(name), None)], outcomes, outputs, experiment, trials)

    def screen(
        self,
        excite: Any = None,
        *,
        silence_each: Any = None,
        excite_each: Any = None,
        each_rate: float | None = None,
        rate: float | None = None,
        stimulus: Any = None,
        silence: Any = None,
        duration: float = 1000,
        trials: int = 30,
        seed: int = 0,
        name: str | None = None,
        rates: Any = None,
        spikes: Any = None,
        progress: Progress | None = None,
    ) -> Result:
        """The experiment of `run`, once for each neuron of `silence_each` or of `excite_each`.

        With a path for `rates`, the same call resumes a screen that was interrupted.
        """
        if (silence_each is None) == (excite_each is None):
            raise InputError("a screen takes either silence_each or excite_each")
        exciting = excite_each is not None
        if each_rate is not None and not exciting:
            raise InputError("each_rate is the rate for excite_each")
        argument, each = (
            ("excite_each", excite_each) if exciting else ("silence_each", silence_each)
        )
        outputs = self._outputs(rates, spikes, None, excite, stimulus, silence, each)
        if outputs.rates and outputs.rates.exists() and not outputs.rates.is_file():
            raise InputError(f"a screen keeps its progress beside its table, not {outputs.rates}")
        ids, model = self._ids, self._model
        base = make_experiment(ids, model, excite, rate, stimulus, silence, duration, trials, seed)
        if not len(neurons := neurons_in(each, argument, ids)):
            raise InputError(f"{argument} lists no neurons")
        if not (exciting or len(base.excited)):
            raise InputError("no neuron is excited, so silencing one would change nothing")
        hz = next(hz for hz in (each_rate, rate, RATE) if hz is not None)
        chance, total = chance_of(hz, model), len(neurons) * trials

        def tasks(start: int) -> Iterator[Task]:
            for at in range(start // trials, len(neurons)):
                neuron = neurons[at]
                if exciting:
                    experiment = base.exciting(neuron, ids.keys[neuron], chance)
                else:
                    experiment = base.silencing(neuron)
                for trial in range(max(start - at * trials, 0), trials):
                    yield Task(experiment, trial, outputs.all_spikes)

        settings = {
            **self._settings,
            **{field: float(x) for field, x in asdict(model).items()},
            "the version of spikeheap": version("spikeheap"),
            "its kind": argument,
            "the list of neurons": digest(neurons),
            "the rate of each": float(hz) if exciting else None,
            "the excited neurons or their rates": digest(base.excited, base.chances),
            "the stimulus": digest(base.stimulus),
            "the silenced neurons": digest(base.silenced),
            "duration": float(duration),
            "trials": int(trials),
            "seed": base.seed,
            "whether it keeps spikes": outputs.all_spikes,
        }
        path = outputs.rates and journal_of(outputs.rates)
        with open_journal(path, settings) as journal:
            if journal.done:
                log.info(f"resuming from {path}: {journal.done:,} of {total:,} trials are done")
            try:
                with self._outcomes(tasks(journal.done), journal.done, total, progress) as outcomes:
                    for outcome in outcomes:
                        journal.add(outcome)
                names = [f"{name}_{i}" if name else str(i) for i in ids.array.take(neurons)]
                experiments = zip(names, neurons, strict=True)
                return self._collect(experiments, iter(journal), outputs, base, trials)
            except BaseException:
                if path and journal.done:
                    log.warning(
                        f"{path} keeps {journal.done:,} of {total:,} trials; "
                        "the same screen will go on from there"
                    )
                raise

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _outputs(self, rates: Any, spikes: Any, raster: Any, excite: Any, *inputs: Any) -> Outputs:
        if not self._close.alive:
            raise InputError("this brain is closed")
        groups = excite if isinstance(excite, Mapping) else [excite]
        return Outputs.checked(rates, spikes, raster, [*self._inputs, *groups, *inputs])

    @contextmanager
    def _outcomes(
        self, tasks: Iterable[Task], done: int, total: int, progress: Progress | None
    ) -> Iterator[Iterator[Outcome]]:
        def pulse() -> None:
            if progress:
                progress(done, total)

        def counted(outcomes: Iterator[Outcome]) -> Iterator[Outcome]:
            nonlocal done
            pulse()
            for outcome in outcomes:
                yield outcome  # a screen stores it before it is reported
                done += 1
                pulse()

        with self._spread.map(tasks, pulse) as outcomes:
            yield (counting := counted(outcomes))
            next(counting, None)

    def _collect(
        self, names: Any, outcomes: Any, outputs: Outputs, experiment: Experiment, trials: int
    ) -> Result:
        sizes: Any = {"trials": trials, "ticks": experiment.ticks, "step": self._model.step}
        return collect(names, outcomes, outputs, ids=self._ids, excited=experiment.excited, **sizes)
