"""Every other standard model of PyNN: the name exists, and using it raises PyNN's usual error."""

from pyNN.standardmodels import (
    ModelNotAvailable,
    StandardModelType,
    cells,
    electrodes,
    ion_channels,
    receptors,
    synapses,
)

_DEFAULTS = {
    name: getattr(model, "default_parameters", {})
    for module in (cells, electrodes, ion_channels, receptors, synapses)
    for name, model in vars(module).items()
    if isinstance(model, type)
    and issubclass(model, StandardModelType)
    and model.__module__ == module.__name__
}
_ALIASES = ("ExpPSR", "AlphaPSR", "BetaPSR")

MODELS = {
    name: type(name, (ModelNotAvailable,), {"default_parameters": _DEFAULTS.get(name, {})})
    for name in (*_DEFAULTS, *_ALIASES)
}
