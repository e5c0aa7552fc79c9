"""The example in examples/timers."""

import importlib
import subprocess
import sys
from pathlib import Path

from spikeheap.tb.simulator import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "timers"


def test_the_timer_bank_passes_its_bench(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    simulate(
        importlib.import_module("timers").TimersDesign(id_bits=4, delay_bits=6), "bench_timers"
    )


def test_its_script_converts_it():
    path = subprocess.check_output([sys.executable, EXAMPLE / "convert_timers.py"], text=True)
    assert "input [9:0] request_id;" in Path(path.strip()).read_text()
