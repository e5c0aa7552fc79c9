"""Directed cases for each squash and each forward of the fast core, which must hold 756 cells.

A scene is a patch of coupled pixels with a tick of its own. In it `A` is due in that tick, `l` is
so nearly due that one spike lifts it, and `.` takes spikes without firing. Each scene is played at
three places, so that every lane has every part.
"""

from dataclasses import replace

import numpy as np

from spikeheap.golden.network import Network
from spikeheap.golden.topology import Grid
from spikeheap.tb.core.bench import Bench, CheckedDriver
from spikeheap.tb.core.cases import case
from spikeheap.tb.core.networks import NARROW, STRAIGHT, picture

Random = np.random.Generator
HEIGHT, WIDTH, PLACES = 3, 7, 3
MODEL = replace(STRAIGHT, alpha=100.0)


def play(bench: Bench, scenes: str) -> None:
    """`scenes` stand side by side, in bands of three lines."""
    lines = [line.split() for line in scenes.strip().splitlines() if line.strip()]
    bands = [lines[top : top + HEIGHT] for top in range(0, len(lines), HEIGHT)]
    rows = [row * PLACES for band in bands for scene in zip(*band, strict=True) for row in scene]
    marks = np.array([list(row) for row in rows])
    down, across = np.indices(marks.shape) // np.array([HEIGHT, WIDTH])[:, None, None]
    ticks = 1 + down * PLACES + across
    dues = np.select([marks == "A", marks == "l"], [ticks, ticks + 2], MODEL.period)
    tables, pixels = MODEL.tables(), 5 * (2 * (down % 2) + across % 2)
    potentials = np.argmax(tables.inverse == dues.reshape(-1, 1), axis=1)
    driver = CheckedDriver(bench, Network(tables, Grid(pixels, MODEL.weights()), potentials))
    driver.reads_back = False
    spikes = driver.advance(int(ticks.max()) + 1)
    cast = np.flatnonzero(marks != ".")
    assert sorted(map(tuple, spikes.tolist())) == sorted(zip(ticks.flat[cast], cast, strict=True))


@case
def a_lift_squashes_the_events_behind_it(bench: Bench, rng: Random) -> None:
    play(
        bench,
        """
        l......  .l.....  ..l....  .......  .......  .......  .......  .......
        .A...AA  .A...AA  .A...AA  lA...AA  .Al..AA  .A.....  .A.....  .A.....
        ......A  ......A  ......A  ......A  ......A  l...AAA  .l..AAA  ..l.AAA

        .......  .l.....  lll....  .......
        lAl..AA  .Al..AA  lAl..AA  .A....A
        ......A  .l....A  lll...A  .l..A.A
        """,
    )


@case
def a_neuron_is_forwarded_to_each_later_event(bench: Bench, rng: Random) -> None:
    play(
        bench,
        """
        .......  .......  ..A....  ..A....  ..A....  ..A....  ..A....  ..A....
        .AAAA..  .A.A.A.  A......  .A.....  ..A....  ...A...  ....A..  .......
        .......  .......  .......  .......  .......  .......  .......  A.A.A..

        ..A...A  ..A...A  ..A..AA  .A.....
        .A.....  .......  ..A....  .l.....
        .......  ...A...  ..A....  .l.....
        """,
    )


@case
def a_smooth_picture_fills_the_bitmaps(bench: Bench, rng: Random) -> None:
    network = picture(rng.choice([0, 1, 15], (12, 40), p=[0.6, 0.3, 0.1]), rng)
    potentials = rng.integers(NARROW.threshold - 12, NARROW.threshold, network.neurons)
    driver = CheckedDriver(bench, replace(network, potentials=potentials))
    driver.reads_back = False
    ticks = driver.advance(NARROW.period)[:, 0]
    assert np.bincount(ticks).max() > 300
