"""Which options of the core a network needs, and the numbers that they take from its classes."""

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif import alpha, conductance, plasticity
from spikeheap.golden.lif.classes import STDP, TSODYKS, Classes
from spikeheap.rtl.lif.options import CONSTANTS


def users(classes: Classes) -> dict[str, NDArray[np.bool_]]:
    """For each option, the classes that need it."""
    return {
        "alpha": classes.alpha,
        "conductance": classes.conducts,
        "stdp": classes.rule == STDP,
        "tsodyks": classes.rule == TSODYKS,
    }


def needed(classes: Classes) -> dict[str, bool]:
    """As parameters of the core."""
    return {name: bool(own.any()) for name, own in users(classes).items()}


def columns(classes: Classes) -> dict[str, NDArray]:
    """Each has a row for each class."""
    return alpha.tables(classes) | conductance.tables(classes)


def constants(classes: Classes) -> Ints:
    """Shape (classes, CONSTANTS)."""
    found = plasticity.steps(classes) | {
        "rises": classes.alpha,
        "conducts": classes.conducts,
        "reversal_e": classes.reversal[:, 0],
        "reversal_i": classes.reversal[:, 1],
        "scales_plus": classes.multiplicative[:, 0],
        "scales_minus": classes.multiplicative[:, 1],
        "tires": classes.rule == TSODYKS,
        "facilitates": classes.current_decay[:, 1] > 0,
    }
    return np.column_stack([found[name] for name in CONSTANTS])
