"""The standard synapse models that the core can run. Their parameters keep PyNN's names and
units."""

from typing import Any

import numpy as np
from pyNN import errors
from pyNN.standardmodels import build_translations, synapses

from spikeheap.pynn import simulator, weights
from spikeheap.pynn.models import untranslated

_ABOVE_0 = "above 0", lambda values: values > 0
_SHARE = "from 0 to 1", lambda values: (values >= 0) & (values <= 1)
_RANGES = {
    "tau_plus": _ABOVE_0,
    "tau_minus": _ABOVE_0,
    "dendritic_delay_fraction": _SHARE,
    "U": _SHARE,
    "tau_rec": _ABOVE_0,
    "tau_facil": ("0 or more", lambda values: values >= 0),
}


class Synapse:
    """What the models have in common."""

    _rule: str | None = None
    get_parameter_names: Any
    parameter_checks = {"weight": weights.check_signs}  # noqa: RUF012

    def _get_minimum_delay(self) -> float:
        return simulator.state.min_delay

    def _traits(self) -> dict[str, bool]:
        """What the engines need to know besides the parameters."""
        return {}


class StaticSynapse(Synapse, synapses.StaticSynapse):
    __doc__ = synapses.StaticSynapse.__doc__
    translations = untranslated(synapses.StaticSynapse)


class TsodyksMarkramSynapse(Synapse, synapses.TsodyksMarkramSynapse):
    __doc__ = synapses.TsodyksMarkramSynapse.__doc__
    translations = untranslated(synapses.TsodyksMarkramSynapse)
    _rule = "tsodyks"


class SpikePairRule(synapses.SpikePairRule):
    __doc__ = synapses.SpikePairRule.__doc__
    translations = untranslated(synapses.SpikePairRule)
    possible_models = frozenset({"stdp"})


class _Dependence:
    translations = untranslated(synapses.AdditiveWeightDependence)
    possible_models = SpikePairRule.possible_models
    _multiplicative: tuple[bool, bool]
    """Whether potentiation is, and whether depression is."""


class AdditiveWeightDependence(_Dependence, synapses.AdditiveWeightDependence):
    __doc__ = synapses.AdditiveWeightDependence.__doc__
    _multiplicative = False, False


class MultiplicativeWeightDependence(_Dependence, synapses.MultiplicativeWeightDependence):
    __doc__ = synapses.MultiplicativeWeightDependence.__doc__
    _multiplicative = True, True


class AdditivePotentiationMultiplicativeDepression(
    _Dependence, synapses.AdditivePotentiationMultiplicativeDepression
):
    __doc__ = synapses.AdditivePotentiationMultiplicativeDepression.__doc__
    _multiplicative = False, True


class STDPMechanism(Synapse, synapses.STDPMechanism):
    __doc__ = synapses.STDPMechanism.__doc__
    _rule = "stdp"

    def __init__(
        self,
        timing_dependence: Any = None,
        weight_dependence: Any = None,
        voltage_dependence: None = None,
        dendritic_delay_fraction: Any = 1.0,
        weight: Any = 0.0,
        delay: Any = None,
    ) -> None:
        for part, kind, wanted in (
            (timing_dependence, SpikePairRule, "a timing_dependence, such as SpikePairRule()"),
            (
                weight_dependence,
                _Dependence,
                "a weight_dependence, such as AdditiveWeightDependence()",
            ),
            (voltage_dependence, type(None), "None for its voltage_dependence"),
        ):
            if not isinstance(part, kind):
                raise TypeError(f"STDPMechanism needs {wanted} in this simulator, not {part!r}")
        super().__init__(timing_dependence, weight_dependence)  # which takes only plain numbers
        self.dendritic_delay_fraction = dendritic_delay_fraction
        self.weight = 0.0 if weight is None else weight
        self.delay = self._get_minimum_delay() if delay is None else delay

    def _build_translations(self) -> None:
        self.translations = build_translations(*((x, x) for x in self.get_parameter_names()))

    def _traits(self) -> dict[str, bool]:
        plus, minus = self.weight_dependence._multiplicative
        return {"multiplicative_plus": plus, "multiplicative_minus": minus}


PLASTIC_PARAMETERS = (
    "dendritic_delay_fraction",
    *SpikePairRule.default_parameters,
    *AdditiveWeightDependence.default_parameters,
    *(x for x in TsodyksMarkramSynapse.default_parameters if x not in ("weight", "delay")),
)


def check(owner: str, name: str, values: np.ndarray) -> None:
    if not np.isfinite(values).all():
        raise errors.ConnectionError(f"each {name} of {owner} must be a number")
    if name in _RANGES:
        rule, holds = _RANGES[name]
        if (wrong := values[~holds(values)]).size:
            raise errors.InvalidParameterValueError(
                f"{name} of {owner} must be {rule}, not {wrong[0]:g}"
            )
