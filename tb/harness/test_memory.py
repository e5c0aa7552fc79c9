"""Runs the bench of the benches' memory."""

from spikeheap.rtl.common.axi import Axi
from spikeheap.tb.dram.copier import CopierDesign
from spikeheap.tb.harness.simulator import simulate


def test_the_memorys_vices():
    ports = [f"[{len(wire) - 1}:0] memory_{name}" for name, wire in vars(Axi(32, 128)).items()]
    bare = f"module copier (input {', input '.join(['clk', 'rst', *ports])});\nendmodule\n"
    timed = f"`timescale 1ns/10ps\n{bare}"
    simulate(CopierDesign(), "spikeheap.tb.harness.bench_memory", transform=lambda _: timed)
