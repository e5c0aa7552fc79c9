"""The example in examples/timers."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from spikeheap.errors import RunError
from spikeheap.flows.header import header
from spikeheap.tb.harness.simulator import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "timers"


@pytest.fixture
def timers(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    return importlib.import_module("timers")


@pytest.fixture
def bench(timers):
    def run(kind, id_bits=4, delay_bits=6, **how):
        design = timers.TimersDesign(id_bits=id_bits, delay_bits=delay_bits, kind=kind)
        return simulate(design, "bench_timers", env={"KIND": kind}, **how)

    return run


@pytest.fixture
def verilog_bench(timers, tmp_path):
    def run(queue, delay_bits=6, spoil=str, **how):
        text = (EXAMPLE / "timers.v").read_text().replace("BITS = 16", f"BITS = {delay_bits}")
        source = tmp_path / "timers.v"
        source.write_text(spoil(text).replace('"shq.vh"', f'"{header(queue)}"'))
        how |= {"sources": [source], "top": "timers", "env": {"KIND": "tournament"}}
        return simulate(queue, "bench_timers", **how)

    return run


@pytest.mark.parametrize(("kind", "id_bits"), [("heap", 4), ("tournament", 4), ("tournament", 5)])
def test_the_timer_bank_passes_its_bench(bench, kind, id_bits):
    bench(kind, id_bits)


def test_its_verilog_passes_the_same_bench_with_the_exported_header(timers, verilog_bench):
    verilog_bench(timers.queue_for(5, 6, "tournament"))


def test_its_verilog_refuses_keys_that_are_too_narrow(timers, verilog_bench):
    with pytest.raises(RunError, match="more_key_bits"):
        verilog_bench(timers.queue_for(5, 6, "tournament"), delay_bits=9)


def test_the_bench_fails_if_the_history_is_one_entry_short(timers, verilog_bench):
    def shorten(text):
        assert text.count("`SHQ_TOP_CLOCKS - 1") == 1
        return text.replace("`SHQ_TOP_CLOCKS - 1", "`SHQ_TOP_CLOCKS - 2")

    with pytest.raises(RunError, match=r"timer \d+ (expired twice|is early)"):
        verilog_bench(timers.queue_for(5, 6, "tournament"), spoil=shorten, tests="every_clock")


@pytest.mark.parametrize("id_bits", [12, pytest.param(11, marks=pytest.mark.long)])
def test_256_timers_that_are_due_together_fire_in_under_800_clocks(bench, id_bits):
    log = bench("tournament", id_bits, 9, tests="one_deadline")
    clocks = [int(each) for each in re.findall(r"256 timers fired in (\d+)", log)]
    assert len(clocks) == 3 and max(clocks) < 800


def test_its_script_converts_it():
    command = [sys.executable, EXAMPLE / "convert_timers.py", "--kind", "tournament"]
    text = Path(subprocess.check_output(command, text=True).strip()).read_text()
    assert "input [9:0] request_id;" in text
    assert "kind='tournament'" in text
