"""Train a spiking classifier of digits, and export it as a NIR graph.

64 inputs, 48 LIF neurons and 10 leaky read-outs, by backpropagation through time with a surrogate
gradient. It needs only NumPy, and takes some ten seconds.
"""

import argparse
from pathlib import Path

import nir
import numpy as np
from digits import DT, STEPS, classes, load
from numpy.typing import NDArray

HIDDEN = 48
DECAY = 0.85
BATCH = 64
SPIKE_COST = 0.003
"""The loss for a spike. Fewer spikes take fewer clocks."""

Floats = NDArray[np.floating]


def forward(weights: list[Floats], x: Floats) -> tuple[Floats, Floats, Floats]:
    """The hidden potentials before their reset, the hidden spikes, and the read-outs."""
    w1, b1, w2, b2 = weights
    hidden = x @ w1.T + b1
    for step in range(1, STEPS):
        hidden[:, step] += DECAY * hidden[:, step - 1] * (hidden[:, step - 1] <= 1)
    spikes = 1.0 * (hidden > 1)
    readout = spikes @ w2.T + b2
    for step in range(1, STEPS):
        readout[:, step] += DECAY * readout[:, step - 1]
    return hidden, spikes, readout


def gradients(weights: list[Floats], x: Floats, labels: NDArray[np.int64]) -> list[Floats]:
    """Of the cross entropy of the mean read-outs, plus the cost of the spikes."""
    hidden, spikes, readout = forward(weights, x)
    scores = readout.mean(axis=1)
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    error = (odds / odds.sum(axis=1, keepdims=True) - np.eye(10)[labels]) / len(x)
    reach = np.cumsum(DECAY ** np.arange(STEPS))[::-1] / STEPS  # of a step on the mean
    outer = error[:, None] * reach[:, None]
    inner = (outer @ weights[2] + SPIKE_COST / len(x)) / (1 + 4 * abs(hidden - 1)) ** 2
    for step in reversed(range(STEPS - 1)):
        inner[:, step] += DECAY * inner[:, step + 1] * (1 - spikes[:, step])
    both = ([0, 1], [0, 1])
    return [
        np.tensordot(inner, x, both),
        inner.sum(axis=(0, 1)),
        np.tensordot(outer, spikes, both),
        outer.sum(axis=(0, 1)),
    ]


def train(x: Floats, labels: NDArray[np.int64], epochs: int) -> list[Floats]:
    """Adam, with a tenth of the input spikes dropped at random."""
    rng = np.random.default_rng(0)
    shapes = [(HIDDEN, 64), (HIDDEN,), (10, HIDDEN), (10,)]
    weights: list[Floats] = [rng.normal(0, 0.1, shape) for shape in shapes]
    means, squares = ([np.zeros(shape) for shape in shapes] for _ in range(2))
    for epoch in range(epochs):
        rate = 0.005 * (1 - epoch / epochs)
        for batch in np.array_split(rng.permutation(len(x)), len(x) // BATCH):
            kept = x[batch] * (rng.random(x[batch].shape) > 0.1)
            for i, gradient in enumerate(gradients(weights, kept, labels[batch])):
                means[i] += 0.1 * (gradient - means[i])
                squares[i] += 0.01 * (gradient**2 - squares[i])
                weights[i] -= rate * means[i] / (np.sqrt(squares[i]) + 1e-8)
    return weights


def to_nir(weights: list[Floats]) -> nir.NIRGraph:
    """With tau = dt / (1 - decay) and r = tau / dt, a step of NIR is a step of `forward`."""
    w1, b1, w2, b2 = (array.astype(np.float32) for array in weights)

    def leak(neurons: int) -> dict[str, Floats]:
        tau = np.full(neurons, DT / (1 - DECAY))
        return {"tau": tau, "r": tau / DT, "v_leak": np.zeros(neurons)}

    nodes = {
        "input": nir.Input(np.array([64])),
        "fc1": nir.Affine(w1, b1),
        "hidden": nir.LIF(**leak(HIDDEN), v_threshold=np.ones(HIDDEN)),
        "fc2": nir.Affine(w2, b2),
        "readout": nir.LI(**leak(10)),
        "output": nir.Output(np.array([10])),
    }
    return nir.NIRGraph(nodes, list(zip(nodes, list(nodes)[1:], strict=False)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).with_name("digits.nir"))
    parser.add_argument("--epochs", type=int, default=60)
    args = parser.parse_args()
    x, labels = load(held_out=False)
    weights = train(1.0 * x, labels, args.epochs)
    nir.write(args.output, to_nir(weights))
    x, labels = load(held_out=True)
    accuracy = np.mean(classes(forward(weights, 1.0 * x)[2]) == labels)
    print(f"wrote {args.output}: {accuracy:.1%} of {len(labels)} held-out digits are right")


if __name__ == "__main__":
    main()
