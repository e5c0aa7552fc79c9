"""Clocks for each operation, counted in simulation. With a routed clock rate, they give speeds."""

import contextlib
import io
import re

from spikeheap.engines.layout import stride
from spikeheap.pictures.example import paper_sized_example
from spikeheap.pictures.segmentation import run_picture
from spikeheap.rtl.core.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.settings import Options, Settings


def clocks_per_event(core: CoreDesign) -> float:
    """Over a run to synchrony, under Verilator, of as much of the 406x158 example as fits."""
    picture, cells = paper_sized_example(), core.pes * core.depth
    height, width = picture.shape
    while stride(width, core.pes) * height > cells and width > 1:
        width -= 1
        height = max(1, width * picture.shape[0] // picture.shape[1])
    options = Options(
        pes=core.pes, neurons=width * height, check=False, queue=getattr(core, "queue", "heap")
    )
    result = run_picture(picture, Settings(engine="verilator", options=options))
    assert result.clocks is not None
    return result.clocks / result.events


def clocks_per_command(queue: QueueDesign) -> float:
    """Over a stream of all four commands, under Icarus."""
    from spikeheap.tb.queue import bench

    with contextlib.redirect_stdout(io.StringIO()):
        log = bench.run(queue, "bench_rate")
    return float(re.findall(r"clocks a command: (\S+)", log)[0])
