"""The raster plot of a graph: a panel for each input and each neuron node."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.tools import extra

LINES = 16
"""More real values than this are drawn as a picture, not as a line each."""


def draw_layers(
    path: Path, layers: Mapping[str, NDArray[Any]], reference: Mapping[str, NDArray[Any]]
) -> None:
    """Draw one sample. The arrays are (steps, ...); spikes that differ from `reference` are red."""
    figure = extra("matplotlib.figure", "plot", "matplotlib").Figure(
        figsize=(9, min(0.6 + 1.6 * len(layers), 60)), layout="constrained"
    )
    panels = figure.subplots(len(layers), sharex=True, squeeze=False)[:, 0]
    for axes, (name, values) in zip(panels, layers.items(), strict=True):
        values = values.reshape(len(values), -1)
        title = name
        if values.dtype.kind != "f" if name in reference else np.isin(values, (0, 1)).all():
            wrong = values != reference.get(name, values).reshape(values.shape)
            _spikes(axes, values, wrong)
            title += f": {int(values.sum()):,} spikes"
            if wrong.any():
                title += f"; {wrong.sum():,} differences from floating point, in red"
        elif values.shape[1] <= LINES:
            axes.plot(values, linewidth=0.8)
            axes.set_ylabel("potential" if name in reference else "value")
        else:
            figure.colorbar(axes.imshow(values.T.astype(float), aspect="auto"), pad=0.01)
        axes.set_title(title, loc="left", fontsize="medium", parse_math=False)
        axes.set(xlim=(-0.5, len(values) - 0.5))
    panels[-1].set_xlabel("step")
    panels[-1].locator_params("x", integer=True)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the picture shows a box there
        figure.savefig(path, dpi=100)


def _spikes(axes: Any, spikes: NDArray[Any], wrong: NDArray[np.bool_]) -> None:
    rows = spikes.shape[1]
    size = min(max(70 / rows, 0.5), 10)  # points
    for chosen, colour, length in ((spikes, "black", size), (wrong, "red", max(size, 4))):
        steps, cells = np.nonzero(chosen)
        axes.plot(steps, cells, "|", color=colour, ms=length, rasterized=len(steps) > 10_000)
    axes.set(ylim=(rows - 0.5, -0.5), ylabel="neuron")
    axes.locator_params("y", integer=True, min_n_ticks=1)
