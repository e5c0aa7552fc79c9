"""A PyNN back end for the integrate-and-fire core: `import spikeheap.pynn as sim`.

It offers PyNN's API, the keyword `engine` of `setup`, `get_clock_count`, and SpiNNaker's harmless
extras. Its submodules are internal.
"""

# ruff: noqa: E402
import sys as _sys

from spikeheap.tools import extra as _extra

_extra("pyNN", "pynn", "PyNN")

from pyNN import errors, random, space
from pyNN.connectors import CSAConnector
from pyNN.core import IndexBasedExpression
from pyNN.network import Network
from pyNN.parameters import Sequence
from pyNN.random import GSLRNG, NumpyRNG, RandomDistribution
from pyNN.space import Space

from spikeheap.pynn.connectors import (
    AllToAllConnector,
    ArrayConnector,
    CloneConnector,
    DisplacementDependentProbabilityConnector,
    DistanceDependentProbabilityConnector,
    FixedNumberPostConnector,
    FixedNumberPreConnector,
    FixedProbabilityConnector,
    FixedTotalNumberConnector,
    FromListConnector,
    IndexBasedProbabilityConnector,
    OneToOneConnector,
    SmallWorldConnector,
)
from spikeheap.pynn.control import (
    NativeRNG,
    connect,
    create,
    end,
    get_clock_count,
    get_current_time,
    get_max_delay,
    get_min_delay,
    get_time_step,
    initialize,
    list_standard_models,
    num_processes,
    rank,
    record,
    record_gsyn,
    record_v,
    reset,
    run,
    run_for,
    run_until,
    set,  # noqa: F401
    setup,
)
from spikeheap.pynn.electrodes import DCSource, StepCurrentSource
from spikeheap.pynn.from_file import FromFileConnector
from spikeheap.pynn.models import (
    IF_cond_alpha,
    IF_cond_exp,
    IF_curr_alpha,
    IF_curr_delta,
    IF_curr_exp,
    IF_curr_exp_clearing,
    SpikeSourceArray,
    SpikeSourcePoisson,
)
from spikeheap.pynn.populations import Assembly, Population, PopulationView
from spikeheap.pynn.projections import Projection
from spikeheap.pynn.spinnaker import name as name
from spikeheap.pynn.spinnaker import set_number_of_neurons_per_core, set_number_of_synapse_cores
from spikeheap.pynn.synapses import (
    AdditivePotentiationMultiplicativeDepression,
    AdditiveWeightDependence,
    MultiplicativeWeightDependence,
    SpikePairRule,
    StaticSynapse,
    STDPMechanism,
    TsodyksMarkramSynapse,
)
from spikeheap.pynn.unavailable import MODELS as _UNAVAILABLE
from spikeheap.pynn.waves import ACSource, NoisyCurrentSource

__all__ = [
    "GSLRNG",
    "ACSource",
    "AdditivePotentiationMultiplicativeDepression",
    "AdditiveWeightDependence",
    "AllToAllConnector",
    "ArrayConnector",
    "Assembly",
    "CSAConnector",
    "CloneConnector",
    "DCSource",
    "DisplacementDependentProbabilityConnector",
    "DistanceDependentProbabilityConnector",
    "FixedNumberPostConnector",
    "FixedNumberPreConnector",
    "FixedProbabilityConnector",
    "FixedTotalNumberConnector",
    "FromFileConnector",
    "FromListConnector",
    "IF_cond_alpha",
    "IF_cond_exp",
    "IF_curr_alpha",
    "IF_curr_delta",
    "IF_curr_exp",
    "IF_curr_exp_clearing",
    "IndexBasedExpression",
    "IndexBasedProbabilityConnector",
    "MultiplicativeWeightDependence",
    "NativeRNG",
    "Network",
    "NoisyCurrentSource",
    "NumpyRNG",
    "OneToOneConnector",
    "Population",
    "PopulationView",
    "Projection",
    "RandomDistribution",
    "STDPMechanism",
    "Sequence",
    "SmallWorldConnector",
    "Space",
    "SpikePairRule",
    "SpikeSourceArray",
    "SpikeSourcePoisson",
    "StaticSynapse",
    "StepCurrentSource",
    "TsodyksMarkramSynapse",
    "connect",
    "create",
    "end",
    "errors",
    "get_clock_count",
    "get_current_time",
    "get_max_delay",
    "get_min_delay",
    "get_time_step",
    "initialize",
    "list_standard_models",
    "num_processes",
    "random",
    "rank",
    "record",
    "record_gsyn",
    "record_v",
    "reset",
    "run",
    "run_for",
    "run_until",
    "set_number_of_neurons_per_core",
    "set_number_of_synapse_cores",
    "setup",
    "space",
]
# `set` and `name` are left out, so that `import *` hides neither Python's nor a script's own.

for _name in sorted(_UNAVAILABLE.keys() - globals().keys()):
    globals()[_name] = _UNAVAILABLE[_name]
    __all__.append(_name)

# For scripts that import a back end by its name, as `pyNN.utility.get_simulator` does.
_sys.modules.setdefault("pyNN.spikeheap", _sys.modules[__name__])
