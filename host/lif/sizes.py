"""Which core holds a network."""

from dataclasses import replace

import numpy as np

from spikeheap.golden.lif.network import Network
from spikeheap.golden.lif.neuron import HIGHEST, SYNAPSE, spike_counts
from spikeheap.lif.options import needed
from spikeheap.lif.quantise import LimitError
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.rtl.lif.parameters import (
    MOST_CACHED_NEURONS,
    MOST_CLASSES,
    MOST_NEURONS,
    MOST_PENDING,
)

_MOST_SMALL = 4096
"""Beyond this a slow simulator takes too long to load neurons through the bus."""


def require_room(network: Network, neurons: int, classes: int) -> None:
    """Name each limit that `network` passes, of a core with so many neurons and classes."""
    passed = []
    if network.neurons > neurons:
        plastic = " and plastic synapses" * int((network.records["mode"][-1:] == SYNAPSE).any())
        limit = f"{neurons:,} neurons, spike sources{plastic} included, not {network.neurons:,}"
        passed.append((limit, neurons))
    if len(network.classes) > classes:
        _, first = np.unique(network.records["kind"], return_index=True)
        limit = f"{classes:,} different sets of time constants, not {len(network.classes):,}"
        passed.append((limit, int(np.sort(first)[: classes + 1][-1])))
    if passed:
        limits, culprits = zip(*passed, strict=True)
        message = f"the core holds {', and '.join(limits)}; the engine cpu can run this network"
        raise LimitError(message, min(culprits))


def design_for(network: Network, *, small: bool = False, memory: str = "ideal") -> LifDesign:
    """One of a few cores, so that builds are shared; or a `small` one, for a slow simulator.
    It has the options that the network needs, and no others."""
    options: dict = needed(network.classes)
    if memory == "ddr3":
        require_room(network, ECPIX5.depth, ECPIX5.classes)
        return replace(ECPIX5, **options)
    require_room(network, MOST_CACHED_NEURONS, MOST_CLASSES)
    first, _, delay = network.groups
    sends = np.flatnonzero(np.diff(first))
    fullest = network.records[sends]
    fullest["potential"] = HIGHEST
    volleys = delay[first[sends + 1] - 1] // (fullest["refractory"] + 1) + 1
    flying = int(volleys @ spike_counts(fullest))
    classes = _next_of(len(network.classes), 16, MOST_CLASSES) if small else MOST_CLASSES
    pending = _next_of(flying, 1 << (16 if small else 20), MOST_PENDING)
    if network.neurons <= (_MOST_SMALL if small else MOST_NEURONS):
        neurons = _next_of(network.neurons, 64 if small else 1024)
        return LifDesign(neurons=neurons, classes=classes, pending=pending, **options)
    return LifDesign(
        neurons=_next_of(network.neurons, MOST_NEURONS if small else ECPIX5.neurons),
        classes=classes,
        pending=pending,
        cache=256 if small else ECPIX5.cache,
        memory_bits=ECPIX5.memory_bits,
        **options,
    )


def _next_of(least: int, size: int, most: int = MOST_CACHED_NEURONS) -> int:
    while size < least:
        size *= 4
    return min(size, most)
