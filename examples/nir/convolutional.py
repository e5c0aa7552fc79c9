"""Run a convolutional network of 8,970 neurons on the core, and compare it with floating point.

Its layers have the sizes of a classifier for the 34x34 events of N-MNIST. Its weights are random:
it shows what the core holds and how long that takes, and recognises nothing.
"""

import argparse
import resource
import time

import nir
import numpy as np

from spikeheap.cli.report import print_report
from spikeheap.guard import Arguments, guarded
from spikeheap.nir import run_graph
from spikeheap.settings import ENGINES


def network(rng: np.random.Generator) -> nir.NIRGraph:
    def weight(*shape: int) -> np.ndarray:
        inputs = np.prod(shape[1:])
        return rng.normal(1 / inputs, 1 / np.sqrt(inputs), shape).astype(np.float32)

    def conv(side: int, *shape: int, stride: int = 1) -> nir.Conv2d:
        return nir.Conv2d((side, side), weight(*shape), stride, 1, 1, 1, np.zeros(shape[0]))

    def neurons(*shape: int) -> nir.IF:
        return nir.IF(r=np.ones(shape), v_threshold=np.ones(shape))

    def pool() -> nir.SumPool2d:
        return nir.SumPool2d(np.array([2, 2]), np.array([2, 2]), np.array([0, 0]))

    return nir.NIRGraph.from_list(
        *(conv(34, 16, 2, 5, 5, stride=2), neurons(16, 16, 16)),
        *(conv(16, 16, 16, 3, 3), neurons(16, 16, 16), pool()),
        *(conv(8, 8, 16, 3, 3), neurons(8, 8, 8), pool(), nir.Flatten([8, 4, 4], 0)),
        *(nir.Linear(weight(256, 128)), neurons(256)),
        *(nir.Linear(weight(10, 256)), neurons(10)),
    )


def main(argv: Arguments) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engine", choices=ENGINES, default="verilator")
    parser.add_argument("--steps", type=int, default=30)
    parser.add_argument("--reset", choices=("value", "subtract"), default="subtract")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args(argv)

    started, rng = time.monotonic(), np.random.default_rng(0)
    graph, events = network(rng), rng.random((args.steps, 2, 34, 34)) < 0.1
    result = run_graph(graph, events, dt=1, reset=args.reset, engine=args.engine)
    spikes, differing = sum(result.spikes.values()), sum(result.differing.values())
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    figures = {
        "neurons": result.neurons,
        "synapses": result.synapses,
        "spikes": spikes,
        "differing_spikes": differing,
        "clocks": result.clocks,
        "seconds": round(time.monotonic() - started, 1),
        "cpu_seconds": round(sum(each.ru_utime + each.ru_stime for each in usage), 1),
        "peak_megabytes": sum(each.ru_maxrss for each in usage) // 1024,
    }
    print_report(figures, as_json=args.json)
    return int(differing > 0.02 * spikes)


if __name__ == "__main__":
    raise SystemExit(guarded(main))
