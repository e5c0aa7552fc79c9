"""The populations, projections and electrodes of a script, as columns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spikeheap.golden.lif.neuron import LEVELS, RISES
from spikeheap.lif.quantise import LimitError

STATE = (*LEVELS, *RISES)
"""The columns of a table of levels. They are in mV, and in nA or uS."""
_ABSENT = {"cm": 1.0, "tau_m": np.inf, "v_thresh": np.inf, "tau_syn_E": 1.0, "tau_syn_I": 1.0}


@dataclass
class Circuit:
    """All that was made since `setup`. A cell's ID is its neuron's number. The plastic synapses
    follow the cells, projection by projection."""

    dt: float
    populations: list[Any] = field(default_factory=list)
    projections: list[Any] = field(default_factory=list)
    electrodes: list[Any] = field(default_factory=list)
    cells: int = 0
    changed: set[str] = field(default_factory=set)
    """Since the last run: names of parameters, "weight", "delay", "plasticity", "wiring",
    "initial" or "electrodes"."""
    initialized: list[tuple[str, np.ndarray, np.ndarray]] = field(default_factory=list)
    """Since the last run: a state variable, IDs, and their new values."""

    def column(self, name: str) -> np.ndarray:
        """A parameter of every cell, also of those that have none of that name."""
        values = np.full(self.cells, _ABSENT.get(name, 0.0))
        for population in self.populations:
            values[population._ids] = population._parameters.get(name, values[population._ids])
        return values

    def having(self, name: str) -> np.ndarray:
        """Whether each cell has this parameter."""
        return self.each(lambda population: name in population._parameters)

    def model(self, trait: str) -> np.ndarray:
        """For each cell, this flag of its `CellModel`."""
        return self.each(lambda population: getattr(population.celltype, trait))

    def each(self, trait: Callable[[Any], bool]) -> np.ndarray:
        """For each cell, that of its population."""
        sizes = [population.size for population in self.populations]
        return np.repeat([trait(population) for population in self.populations], sizes)

    def source_rates(self) -> np.ndarray:
        """Spikes a tick; for given times, from the first to 1,000 ticks after the last."""
        rates = self.column("rate") * self.dt / 1000
        for population in self.populations:
            for index, train in enumerate(population._parameters.get("spike_times", ())):
                if len(times := train.value):
                    ticks = 1000 + (times[-1] - times[0]) / self.dt
                    rates[population._ids[index]] = len(times) / ticks
        return rates

    def plastic(self) -> dict[Any, slice]:
        """The plastic projections, and where their synapses lie among all plastic ones."""
        end = 0
        return {x: slice(end, end := end + len(x)) for x in self.projections if x._rule}

    def levels(self, present: np.ndarray | None = None) -> np.ndarray:
        """A row of `STATE` for each cell: its initial values, or else the `present` ones of the
        cells that have them, but for what was initialized since."""
        levels, channels = np.zeros((self.cells, len(STATE))), {}
        for population in self.populations:
            for channel, name in enumerate(population.celltype.levels):
                levels[population._ids, channel], channels[name] = (
                    population._initial[name],
                    channel,
                )
        if present is not None:
            levels[: len(present)] = present
            for name, ids, values in self.initialized:
                levels[ids, channels[name]] = values
        return levels

    def owners(self, ids: Any) -> list[Any]:
        """The populations of these cells."""
        return [self.populations[number] for number in np.unique(self.owner_numbers(ids))]

    def owner_numbers(self, ids: Any) -> np.ndarray:
        firsts = [int(population.first_id) for population in self.populations]
        return np.searchsorted(firsts, ids, "right") - 1

    def shares(self, numbers: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
        """The populations and plastic projections among these rising records, each with its own."""
        plastic = self.plastic()
        owners = [*self.populations, *plastic]
        firsts = [int(population.first_id) for population in self.populations]
        firsts += [self.cells + own.start for own in plastic.values()]
        parts = np.split(numbers, np.searchsorted(numbers, firsts[1:]))
        return ((owner, own) for owner, own in zip(owners, parts, strict=True) if len(own))

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Add the population or the projection to the message of a limit."""
        try:
            yield
        except LimitError as error:
            owner, _ = next(self.shares(np.array([error.neuron])))
            if error.neuron >= self.cells:
                message = (
                    f"{owner._name} does not fit: {error}. A plastic synapse counts as a neuron, "
                    "and its time constants, with A_plus and A_minus, as a set"
                )
            else:
                message = f"{owner.label!r} does not fit: {error}"
                if owner.celltype.conductance and "time constants" in message:
                    message += ". With conductances, e_rev_E, e_rev_I and v_thresh belong to a set"
            raise LimitError(message, error.neuron) from None
