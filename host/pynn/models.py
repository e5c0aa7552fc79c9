"""The standard cell models that the core can run. Their parameters keep PyNN's names and units."""

from typing import Any

import numpy as np
from pyNN import errors
from pyNN.standardmodels import build_translations, cells

_POSITIVE = ("cm", "tau_m", "tau_syn_E", "tau_syn_I")
_NOT_NEGATIVE = ("tau_refrac", "rate", "duration", "gsyn_exc", "gsyn_inh")
_MAY_BE_INFINITE = ("tau_m", "tau_syn_E", "tau_syn_I", "v_thresh", "duration")


def untranslated(model: Any) -> dict[str, Any]:
    return build_translations(*((name, name) for name in model.default_parameters))


def with_rows_as_trains(parameters: dict[str, Any]) -> dict[str, Any]:
    """PyNN takes a list of arrays for `spike_times`, but no matrix."""
    times = parameters.get("spike_times")
    is_matrix = isinstance(times, np.ndarray) and times.ndim == 2
    return (
        {**parameters, "spike_times": list(parameters["spike_times"])} if is_matrix else parameters
    )


class CellModel:
    """What the engines need to know of a cell type. A model derives from this and from PyNN's
    class, whose parameters it keeps; translation, initial values and recording follow from it."""

    levels: tuple[str, ...] = ()
    """The state variables that the core holds as its potential, e and i. All can be recorded."""
    alpha = conductance = clearing = False
    """The fields of `Cells` with these names."""
    recordable: list[str]
    usual: list[str]
    """What "all" records: no more than on other back ends."""

    def __init_subclass__(cls) -> None:
        if CellModel in cls.__bases__:
            standard: Any = cls.__bases__[-1]
            cls.__doc__, cls.usual = cls.__doc__ or standard.__doc__, standard.recordable
            cls.recordable = list(dict.fromkeys((*cls.usual, *cls.levels)))
            cls.translations = untranslated(standard)  # type: ignore[attr-defined]


class IF_curr_delta(CellModel, cells.IF_curr_delta):
    levels = ("v",)


class IF_curr_exp(CellModel, cells.IF_curr_exp):
    levels = ("v", "isyn_exc", "isyn_inh")


class IF_curr_exp_clearing(IF_curr_exp):
    """As `IF_curr_exp`, but a spike clears both currents, and all input is lost while the neuron
    is refractory. This is the neuron of Shiu et al. (2024), and no standard model of PyNN."""

    clearing = True


class IF_curr_alpha(CellModel, cells.IF_curr_alpha):
    levels = ("v", "isyn_exc", "isyn_inh")
    alpha = True


class IF_cond_exp(CellModel, cells.IF_cond_exp):
    levels = ("v", "gsyn_exc", "gsyn_inh")
    conductance = True


class IF_cond_alpha(CellModel, cells.IF_cond_alpha):
    levels = ("v", "gsyn_exc", "gsyn_inh")
    alpha = conductance = True


class SpikeSourceArray(CellModel, cells.SpikeSourceArray):
    def __init__(self, **parameters: Any) -> None:
        super().__init__(**with_rows_as_trains(parameters))


class SpikeSourcePoisson(CellModel, cells.SpikeSourcePoisson):
    pass


CELL_TYPES = tuple(CellModel.__subclasses__())


def checked(label: str, name: str, values: Any, size: int) -> np.ndarray:
    """A private array of `size` values of a parameter or state variable, if they make sense."""

    def require(holds: Any, what: str) -> None:
        if not np.all(holds):
            raise errors.InvalidParameterValueError(f"{name} of {label!r} must be {what}")

    if name == "spike_times":
        trains = np.empty(size, object)
        for index, train in enumerate(
            values if isinstance(values, np.ndarray) else [values] * size
        ):
            times = np.array(getattr(train, "value", train), float).ravel()
            require(np.isfinite(times) & (times >= 0), "finite, and 0 or later")
            require(times[1:] >= times[:-1], "in increasing order")
            trains[index] = cells.Sequence(times)
        return trains
    values = np.array(np.broadcast_to(values, size), float)
    require(np.isfinite(values) | ((values > 0) & (name in _MAY_BE_INFINITE)), "a finite number")
    require(name not in _POSITIVE or values > 0, "above 0")
    require(name not in _NOT_NEGATIVE or values >= 0, "0 or more")
    return values
