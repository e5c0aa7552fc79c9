"""Directed cases for each squash and each forward of the fast core, which must hold 756 cells.

A scene is a patch of coupled pixels with a tick of its own. In it `A` is due in that tick, `l` is
so nearly due that one spike lifts it, and `.` takes spikes without firing. Each scene is played at
three places, so that every lane has every part.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from spikeheap.golden.model import Ints, Tables
from spikeheap.golden.network import Network
from spikeheap.golden.topology import Grid
from spikeheap.rtl.core.register_map import Register
from spikeheap.tb.core.bench import Bench, CheckedDriver
from spikeheap.tb.core.cases import case
from spikeheap.tb.core.networks import NARROW, STRAIGHT, patches, picture

Random = np.random.Generator
HEIGHT, WIDTH, PLACES = 3, 7, 3
MODEL = replace(STRAIGHT, alpha=100.0)


def stage(bench: Bench, down: Ints, across: Ints, dues: Ints) -> CheckedDriver:
    """Pixels are coupled where they have the same `down` and `across`."""
    tables, pixels = MODEL.tables(), 5 * (2 * (down % 2) + across % 2)
    potentials = np.argmax(tables.inverse == dues.reshape(-1, 1), axis=1)
    driver = CheckedDriver(bench, Network(tables, Grid(pixels, MODEL.weights()), potentials))
    driver.reads_back = False
    return driver


def play(bench: Bench, scenes: str) -> None:
    """`scenes` stand side by side, in bands of three lines."""
    lines = [line.split() for line in scenes.strip().splitlines() if line.strip()]
    bands = [lines[top : top + HEIGHT] for top in range(0, len(lines), HEIGHT)]
    rows = [row * PLACES for band in bands for scene in zip(*band, strict=True) for row in scene]
    marks = np.array([list(row) for row in rows])
    down, across = np.indices(marks.shape) // np.array([HEIGHT, WIDTH])[:, None, None]
    ticks = 1 + down * PLACES + across
    dues = np.select([marks == "A", marks == "l"], [ticks, ticks + 2], MODEL.period)
    spikes = stage(bench, down, across, dues).advance(int(ticks.max()) + 1)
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


@case
def a_lane_that_drains_faster_than_it_refills_is_waited_for(bench: Bench, rng: Random) -> None:
    """A column is due, each of its neurons in a word of its own, with a late rival in another lane."""
    down, across = np.indices((12, 25))
    dues = np.where(across < PLACES, 1 + across, MODEL.period)
    dues[-1, -PLACES:] = 1 + np.arange(PLACES)  # in the lanes 1, 2 and 0
    assert len(stage(bench, down, across, dues).advance(PLACES + 1)) == 13 * PLACES


@case
def spikes_reorder_the_future_of_a_narrow_picture(bench: Bench, rng: Random) -> None:
    """The curve leaves no horizon, and an event's slots share their leaves' words."""
    driver = CheckedDriver(bench, picture(patches(9, 5, rng), rng, STRAIGHT))
    driver.advance(STRAIGHT.period)


@case
def a_neuron_is_lifted_while_it_is_popped(bench: Bench, rng: Random) -> None:
    """Neuron 0 lifts 1, which frees a place in the scout's line for 7, just as 6 lifts that."""
    across = np.arange(18)
    network = picture(5 * ((2 * across // 3) % 2)[None], rng)
    driver = CheckedDriver(bench, replace(network, potentials=0 * across))
    driver.reads_back = False
    for between, ahead in product(((), (2,), (2, 5)), (2, 4)):
        now = int(bench.read(Register.NOW.address, 1)[0])
        dues = dict.fromkeys((0, 6, *between), 1) | dict.fromkeys((10, 13, 16), 3)
        for neuron, due in (dues | {1: ahead, 7: 5}).items():
            driver.store(neuron, now + due)
        assert [now + 1, 7] in driver.advance(now + 6).tolist()


@case
def tables_that_disagree_put_off_the_next_neuron(bench: Bench, rng: Random) -> None:
    """A spike takes neuron 0 out of the scout's line, on the last slot of the tick."""
    membrane = np.where(np.arange(NARROW.period + 1) == 0, NARROW.threshold, 100)
    inverse = np.where(np.arange(NARROW.threshold + 1) == NARROW.threshold, 0, 20)
    network = replace(picture(np.zeros((2, 1), int), rng), tables=Tables(membrane, inverse))
    driver = CheckedDriver(bench, network)
    driver.store(0, 3)
    driver.store(1, 1)
    assert driver.advance(10).tolist() == [[1, 1]]
    assert bench.read(Register.NOW.address, 1)[0] == 1
    assert driver.advance(30).tolist() == [[21, 0]]
