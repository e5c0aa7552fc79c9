"""Networks that snnTorch trains and exports."""

from typing import Any

import snntorch as snn
import torch
from snntorch.export_nir import export_to_nir
from torch import nn
from training import PICTURE, train


def cell(kind: Any, *shape: int, **settings: Any) -> Any:
    """The exporter needs each parameter for each neuron."""
    if kind in (snn.Synaptic, snn.RSynaptic):
        settings["alpha"] = 0.3 + 0.4 * torch.rand(shape)
    if kind in (snn.RLeaky, snn.RSynaptic):
        settings["linear_features"] = shape[0]
    settings.setdefault("beta", 0.6 + 0.35 * torch.rand(shape))
    return kind(threshold=0.7 + 0.6 * torch.rand(shape), init_hidden=True, **settings)


def dense(hidden: Any, last: Any = snn.Leaky, **settings: Any) -> Any:
    layers = nn.Linear(64, 32), cell(hidden, 32, **settings), nn.Linear(32, 10)
    return nn.Sequential(*layers, cell(last, 10, output=True, **settings))


def forward(net: Any, x: Any, part: int = 0) -> Any:
    for layer in net:
        if hasattr(layer, "reset_mem"):
            layer.reset_mem()
    return torch.stack([net(step)[part] for step in x.unbind(1)], 1)


def export(net: Any, x: Any) -> Any:
    forward(net, x)
    return export_to_nir(net, x[:, 0], ignore_dims=[0])


def main() -> None:
    zero: dict[str, Any] = {"reset_mechanism": "zero"}
    at_once: dict[str, Any] = {"reset_delay": False}
    for name, net, options in (
        ("leaky", dense(snn.Leaky), {}),
        ("synaptic", dense(snn.Synaptic, snn.Synaptic), {}),
        ("rleaky", dense(snn.RLeaky), {}),
        ("rsynaptic", dense(snn.RSynaptic), {}),
        ("rleaky_zero", dense(snn.RLeaky, **zero), {"reset": "zero"}),
        ("rsynaptic_zero", dense(snn.RSynaptic, snn.Synaptic, **zero), {"reset": "zero"}),
        ("rleaky_at_once", dense(snn.RLeaky, snn.Synaptic, **at_once), at_once),
        (
            "zero_at_once",
            dense(snn.RLeaky, snn.Synaptic, **zero, **at_once),
            {"reset": "zero", **at_once},
        ),
    ):
        train(name, net, forward, export, **options)

    net = dense(snn.Leaky, learn_beta=True, learn_threshold=True)
    net[1].beta.data = torch.linspace(-0.2, 1.2, 32)  # as long training leaves them
    net[1].threshold.data[:4] = -0.2
    train("learned", net, forward, export, real=True)

    net = dense(snn.Leaky)
    net[3] = cell(snn.Leaky, 10, output=True, reset_mechanism="none")
    train("readout", net, lambda net, x: forward(net, x, -1), export, readout=True)
    train("no_reset", net, forward, export, reset={"3": "none"})

    net = nn.Sequential(
        *(nn.Conv2d(1, 4, 3, padding=1), nn.AvgPool2d(2), cell(snn.Leaky, 4, 4, 4)),
        *(nn.Conv2d(4, 8, 2), cell(snn.Leaky, 8, 3, 3), nn.Flatten()),
        *(nn.Linear(72, 10), cell(snn.Leaky, 10, output=True)),
    )
    train("convolutional", net, forward, export, PICTURE)


if __name__ == "__main__":
    main()
