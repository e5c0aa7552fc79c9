"""A connectome as a network of the integrate-and-fire core, and trials on it."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from spikeheap.connectome.model import Model
from spikeheap.errors import InputError
from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.neuron import EXCITATORY, INHIBITORY
from spikeheap.lif.engines import open_engine
from spikeheap.lif.engines.base import Traffic, whole_numbers
from spikeheap.lif.quantise import Cells, Connections, exact_step, quantise
from spikeheap.settings import TICK_LIMIT, Options, check_whole

_LEAD = 2
"""The engine's tick for a trial's tick 0. A kick arrives a tick before it acts, and the engine's
own tick 0 is over when a run begins."""
_KICKS_AT_ONCE = 16
"""So many kicks to one neuron in one tick certainly fit."""


class Trial(NamedTuple):
    spikes: Ints
    """Sorted rows of (tick, neuron)."""
    synaptic_events: int
    """Edges that a spike has crossed by the end. Those of silenced neurons carry none."""
    clocks: int | None
    """Of the core, without loading; None in software."""
    saturated: Ints
    """Neurons whose potential or current left its range, so that their spikes are not exact."""
    traffic: Traffic | None


class Circuit:
    """`neurons` cells of `model`, and edges of `count` synapses each, negative where they inhibit.

    The edges may be of any numeric type and in any order; int32 indices that are sorted by source
    are kept without a copy, and must not be changed afterwards. Nothing writes to a circuit, so
    threads and forked processes can share one, each with a `Runner` of its own. It can be pickled.
    """

    def __init__(
        self,
        neurons: int,
        source: ArrayLike,
        target: ArrayLike,
        count: ArrayLike,
        model: Model | None = None,
    ) -> None:
        self.neurons, self.model = neurons, (model := model or Model())
        decay = exact_step(model.step, np.inf, model.tau_membrane)[0]
        fade, gain = exact_step(model.step, model.tau_membrane, model.tau_current)
        # Potentials are counted from rest, in what one synapse adds in its first tick. Whole
        # counts are then exact weights.
        unit = model.weight * gain / model.tau_membrane
        # A kick is a current that lasts one tick, so a spike in the tick before clears it.
        self._kick = float(model.kick * decay / unit)
        cells = Cells(
            count=neurons,
            decay=decay,
            decay_e=fade,
            threshold=(model.threshold - model.rest) / unit,
            strict=True,
            reset=(model.reset - model.rest) / unit,
            refractory=max(model.ticks(model.refractory) - 1, 0),
            reach=_KICKS_AT_ONCE * abs(self._kick),
            clearing=True,
        )
        delay = model.ticks(model.delay)
        edges = Connections(
            source=_lent(source),
            target=_lent(target),
            weight=count,
            delay=delay,
            channel=EXCITATORY,
        )
        self.network = quantise(cells, edges)
        first, start, _ = self.network.groups
        self._fan_out = np.diff(start[first])

    def open(self, engine: str = "cpu", options: Options | None = None) -> "Runner":
        """Close the runner, or use it in a `with`."""
        return Runner(self, engine, options)


class Runner:
    """An engine that holds a circuit, for any number of trials, one at a time."""

    def __init__(self, circuit: Circuit, engine: str, options: Options | None = None) -> None:
        self._circuit = circuit
        self._network = replace(circuit.network, records=circuit.network.records.copy())
        self._engine = open_engine(engine, self._network, options)
        self._special: Ints = np.empty(0, np.int64)

    def run(
        self, ticks: int, kicks: ArrayLike = (), excited: ArrayLike = (), silenced: ArrayLike = ()
    ) -> Trial:
        """The ticks 0 to `ticks` - 1, from rest.

        `kicks` has rows of (tick, neuron) in any order; the tick is that in which the kick makes
        the neuron fire. The `excited` have no refractory period, so name the kicked among them.
        The `silenced` still fire, but reach nobody.
        """
        circuit, last = self._circuit, self._circuit.neurons - 1
        check_whole("a trial's ticks", ticks, 1, TICK_LIMIT - 1 - _LEAD)
        rows = np.asarray(kicks)
        if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
            raise InputError("kicks must be rows of (tick, neuron)")
        when, who = rows.reshape(-1, 2).T
        when = whole_numbers("the kicks' ticks", when, 0, ticks - 1)
        who = whole_numbers("the kicked neurons", who, 0, last)
        self._reset(
            whole_numbers("the excited neurons", excited, 0, last).ravel(),
            whole_numbers("the silenced neurons", silenced, 0, last).ravel(),
        )
        inputs = self._network.inputs(when + _LEAD - 1, who, INHIBITORY, circuit._kick)
        spikes = self._engine.advance(ticks - 1 + _LEAD, inputs).spikes
        spikes[:, 0] -= _LEAD
        arrived = np.searchsorted(spikes[:, 0], ticks - circuit.model.ticks(circuit.model.delay))
        senders = spikes[:arrived, 1]
        events = circuit._fan_out[senders] @ (1 - self._network.records["muted"][senders])
        engine = self._engine
        return Trial(spikes, int(events), engine.clocks, engine.saturated(), engine.traffic())

    def close(self) -> None:
        self._engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _reset(self, excited: Ints, silenced: Ints) -> None:
        records, before = self._network.records, self._special
        self._special = changed = np.concatenate((before, excited, silenced))
        records[before] = self._circuit.network.records[before]
        records["refractory"][excited], records["muted"][silenced] = 0, 1
        self._engine.reset(changed=changed)
        self._special = changed[len(before) :]


def _lent(column: ArrayLike) -> np.ndarray:
    view = np.asarray(column).view()
    view.flags.writeable = False
    return view
