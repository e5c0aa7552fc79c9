"""The example and the benchmark."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from spikeheap.benchmarks import song, song_runs

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/pynn/song.py"


def test_the_example_ends_with_two_peaks(monkeypatch):
    """With larger steps, to be quick."""
    monkeypatch.setattr(sys, "argv", ["song.py", "--seconds", "150", "--step", "0.01"])
    script = runpy.run_path(str(EXAMPLE))
    first, last = (np.histogram(script[x], 10, (0, 1))[0] for x in ("before", "after"))
    assert first.max() < 1.5 * first.min()
    assert min(last[0], last[-1]) > 1.5 * last[3:7].max()
    assert np.asarray(Image.open("song.png").convert("L"))[50:280, 100:650].min() < 150


def test_the_benchmark_learns_as_nest_does_and_reports_it():
    runs = song.run_all(100, 1000, "cpu", "nest")
    figures = song.summary(runs, 1000, "nest")
    learned = np.abs(runs["nest"]["weights"] - song_runs.drawn(100, 1000)[0]).mean()
    assert figures["cpu"]["apart"] < 0.02 * learned
    figures["verilator"] = {"clocks_a_tick": 200}  # a stand-in, as are the next
    text = song.tables(figures, {x: {"alone": 99, "further": 1.5} for x in song.CROSSINGS})
    assert "| Core: 200 clocks a tick (simulated) |  |" in text
    assert "| Plastic, from its source | 99 | 1.50 |" in text
    hz, weak = 10 * (runs["nest"]["times"] > 900).sum(), (runs["nest"]["weights"] < 0.2).mean()
    assert f"| NEST | {hz:.1f} | {weak:.1%} |" in text
    song.draw_weights(runs, Path("weights.png"))
    assert Image.open("weights.png").width == 700


@pytest.mark.long
def test_a_plastic_synapse_takes_a_few_clocks_under_verilator():
    runs, clocks = song.run_all(100, 1000, "cpu", "verilator"), song.clocks_a_synapse(100)
    assert runs["verilator"]["clocks"] > 100 * song_runs.HZ
    static, sending, receiving = (clocks[name] for name in song.CROSSINGS)
    assert 0.9 < static["further"] < sending["further"] < 2.5
    assert static["further"] < receiving["further"] < 3.5
    assert all(20 < each["alone"] < 200 for each in clocks.values())


@pytest.mark.long
def test_brian2_learns_what_nest_does():
    runs = song.run_all(100, 5000, "nest", "brian2")
    learned = np.abs(runs["nest"]["weights"] - song_runs.drawn(100, 5000)[0]).mean()
    assert song.summary(runs, 5000, "nest")["brian2"]["apart"] < 0.02 * learned
