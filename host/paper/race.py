"""The time for 250,000 spikes against network size, in software and in hardware."""

import logging
import statistics
import time
from pathlib import Path

import numpy as np

from spikeheap.engines import open_engine
from spikeheap.errors import MismatchError
from spikeheap.golden.model import Ints
from spikeheap.golden.network import Network
from spikeheap.paper import output
from spikeheap.pictures.example import EXAMPLE
from spikeheap.pictures.read import load_image
from spikeheap.pictures.scale import fit
from spikeheap.pictures.segmentation import picture_network
from spikeheap.settings import Options, Settings

SPIKES = 250_000
MHZ = 80
"""The clock rate at which counted clocks become seconds. Both routed cores exceed it."""
SOFTWARE_SIDES = (64, 128, 256, 512, 1024, 2048)
HARDWARE_SIDES = (64, 256, 512)
_REPEATS = 7

Curve = dict[int, float]
"""Milliseconds for `SPIKES`, by neurons."""

log = logging.getLogger("spikeheap")


def race(folder: Path) -> dict[str, Curve]:
    """Each engine runs to the end of the tick that holds the last of the spikes, and its time is
    scaled to their exact number."""
    curves: dict[str, Curve] = {"CPU": {}, "1 PE": {}, "9 PEs": {}}
    for side in SOFTWARE_SIDES:
        log.info("timing %s neurons", f"{side * side:,}")
        network = _network(side)
        spikes = _first_spikes(network)
        until, share = int(spikes[-1, 0]) + 1, 1e3 * SPIKES / len(spikes)
        curves["CPU"][network.neurons] = share * cpu_seconds(network, until)
        for name, pes in (("1 PE", 1), ("9 PEs", 9)) if side in HARDWARE_SIDES else ():
            with open_engine("verilator", network, Options(pes=pes, check=False)) as engine:
                if not np.array_equal(engine.advance(until), spikes):
                    raise MismatchError(f"{name} and the CPU differ at {network.neurons} neurons")
                curves[name][network.neurons] = share * (engine.clocks or 0) / (MHZ * 1e6)
    _draw(curves, folder / "race.png")
    return curves


def cpu_seconds(network: Network, until: int) -> float:
    """The median CPU time of the engine `cpu`, spikes recorded, loading and compiling left out."""
    times = []
    for _ in range(_REPEATS):
        with open_engine("cpu", network, Options()) as engine:
            start = time.process_time()
            engine.advance(until)
            times.append(time.process_time() - start)
    return statistics.median(times)


def _network(side: int) -> Network:
    """The photograph, scaled down, or mirrored outwards so that its texture stays."""
    picture = load_image(EXAMPLE)
    if side < len(picture):
        return picture_network(fit(picture, side * side), Settings())
    return picture_network(np.pad(picture, (0, side - len(picture)), "symmetric"), Settings())


def _first_spikes(network: Network) -> Ints:
    spikes, until = np.empty((0, 2), np.int64), 0
    with open_engine("cpu", network, Options()) as engine:
        while len(spikes) < SPIKES:
            until += network.tables.period
            spikes = np.concatenate((spikes, engine.advance(until)))
    return spikes[spikes[:, 0] <= spikes[SPIKES - 1, 0]]


def _draw(curves: dict[str, Curve], path: Path) -> None:
    drawing = output.figure(7, 4)
    axes = drawing.subplots()
    for name, curve in curves.items():
        how = "one core, measured" if name == "CPU" else f"simulated clocks at {MHZ} MHz"
        axes.plot(list(curve), list(curve.values()), "o-", label=f"{name}: {how}")
    sizes = list(curves["CPU"])
    axes.set_xscale("log", base=2)
    axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
    axes.set(xlabel="neurons", ylabel=f"milliseconds for {SPIKES:,} spikes")
    axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    output.save(drawing, path)
