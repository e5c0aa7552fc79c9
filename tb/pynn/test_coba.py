"""The example and the benchmark."""

import dataclasses
import json
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from spikeheap.benchmarks import brette, output
from spikeheap.benchmarks.coba import COBA

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/pynn/coba.py"


def test_the_example_fires_at_the_rate_of_nest(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["coba.py", "--ms", "400"])
    runpy.run_path(str(EXAMPLE))
    assert float(re.search(r"([\d.]+) Hz", capsys.readouterr().out)[1]) == pytest.approx(16, 0.15)
    assert np.asarray(Image.open("coba.png").convert("L"))[80:280, 200:700].std() > 30


def test_the_benchmark_runs_on_verilator_beside_nest(monkeypatch):
    monkeypatch.setattr(brette, "MS", 100)
    small = dataclasses.replace(COBA, sizes=(500,), repeats={"cpu": 2, "nest": 1, "verilator": 1})
    small.measure(Path(), 40)
    figures, text = json.loads(Path("coba.json").read_text())["sizes"]["500"], Path("coba.md")
    assert figures["alike_ms"] >= 2  # for dozens of spikes, so the network is the same
    assert figures["cpu"]["hz"] == pytest.approx(figures["nest"]["hz"], rel=0.15)
    clocks = figures["verilator"]["clocks_a_tick"]
    assert figures["cpu"]["hz"] * 40_000 / 10_000 < clocks < 320  # it takes about 260
    assert f"at 40.0 MHz (routed) | {clocks / 4000:.3f} | {4000 / clocks:.1f} |" in text.read_text()
    assert f"| NEST | {figures['nest']['hz']:.2f} |" in text.read_text()
    assert "MHz" not in small.tables({500: figures}, 0)
    assert [Image.open(name).width for name in ("raster.png", "intervals.png")] == [800, 700]


@pytest.mark.parametrize(
    ("flags", "status", "got"),
    [("", 0, [None]), ("--mhz 0", 0, [0]), ("--mhz 80.5", 0, [80.5]), ("--mhz -1", 2, [])],
)
def test_a_clock_rate_may_be_given(monkeypatch, flags, status, got):
    monkeypatch.setattr(sys, "argv", ["coba", "results", *flags.split()])
    rates = []
    with pytest.raises(SystemExit) as stop:
        output.main("coba", lambda folder, mhz: rates.append(mhz), routes=True)
    assert (stop.value.code, rates) == (status, got)


@pytest.mark.long
def test_brian2_has_the_rate_of_nest():
    runs = COBA.run_all(1000, 300, {"cpu": 1, "nest": 1, "brian2": 1})
    assert len(runs["brian2"]["ids"]) == pytest.approx(len(runs["nest"]["ids"]), rel=0.15)
