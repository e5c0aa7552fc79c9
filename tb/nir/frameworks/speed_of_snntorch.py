"""A 784-1000-10 network with random weights, 1,000 samples of 25 steps, and snnTorch's time."""

import sys
import time
from pathlib import Path

import nir
import numpy as np
import snntorch as snn
import torch
from torch import nn
from with_snntorch import export, forward


def main() -> None:
    def cell(neurons: int, output: bool) -> snn.Leaky:
        ones = torch.ones(neurons)
        return snn.Leaky(0.95 * ones, ones, init_hidden=True, output=output)

    folder = Path(sys.argv[1])
    net = nn.Sequential(
        nn.Linear(784, 1000), cell(1000, False), nn.Linear(1000, 10), cell(10, True)
    )
    net[0].weight.data *= 2
    net[2].weight.data *= 4
    rates = torch.rand(1000, 1, 784) * (torch.rand(1000, 1, 784) < 0.25)
    noise = torch.rand(1000, 25, 784)
    inputs = {"spikes": 1.0 * (noise < rates), "real": 2 * noise * rates}
    with torch.no_grad():
        nir.write(folder / "dense.nir", export(net, inputs["spikes"][:1]))
        for name, x in inputs.items():
            started = time.process_time()
            expected = forward(net, x)
            print(f"{name}: snnTorch takes {time.process_time() - started:.1f} CPU seconds")
            np.save(folder / f"{name}.npy", x.numpy())
            np.save(folder / f"{name}_expected.npy", expected.numpy())


if __name__ == "__main__":
    main()
