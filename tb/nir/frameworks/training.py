"""What the scripts `with_*.py` share. Arrays are (samples, steps, ...)."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nir
import numpy as np
import torch
from digits import load

EPOCHS, BATCH = 4, 64
PICTURE = (1, 8, 8)


def digits(shape: tuple[int, ...], real: bool, *, held_out: bool) -> tuple[Any, Any]:
    """Spikes, or with `real` each pixel's rate in every step."""
    spikes, labels = load(held_out=held_out)
    x = spikes.astype(np.float32).reshape(*spikes.shape[:2], *shape)
    return np.repeat(1.9 * x.mean(axis=1, keepdims=True), x.shape[1], 1) if real else x, labels


def batches(shape: tuple[int, ...], real: bool) -> list[tuple[Any, Any]]:
    x, labels = digits(shape, real, held_out=False)
    rng, whole = np.random.default_rng(0), len(x) // BATCH * BATCH
    orders = (rng.permutation(len(x))[:whole].reshape(-1, BATCH) for _ in range(EPOCHS))
    return [(x[batch], labels[batch]) for order in orders for batch in order]


def train(
    name: str,
    net: Any,
    forward: Callable[[Any, Any], Any],
    export: Callable[[Any, Any], Any],
    shape: tuple[int, ...] = (64,),
    *,
    real: bool = False,
    rate: float = 0.02,
    **options: Any,
) -> None:
    """Train a module of PyTorch, and save it. Both functions take it and some samples."""
    optimiser = torch.optim.Adam(torch.nn.Module.parameters(net), rate)
    for x, labels in batches(shape, real):
        scores = forward(net, torch.tensor(x)).mean(dim=1)
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(6 * scores, torch.tensor(labels)).backward()
        optimiser.step()
    x, labels = digits(shape, real, held_out=True)
    with torch.no_grad():
        expected = forward(net, torch.tensor(x)).numpy()
        save(name, export(net, torch.tensor(x[:1])), x, expected, labels, **options)


def save(name: str, graph: Any, x: Any, expected: Any, labels: Any, **options: Any) -> None:
    """One file with all of a case. `options` are those that `run_graph` needs for it."""
    framework = Path(sys.argv[0]).stem.removeprefix("with_")
    path = Path(sys.argv[1], f"{framework}_{name}.nir")
    nir.write(path, graph)
    np.savez_compressed(
        path.with_suffix(".npz"),
        graph=np.fromfile(path, np.uint8),
        options=json.dumps({"framework": framework, **options}),
        inputs=x,
        expected=expected,
        labels=labels,
    )


torch.manual_seed(0)
torch.set_num_threads(1)
