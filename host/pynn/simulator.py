"""What PyNN's common code knows as the simulator: the network since `setup`, and its clock."""

import atexit
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyNN import common, errors

from spikeheap.errors import InputError
from spikeheap.golden.lif.classes import blocks
from spikeheap.lif.quantise import MAX_DELAY, MOST_CELLS
from spikeheap.pynn import grid
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.circuit import Circuit
from spikeheap.pynn.runner import Runner
from spikeheap.pynn.wiring import AT_ONCE
from spikeheap.settings import Options

name = "spikeheap"


class State(common.control.BaseState):
    mpi_rank, num_processes = 0, 1

    def __init__(
        self,
        dt: float = common.control.DEFAULT_TIMESTEP,
        delays: tuple[float | None, float | None] = (None, None),
        engine: str = "cpu",
        options: Options | None = None,
        seed: Sequence[int] = (42,),
        positive_inhibition: bool = False,
    ) -> None:
        """`delays` are the user's own limits, in ms."""
        super().__init__()
        self.dt, self.segment_counter = dt, 0
        self.seed, self.positive_inhibition = list(seed), positive_inhibition
        self.from_spinnaker = positive_inhibition
        """Whether the script has used any of SpiNNaker's extras."""
        self.aliases: dict[str, str] = {}
        """SpiNNaker's names for the variables that it has recorded under them."""
        self._least_delay = delays[0]
        self._shortest: float | None = math.inf
        """The shortest delay in ticks; None if it must be looked for again."""
        self.max_delay = min(delays[1] or math.inf, float(grid.time(MAX_DELAY, dt)))
        self.circuit = Circuit(dt)
        self.runner = Runner(self.circuit, engine, options or Options(), list(seed))

    @property
    def tick(self) -> int:
        return self.runner.tick

    @property
    def t(self) -> float:
        return float(grid.time(self.tick, self.dt))

    @property
    def min_delay(self) -> float:
        """The user's limit, or else the shortest delay in the network."""
        if self._shortest is None:
            delays = (each._values["delay"] for each in self.circuit.projections if len(each))
            self._shortest = min((each.min() for each in delays), default=math.inf)
        ticks = 1 if self._shortest == math.inf else self._shortest
        return self._least_delay or float(grid.time(ticks, self.dt))

    def note_delays(self, ticks: np.ndarray, new: bool) -> None:
        """Those of a new projection, or of one that has changed."""
        if not new:
            self._shortest = None
        elif self._shortest is not None and len(ticks):
            self._shortest = min(self._shortest, ticks.min())

    def run_until(self, ms: float) -> None:
        self.running = True
        self.runner.run(max(int(grid.ceiling(ms, self.dt)), self.tick))

    def fetch_weights(self) -> None:
        """Bring the projections that learn up to date."""
        if any(each._rule == "stdp" for each in self.circuit.projections):
            self.runner._machine.fetch_weights()

    def close(self) -> None:
        try:
            self.fetch_weights()
        finally:
            self.runner.close()

    def reset(self) -> None:
        self.fetch_weights()
        if self.running:
            for population in self.circuit.populations:
                population._draw_again()
        self.running = False
        self.segment_counter += 1
        self.runner.reset()

    def require_room(self, label: str, size: int) -> None:
        if self.circuit.cells + size > MOST_CELLS:
            raise InputError(
                f"{label!r} brings the network to {self.circuit.cells + size:,} cells; "
                f"no engine holds more than {MOST_CELLS:,}, spike sources included"
            )

    def ids_of(self, cells: Any) -> np.ndarray:
        """Of a population, a view, an assembly, or a list of these or of cells."""
        ids = [np.empty(0, np.int64)]
        for group in [cells] if hasattr(cells, "_ids") else cells:
            single = isinstance(group, int)
            for part in [group.parent] if single else group._parts():
                if part._root._state is not self:
                    raise InputError(f"{part.label!r} was made before the last setup()")
            ids.append(np.array([int(group)]) if single else group._ids)
        return np.concatenate(ids)

    def delay_ticks(self, delays: np.ndarray, owner: str) -> np.ndarray:
        ticks, rounded = np.empty(len(delays), np.uint16), False
        for part in blocks(len(delays), AT_ONCE):
            ticks[part] = self._checked_ticks(delays[part], owner)
            rounded = rounded or bool(grid.off_grid(delays[part], self.dt).any())
        if rounded:
            warn(
                f"the delays of {owner} are rounded to multiples of the time step, {self.dt:g} ms",
                errors.RoundingWarning,
            )
        return ticks

    def _checked_ticks(self, delays: np.ndarray, owner: str) -> np.ndarray:
        ticks = grid.nearest(delays, self.dt)
        least, most = grid.nearest([self._least_delay or 0, self.max_delay], self.dt)
        for wrong, limit in (
            (ticks < 1, f"the shortest is one time step, {self.dt:g} ms"),
            (ticks > MAX_DELAY, f"the core holds {MAX_DELAY:,} steps, {MAX_DELAY * self.dt:g} ms"),
            (ticks < least, f"min_delay is {self._least_delay or 0:g} ms"),
            (ticks > most, f"max_delay is {self.max_delay:g} ms"),
        ):
            if wrong.any():
                raise errors.ConnectionError(
                    f"{owner} has a delay of {delays[wrong][0]:g} ms, but {limit}"
                )
        return ticks


state = State()
atexit.register(lambda: state.runner.close())
