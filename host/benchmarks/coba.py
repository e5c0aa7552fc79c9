"""`make coba`: benchmark 1 of Brette et al. (2007) on the core, `cpu`, NEST and Brian2."""

from spikeheap.benchmarks import output
from spikeheap.benchmarks.brette import Benchmark
from spikeheap.rtl.lif.design import LifDesign

COBA = Benchmark(
    "COBA",
    sizes=(4000,),
    routed=LifDesign(neurons=4096, conductance=True),
    repeats={"cpu": 3, "nest": 3, "brian2": 3, "verilator": 1},
    reference="nest",
)

if __name__ == "__main__":
    output.main("spikeheap.benchmarks.coba", COBA.measure, routes=True)
