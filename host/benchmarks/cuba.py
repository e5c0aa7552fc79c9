"""`make cuba`: benchmark 2 of Brette et al. (2007) on the core, the engine `cpu` and Brian2."""

from spikeheap.benchmarks import output
from spikeheap.benchmarks.brette import Benchmark
from spikeheap.rtl.lif.design import LifDesign

CUBA = Benchmark(
    "CUBA",
    sizes=(4000, 40_000),
    routed=LifDesign(neurons=4096),
    repeats={"cpu": 7, "brian2": 7, "verilator": 1},
    reference="brian2",
)

if __name__ == "__main__":
    output.main("spikeheap.benchmarks.cuba", CUBA.measure, routes=True)
