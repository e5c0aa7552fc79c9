"""A design's size and speed, as the named figures that `synth` prints."""

from spikeheap.benchmarks import rates
from spikeheap.flows import ecp5, synth
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.shq import CLOCKS_A_COMMAND
from spikeheap.rtl.scheduler.design import SchedulerDesign

Figures = dict[str, int | float | str | None]
Routable = QueueDesign | SchedulerDesign | CoreDesign | LifDesign


def routed(design: Routable, *, seed: int = 1) -> Figures:
    ecp5.versions()
    operation, clocks = _operation(design)
    placed = synth.on_ecp5(design, seed=seed)
    assert placed.mhz is not None
    return sizes(synth.ECP5, "routed", placed) | {
        "mhz": round(placed.mhz, 1),
        "operation": operation,
        "clocks_per_operation": round(clocks, 2),
        "operations_per_second": round(placed.mhz * 1e6 / clocks),
    }


def sizes(device: str, stage: str, placed: ecp5.Placed) -> Figures:
    return {
        "device": device,
        "stage": stage,
        "luts": placed.luts,
        "flip_flops": placed.flip_flops,
        "block_rams": placed.block_rams,
        "multipliers": placed.multipliers or None,
    }


def _operation(design: Routable) -> tuple[str, float]:
    """What the design's speed is counted in, and the clocks that one takes."""
    if isinstance(design, QueueDesign):
        return ("command", CLOCKS_A_COMMAND) if design.kind == "heap" else ("update", 1)
    if isinstance(design, SchedulerDesign):
        return "packet", rates.clocks_per_packet(design)
    if isinstance(design, LifDesign):
        return "synapse", rates.clocks_per_synapse(design)
    if design.grid:
        return "event", rates.clocks_per_event(design)
    return "synapse", CLOCKS_A_COMMAND
