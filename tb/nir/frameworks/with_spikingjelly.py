"""Networks that SpikingJelly trains and exports."""

from functools import partial
from typing import Any

import torch
from spikingjelly.activation_based import functional, neuron
from spikingjelly.activation_based.nir_exchange import export_to_nir
from torch import nn
from training import PICTURE, train


def dense(hidden: Any, last: Any) -> Any:
    return nn.Sequential(nn.Linear(64, 32), hidden, nn.Linear(32, 10), last)


def forward(net: Any, x: Any) -> Any:
    functional.reset_net(net)
    return torch.stack([net(step) for step in x.unbind(1)], 1)


def export(net: Any, x: Any, dt: float = 1e-4) -> Any:
    functional.reset_net(net)
    return export_to_nir(net, x[:, 0], dt=dt)


def main() -> None:
    train("lif", dense(neuron.LIFNode(), neuron.ParametricLIFNode()), forward, export)
    net = dense(neuron.LIFNode(3.0, decay_input=False, v_reset=-0.5), neuron.IFNode(v_reset=0.25))
    train("resets", net, forward, export, real=True)
    net = dense(neuron.CUBALIFNode(), neuron.LIFNode())
    train("other_dt", net, forward, partial(export, dt=1e-3))
    net = nn.Sequential(
        *(nn.Conv2d(1, 4, 3, padding=1), neuron.IFNode(), nn.AvgPool2d(2), nn.Flatten()),
        *(nn.Linear(64, 10, bias=False), neuron.LIFNode()),
    )
    train("convolutional", net, forward, export, PICTURE)


if __name__ == "__main__":
    main()
