"""Clocks for each operation, counted in simulation. With a routed clock rate, they give speeds."""

import contextlib
import io
import json
import re
from collections.abc import Sequence

import numpy as np

from spikeheap.lif.engines.verilator import VerilatorEngine
from spikeheap.lif.quantise import Cells, Connections, quantise
from spikeheap.oscillator.engines.layout import stride
from spikeheap.oscillator.pictures.example import paper_sized_example
from spikeheap.oscillator.pictures.segmentation import run_picture
from spikeheap.oscillator.settings import Settings
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.settings import Options


def clocks_per_event(core: CoreDesign) -> float:
    """Over a run to synchrony, under Verilator, of as much of the 406x158 example as fits."""
    picture, cells = paper_sized_example(), core.pes * core.depth
    height, width = picture.shape
    while stride(width, core.pes) * height > cells and width > 1:
        width -= 1
        height = max(1, width * picture.shape[0] // picture.shape[1])
    options = Options(pes=core.pes, neurons=width * height, check=False, queue=core.queue)
    result = run_picture(picture, Settings(engine="verilator", options=options))
    assert result.clocks is not None
    return result.clocks / result.events


def clocks_per_synapse(core: LifDesign) -> float:
    """Under Verilator, with up to 32 pacemakers that each reach 80 random neurons below threshold.

    It is the rate of a busy core: what a network gets depends on the network.
    """
    rng, count = np.random.default_rng(1), min(core.depth, 4096)
    senders = min(32, count // 2, core.pending or count, core.synapses or count)
    fan_out = min(80, (core.synapses or 80 * senders) // senders)
    source = np.arange(senders).repeat(fan_out)
    network = quantise(
        Cells(count=count, decay=0.9, drive=0.6 * (np.arange(count) < senders), threshold=1),
        Connections(source=source, target=rng.integers(senders, count, len(source)), weight=1e-3),
    )
    with VerilatorEngine(network, Options(check=False), core) as engine:
        spikes = engine.advance(101).spikes
        assert engine.clocks is not None
        return engine.clocks / (fan_out * len(spikes))


def clocks_per_packet(scheduler: SchedulerDesign) -> float:
    """Under Icarus, for a push and a pop, with the queues pushed at random and popped in turn."""
    from spikeheap.tb.scheduler import bench

    with contextlib.redirect_stdout(io.StringIO()):
        log = bench.run(scheduler, "bench_rate")
    return float(re.findall(r"clocks a packet: (\S+)", log)[0])


def clocks_per_command(queue: QueueDesign, pop_shares: Sequence[float]) -> list[float]:
    """Under Icarus, over a stream of SETs with each of these shares of POPs."""
    from spikeheap.tb.queue import bench

    with contextlib.redirect_stdout(io.StringIO()):
        log = bench.run(queue, "bench_rate", env={"POP_SHARES": json.dumps(pop_shares)})
    return [float(clocks) for clocks in re.findall(r"clocks a command: (\S+)", log)]
