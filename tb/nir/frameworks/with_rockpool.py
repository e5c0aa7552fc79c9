"""Networks that Rockpool trains and exports."""

from typing import Any

import torch
from rockpool.nn.combinators import Sequential
from rockpool.nn.modules import ExpSynTorch, LIFNeuronTorch, LIFTorch, LinearTorch
from rockpool.nn.modules.torch.nir import to_nir
from rockpool.parameters import Constant
from training import train


def cell(neurons: int, kind: Any = LIFTorch, **settings: Any) -> Any:
    """The exporter leaves a neuron's bias out. Training might make the others negative."""
    settings["tau_mem"] = Constant(0.004 + 0.02 * torch.rand(neurons))
    settings["threshold"] = Constant(0.7 + 0.6 * torch.rand(neurons))
    if kind is LIFTorch:
        settings["tau_syn"] = Constant(0.002 + 0.01 * torch.rand(neurons, 1))
    return kind(neurons, bias=Constant(0.0), **settings)


def dense(hidden: Any, last: Any) -> Any:
    first, second = LinearTorch((64, 32), has_bias=True), LinearTorch((32, 10))
    second.weight.data.abs_().mul_(0.05)  # or outputs that never fire would never learn
    return Sequential(first, hidden, second, last)


def forward(net: Any, x: Any) -> Any:
    net.reset_state()
    return net(x)[0]


def export(net: Any, x: Any) -> Any:
    net.reset_state()
    return to_nir(net, x)


def main() -> None:
    single: dict[str, Any] = {"max_spikes_per_dt": 1}
    for name, net, options in (
        ("lif", dense(cell(32), cell(10)), {}),
        ("other_dt", dense(cell(32, dt=0.0005), cell(10, dt=0.0005)), {}),
        ("single", dense(cell(32, **single), cell(10, **single)), {"single_spike": True}),
        ("readout", dense(cell(32, LIFNeuronTorch), ExpSynTorch(10, Constant(0.005))), {}),
    ):
        train(name, net, forward, export, rate=0.01, **options)


if __name__ == "__main__":
    main()
