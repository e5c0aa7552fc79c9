"""What scripts for SpiNNaker call besides PyNN's API. Hints for its hardware have no effect."""

import difflib
from collections.abc import Callable
from typing import Any

import numpy as np

from spikeheap.errors import InputError
from spikeheap.pynn import simulator
from spikeheap.pynn.alerts import warn

_HINTS = (
    "allow_delay_extensions",
    "constraints",
    "drop_late_spikes",
    "incoming_spike_buffer_size",
    "max_expected_summed_weight",
    "max_rate",
    "n_colour_bits",
    "n_steps_per_timestep",
    "n_synapse_cores",
    "neurons_per_core",
    "rb_left_shifts",
    "ring_buffer_sigma",
    "spikes_per_second",
    "splitter",
)
_CURRENTS = {"gsyn_exc": "isyn_exc", "gsyn_inh": "isyn_inh"}
"""SpiNNaker records currents under the names of conductances."""


def name() -> str:
    """The name of this simulator."""
    return simulator.name


def set_number_of_neurons_per_core(neuron_type: Any, max_permitted: Any) -> None:
    """No effect: one core holds all neurons."""
    simulator.state.from_spinnaker = True


def set_number_of_synapse_cores(neuron_type: Any, n_synapse_cores: Any) -> None:
    """No effect: one core holds all synapses."""
    simulator.state.from_spinnaker = True


class Placing:
    """A population's hints on where it is to go."""

    def set_max_atoms_per_core(self, max_atoms_per_core: Any) -> None:
        """No effect: one core holds all neurons."""

    def add_placement_constraint(self, x: int, y: int, p: int | None = None) -> None:
        """No effect: there is one core."""


def to_record(cells: Any, variables: Any) -> Any:
    """In our names. Other scripts get PyNN's error for a conductance of a current-based cell."""
    root, model = cells._root, cells.celltype
    if not (root._state.from_spinnaker and {*_CURRENTS.values()} <= {*model.levels}):
        return variables
    names = _names(variables)
    names = [*model.usual, *_CURRENTS] if names == ["all"] else names
    root._state.aliases.update((_CURRENTS[x], x) for x in names if x in _CURRENTS)
    return [_CURRENTS.get(x, x) for x in names]


def with_aliases(cells: Any, variables: Any, fetch: Callable[[list[str]], Any]) -> Any:
    """The block that `fetch` gives for our names, with the names that `to_record` was given."""
    names, aliases = _names(variables), cells._parts()[0]._root._state.aliases
    aliases = {ours: theirs for ours, theirs in aliases.items() if ours not in names}
    data = fetch([*names, *(ours for ours, theirs in aliases.items() if theirs in names)])
    for segment in data.segments:
        for signal in segment.analogsignals:
            signal.name = aliases.get(signal.name, signal.name)
    return data


def _names(variables: Any) -> list[str]:
    return [variables] if isinstance(variables, str) else list(variables)


def seed_of(additional: dict[str, Any] | None, keywords: dict[str, Any]) -> int | None:
    """From a population's `additional_parameters`, which may also be given as keywords."""
    known = ("seed", *_HINTS)
    for unknown in keywords.keys() - known:
        raise TypeError(f"Population() got an unexpected keyword argument {unknown!r}")
    given = {**(additional or {}), **keywords}
    for unknown in sorted(given.keys() - known):
        meant = "".join(
            f"; did you mean {x}?" for x in difflib.get_close_matches(unknown, known, 1)
        )
        warn(f"{unknown} among a population's additional_parameters has no effect{meant}")
    seed = given.get("seed")
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"a population's seed must be a whole number, 0 or more, not {seed!r}")
    simulator.state.from_spinnaker |= bool(given)
    return None if seed is None else int(seed)
