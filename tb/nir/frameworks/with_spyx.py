"""Networks that Spyx trains and exports."""

from typing import Any

import numpy as np
import optax
import spyx.nn as snn
from flax import nnx
from spyx.nir import to_nir
from training import batches, digits, save


def forward(net: Any, x: Any) -> Any:
    return snn.run(net, x, batch_major=True)[0]


@nnx.jit
def learn(net: Any, optimiser: Any, x: Any, labels: Any) -> None:
    def loss(net: Any) -> Any:
        scores = 6 * forward(net, x).mean(axis=1)
        return optax.softmax_cross_entropy_with_integer_labels(scores, labels).mean()

    optimiser.update(net, nnx.grad(loss)(net))


def train(name: str, *layers: Any, shape: tuple[int, ...] = (64,), dt: float = 1) -> None:
    """Spyx has a picture's channels last, and its graphs have them first."""
    net = snn.Sequential(*layers)
    optimiser = nnx.Optimizer(net, optax.adam(0.01), wrt=nnx.Param)
    for x, labels in batches(shape, real=False):
        learn(net, optimiser, x, labels)
    x, labels = digits(shape, real=False, held_out=True)
    graph = to_nir(net, {"input": np.roll(shape, 1)}, {"output": np.array([10])}, dt)
    save(name, graph, x, np.asarray(forward(net, x)), labels)


def main() -> None:
    rngs = nnx.Rngs(0)

    def dense(hidden: Any, last: Any) -> list[Any]:
        layers = nnx.Linear(64, 32, rngs=rngs), hidden((32,), rngs=rngs)
        return [*layers, nnx.Linear(32, 10, rngs=rngs), last((10,), rngs=rngs)]

    train("lif", *dense(snn.LIF, snn.IF))
    train("cuba", *dense(snn.CuBaLIF, snn.PSU_LIF), dt=1e-3)
    train("rlif", *dense(snn.RLIF, snn.LIF))
    train("rcuba", *dense(snn.RCuBaLIF, snn.RIF))
    train(
        "convolutional",
        *(nnx.Conv(2, 4, (3, 3), rngs=rngs), snn.LIF((8, 4, 4), rngs=rngs)),
        *(snn.SumPool((2, 2), (2, 2), "VALID"), snn.Flatten()),
        *(nnx.Linear(32, 10, rngs=rngs), snn.LIF((10,), rngs=rngs)),
        shape=(8, 4, 2),
    )


if __name__ == "__main__":
    main()
