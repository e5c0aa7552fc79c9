"""Train a classifier of digits with snnTorch's default neurons, and export it.

It also saves what snnTorch gives for the samples of digits.npy, and their labels.
"""

import argparse
from pathlib import Path

import nir
import numpy as np
import snntorch as snn
import torch
from digits import load
from snntorch import utils
from snntorch.export_nir import export_to_nir
from torch import nn

HIDDEN = 48
SAVED = 8


def leaky(neurons: int, output: bool = False) -> snn.Leaky:
    """The exporter needs `beta` and `threshold` for each neuron."""
    ones = torch.ones(neurons)
    return snn.Leaky(beta=0.9 * ones, threshold=ones, init_hidden=True, output=output)


def forward(net: nn.Module, x: torch.Tensor) -> torch.Tensor:
    """Spikes, as (samples, steps, ...) like `x`."""
    utils.reset(net)
    return torch.stack([net(step)[0] for step in x.float().unbind(1)], 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parent)
    folder = parser.parse_args().folder
    torch.manual_seed(0)
    layers = nn.Linear(64, HIDDEN), leaky(HIDDEN), nn.Linear(HIDDEN, 10), leaky(10, output=True)
    net = nn.Sequential(*layers)
    optimiser = torch.optim.Adam(net.parameters(), 0.005)
    x, labels = map(torch.tensor, load(held_out=False))
    for _ in range(20):
        for batch in torch.randperm(len(x)).split(64):
            optimiser.zero_grad()
            nn.functional.cross_entropy(forward(net, x[batch]).sum(1) / 2, labels[batch]).backward()
            optimiser.step()

    x, labels = map(torch.tensor, load(held_out=True))
    with torch.no_grad():
        spikes = forward(net, x)
        nir.write(folder / "snntorch.nir", export_to_nir(net, x[:1, 0].float(), ignore_dims=[0]))
    np.save(folder / "snntorch_output.npy", spikes[:SAVED].numpy().astype(np.int8))
    np.save(folder / "labels.npy", labels[:SAVED].numpy())
    right = (spikes.sum(1).argmax(1) == labels).float().mean()
    print(f"wrote {folder / 'snntorch.nir'}: {right:.1%} of {len(x)} held-out digits are right")


if __name__ == "__main__":
    main()
