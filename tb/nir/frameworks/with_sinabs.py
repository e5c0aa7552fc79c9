"""Networks that Sinabs trains and exports."""

from typing import Any

import sinabs
import sinabs.layers as sl
import torch
from sinabs.activation import MembraneReset, SingleSpike
from torch import nn
from training import PICTURE, train


def dense(hidden: Any, last: Any) -> Any:
    return nn.Sequential(nn.Linear(64, 32), hidden, nn.Linear(32, 10), last)


def forward(net: Any, x: Any) -> Any:
    for layer in net:
        if isinstance(layer, sl.StatefulLayer):
            layer.v_mem = torch.zeros(0)  # it takes the batch's shape anew
    if not any(isinstance(layer, sl.SqueezeMixin) for layer in net):
        return net(x)
    return net(x.flatten(0, 1)).unflatten(0, x.shape[:2])


def export(net: Any, x: Any) -> Any:
    forward(net, x)
    graph = sinabs.to_nir(net, x[0] if x.ndim > 3 else x)
    if x.ndim > 3:
        graph.infer_types()  # a file needs a convolution's input shape
    return graph


def main() -> None:
    single: dict[str, Any] = {"spike_fn": SingleSpike}
    zero: dict[str, Any] = {"reset_fn": MembraneReset()}
    leaky = sl.LIF(1 + 4 * torch.rand(32), spike_threshold=0.2 + 0.2 * torch.rand(32))
    for name, net, options in (
        ("iaf", dense(sl.IAF(), sl.IAF()), {}),
        ("lif", dense(leaky, sl.LIF(3.0)), {}),
        ("readout", dense(sl.IAF(), sl.ExpLeak(4.0)), {}),
        ("single", dense(sl.IAF(**single), sl.LIF(2.0, **single)), {"single_spike": True}),
        (
            "single_zero",
            dense(sl.IAF(**single, **zero), sl.IAF(**single, **zero)),
            {"single_spike": True, "reset": "zero"},
        ),
        ("zero", dense(sl.IAF(**zero), sl.IAF(**zero)), {"reset": "zero"}),
        ("floor", dense(sl.IAF(min_v_mem=-1.0), sl.IAF(min_v_mem=-1.0)), {"floor": -1}),
    ):
        train(name, net, forward, export, **options)

    net = nn.Sequential(
        *(nn.Conv2d(1, 4, 3, padding=1), sl.IAFSqueeze(num_timesteps=16), sl.SumPool2d(2)),
        *(nn.Conv2d(4, 8, 2, bias=False), sl.IAFSqueeze(num_timesteps=16), nn.Flatten()),
        *(nn.Linear(72, 10, bias=False), sl.IAFSqueeze(num_timesteps=16)),
    )
    train("convolutional", net, forward, export, PICTURE, real=True, rate=0.005)


if __name__ == "__main__":
    main()
