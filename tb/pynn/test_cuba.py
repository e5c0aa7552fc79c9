"""The example and the benchmark."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from spikeheap.benchmarks import brette
from spikeheap.benchmarks.cuba import CUBA

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/pynn/cuba.py"


def test_the_example_fires_at_the_published_rate(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["cuba.py"])
    runpy.run_path(str(EXAMPLE))
    assert 5 <= float(re.search(r"([\d.]+) Hz", capsys.readouterr().out)[1]) <= 6.6
    assert np.asarray(Image.open("cuba.png").convert("L"))[100:300, 200:700].std() > 30


def test_intervals_and_the_first_difference():
    run = {"ids": np.array([1, 0, 1, 0, 1]), "times": np.array([1.0, 2, 4, 9, 10])}
    assert brette.intervals(run).tolist() == [7, 3, 6]
    assert brette.alike_until(run, run | {"ids": np.array([1, 0, 1, 1, 0])}, 20) == 9


@pytest.mark.long
def test_brian2_has_the_same_spikes_at_first_and_the_same_rate():
    runs = CUBA.run_all(1000, 300, {"cpu": 1, "brian2": 1})
    assert brette.alike_until(runs["cpu"], runs["brian2"], 300) >= 20
    assert np.count_nonzero(runs["brian2"]["times"] < 20) > 50
    assert len(runs["cpu"]["ids"]) == pytest.approx(len(runs["brian2"]["ids"]), rel=0.1)


def test_the_benchmark_runs_and_reports_a_difference():
    runs = CUBA.run_all(1000, 100, {"cpu": 1, "verilator": 1})
    times = runs["cpu"]["times"]
    late = np.arange(len(times)) == len(times) // 2
    runs["brian2"] = runs["cpu"] | {"times": times + 0.1 * late}  # a stand-in, one spike a step off
    figures = CUBA.summary(runs, 1000, 100)
    assert 0 < figures["alike_ms"] == times[late][0] < 100
    assert brette.alike_until(runs["cpu"], runs["verilator"], 100) == 100
    assert f"| {times[late][0]:g} ms |" in CUBA.tables({1000: figures}, 100)
    assert figures["cpu"]["synapses"] == pytest.approx(80_000, rel=0.02)
    clocks = figures["verilator"]["clocks_a_tick"]
    synapses_a_tick = figures["cpu"]["hz"] * 80_000 / 10_000
    assert synapses_a_tick < clocks < 3 * synapses_a_tick
    assert f"| {clocks / 5000:.3f} | {5000 / clocks:.1f} |" in CUBA.tables({1000: figures}, 50)
    CUBA.draw_raster(runs["verilator"], Path("raster.png"))
    CUBA.draw_intervals(runs, Path("intervals.png"))
    assert [Image.open(name).width for name in ("raster.png", "intervals.png")] == [800, 700]
