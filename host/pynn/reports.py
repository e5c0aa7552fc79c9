"""What the number formats cost a circuit, told by population or projection and in PyNN's units."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spikeheap.golden.lif.neuron import EXCITATORY, HIGHEST, POTENTIAL
from spikeheap.lif.plastic import MOST_TRACE
from spikeheap.lif.precision import Weights, distortion
from spikeheap.lif.quantise import LimitError
from spikeheap.pynn import wiring
from spikeheap.pynn.alerts import warn
from spikeheap.pynn.circuit import Circuit

_COARSE = 2.0**-12
"""Of the span: a resolution that is worth a warning."""


def inexact(circuit: Circuit, projection: Any, stored: np.ndarray) -> None:
    """Here and below, `stored` has for each cell and channel what 1 mV, nA or uS is stored as."""

    def scaled() -> Iterator[Weights]:
        for block in wiring.blocks_of(projection, stored, largest=True):
            yield Weights(block.source, block.target, block.channel, block.weight)

    def tell(many: int, fault: str, cell: int, channel: int) -> None:
        (owner,) = circuit.owners(cell)
        unit = owner.celltype.units[owner.celltype.levels[channel]]
        what = "largest weights" if projection._rule == "stdp" else "weights"
        warn(
            f"{many:,} of the {what} of {projection._name} {fault}: {owner.label!r} takes them in "
            f"steps of {1 / stored[cell, channel]:.2g} {unit}"
        )

    lost = [np.empty((0, 2), np.int64)]
    for _, target, channel, exact in scaled():
        gone = (np.rint(exact) == 0) & (exact != 0)
        lost.append(np.column_stack((target[gone], channel[gone])))
    if len(places := np.concatenate(lost)):
        tell(len(places), "round to 0", *places[0])
    elif bad := distortion(scaled, len(stored)):
        tell(bad.many, f"are {bad}", bad.target, bad.channel)


def coarse(circuit: Circuit, span: np.ndarray, stored: np.ndarray) -> None:
    step = 1 / stored[:, POTENTIAL]
    cells = np.flatnonzero(circuit.having("tau_m") & (step > _COARSE * span))
    for population in circuit.owners(cells):
        warn(
            f"the potential of {population.label!r} moves in steps of "
            f"{step[population._ids].max():.2g} mV: its 32 bits must also hold a weight, "
            "a current or an initial value that is very large"
        )


def require_conductances(circuit: Circuit, levels: np.ndarray, stored: np.ndarray) -> None:
    """Name a weight or one of `levels` that is a conductance, and that its cell cannot hold."""
    conducts = circuit.model("conductance")

    def require(what: str, cells: np.ndarray, channels: np.ndarray, exact: np.ndarray) -> None:
        if len(wrong := np.flatnonzero(conducts[cells] & ((exact < 0) | (exact >= HIGHEST)))):
            cell, at = int(cells[wrong[0]]), wrong[0]
            one, label = stored[cell, channels[at]], circuit.owners(cell)[0].label
            raise LimitError(
                f"{what} is {exact[at] / one:g} uS, but {label!r} holds conductances from 0 to "
                f"{HIGHEST / one:.3g} uS",
                cell,
            ) from None

    for projection in circuit.projections:
        what = f"a {'w_max' if projection._rule == 'stdp' else 'weight'} of {projection._name}"
        for block in wiring.blocks_of(projection, stored, largest=True):
            require(what, block.target, block.channel, block.weight)
    cells = np.arange(circuit.cells)
    for column, values in enumerate(levels.T[EXCITATORY:]):
        channel = EXCITATORY + column % 2
        what = f"a value of {('gsyn_exc', 'gsyn_inh')[column % 2]}"
        require(what, cells, np.full(len(cells), channel), values * stored[:, channel])


def saturated(circuit: Circuit, cells: np.ndarray, stored: np.ndarray, told: set[int]) -> None:
    """These cells were clipped. Warn of each owner whose `id` is not yet among those `told`."""
    for owner, own in circuit.shares(cells):
        if id(owner) in told:
            continue
        told.add(id(owner))
        if own[0] >= circuit.cells:
            warn(
                f"a trace saturated in {len(own):,} synapses of {owner._name}, so some pairs of "
                f"spikes count too little: all recent spikes together can change a weight by "
                f"{MOST_TRACE} times its range"
            )
            continue
        finest, conducts = stored[own].max(axis=0), owner.celltype.conductance
        warn(
            f"the potential or a {'conductance' if conducts else 'current'} saturated in "
            f"{len(own):,} cells of {owner.label!r}, so their results are not exact: the core "
            f"holds {HIGHEST / finest[POTENTIAL]:,.0f} mV on either side of the threshold"
            + (f", and {HIGHEST / finest[EXCITATORY:].max():.3g} uS" if conducts else "")
        )
