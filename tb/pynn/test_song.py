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


def test_the_benchmark_runs_on_verilator_beside_nest():
    runs = song.run_all(100, 1000, "cpu", "nest", "verilator")
    figures, clocks = song.summary(runs, 1000, "nest"), song.clocks_a_synapse(50)
    learned = np.abs(runs["nest"]["weights"] - song_runs.drawn(100, 1000)[0]).mean()
    assert figures["cpu"]["apart"] < 0.02 * learned
    assert figures["cpu"]["hz"] == pytest.approx(figures["nest"]["hz"], abs=10)
    static, sending, receiving = (clocks[name] for name in song.CROSSINGS)
    assert 0 < static["further"] < sending["further"] < sending["alone"]
    assert 0 < receiving["further"] < receiving["alone"]
    text = song.tables(figures, clocks, 80)
    assert (
        f"| Plastic, from its source | {sending['alone']:.0f} | {sending['further']:.2f} |" in text
    )
    assert (
        f"| NEST | {figures['nest']['hz']:.1f} | {(runs['nest']['weights'] < 0.2).mean():.1%} |"
        in text
    )
    song.draw_weights(runs, Path("weights.png"))
    assert Image.open("weights.png").width == 700


@pytest.mark.long
def test_brian2_learns_what_nest_does():
    runs = song.run_all(100, 5000, "nest", "brian2")
    learned = np.abs(runs["nest"]["weights"] - song_runs.drawn(100, 5000)[0]).mean()
    assert song.summary(runs, 5000, "nest")["brian2"]["apart"] < 0.2 * learned
