"""Networks that Norse trains and exports."""

from functools import partial
from typing import Any

import norse.torch as norse
import torch
from torch import nn
from training import train


def dense(hidden: Any, last: Any) -> Any:
    return norse.SequentialState(nn.Linear(64, 32), hidden, nn.Linear(32, 10), last)


def forward(net: Any, x: Any) -> Any:
    state, outputs = None, []
    for step in x.unbind(1):
        output, state = net(step, state)
        outputs.append(output)
    return torch.stack(outputs, 1)


def export(net: Any, x: Any, dt: float = 1e-3) -> Any:
    graph = norse.to_nir(net, x[:, 0], dt=dt)
    for name, side in (("0", 8), ("2", 3)) if x.ndim > 3 else ():
        graph.nodes[name].input_shape = side, side  # a file needs it, and nir cannot infer it
    return graph


def box(neurons: int, dt: float = 1e-3) -> Any:
    """With parameters for each neuron, and a rest above 0."""
    rates, rest, threshold = torch.rand(3, neurons)
    values = {"tau_mem_inv": (0.2 + 0.4 * rates) / dt, "v_leak": 0.2 * rest}
    return norse.LIFBoxCell(norse.LIFBoxParameters(**values, v_th=0.3 + 0.2 * threshold), dt=dt)


def main() -> None:
    train("lif", dense(norse.LIFCell(), norse.LIFCell()), forward, export)
    train("iaf", dense(norse.IAFCell(), norse.IAFCell()), forward, export, real=True)
    train("readout", dense(norse.LIFCell(), norse.LIBoxCell()), forward, export)
    train("box", dense(box(32), box(10)), forward, export)
    net = dense(box(32, 0.01), box(10, 0.01))
    train("other_dt", net, forward, partial(export, dt=0.01), dt=0.01)
    layers = nn.Conv2d(1, 6, 3, stride=2), norse.LIFCell(), nn.Conv2d(6, 10, 3), norse.LIFCell()
    net = norse.SequentialState(*layers)
    train("convolutional", net, lambda net, x: forward(net, x).flatten(2), export, (1, 8, 8))


if __name__ == "__main__":
    main()
