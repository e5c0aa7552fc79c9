"""Programs written against the release keep working."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from spikeheap.tb.surface.describe import PARTS

ROOT = Path(__file__).parents[2]
RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())

TARGETS = {
    "help": "awk",
    "sim": "segment --example --engine icarus --pes 1",
    "convert": "convert core --neurons 65536 -o build/verilog",
    "test": "pytest",
    "lint": "ruff check",
    "regression": "pytest",
    "exhaustive": "exhaustive",
    "formal": "formal",
    "soak": "soak",
    "mutate": "mutate",
    "synth": "build/synth",
    "paper": "build/paper",
    "bitstream": "bitstream",
    "lif": "spikeheap.tb.lif",
    "cuba": "build/cuba",
    "coba MHZ=80": "build/coba --mhz 80",
    "song": "build/song",
    "nir": "examples/nir",
    "frameworks": "build/frameworks",
    "netlist": "spikeheap.tb.netlist",
    "clean": "rm -rf build",
    "test-all": "pytest",
    "fly": "build/fly",
    "microcircuit": "build/microcircuit",
    "fuzz": "reader.fuzz",
    "lowest": "lowest.py",
    "sim IMAGE=a.png": '"$IMAGE"',
    "sim NEURONS=99": "--neurons 99",
    "sim PES=9": "--pes 9",
    "sim SEED=7": "--seed 7",
    "sim WAVES=1": "--waves build/waves/sim.vcd",
    "test TESTS=tb/golden": 'pytest "$TESTS"',
    "sim QUEUE=tournament": "--queue tournament",
    "bitstream CORE=lif": "bitstream lif",
    "bitstream NEURONS=99": "--neurons 99",
}
"""What each must run."""


def broken(released, now, where=""):
    """What is missing or changed. A table may gain keys, and a list may grow at its end."""
    if isinstance(released, dict) and isinstance(now, dict):
        return [b for k, v in released.items() for b in broken(v, now.get(k), f"{where}/{k}")]
    if isinstance(released, list) and isinstance(now, list):
        now = now[: len(released)]
    return [] if now == released else [f"{where}: {released} is now {now}"]


def test_only_additions_at_the_end_are_allowed():
    released = {"ports": ["a", "b"], "default": 1}
    assert not broken(released, {"ports": ["a", "b", "c"], "default": 1, "new": 2})
    for change in ({"ports": ["a", "c", "b"]}, {"ports": ["a"]}, {"default": 2}):
        assert broken(released, released | change)
    assert broken(released, {"default": 1})


@pytest.mark.parametrize("part", RELEASED)
def test_nothing_released_has_changed(part):
    assert broken(RELEASED[part], PARTS[part]()) == []


def test_new_arguments_and_flags_are_optional():
    for part in ("python", "myhdl"):
        for name, now in PARTS[part]().items():
            if isinstance(now, list) and name in RELEASED[part] and "signals" not in name:
                assert all("=" in each for each in now[len(RELEASED[part][name]) :]), name
    commands = {flag.rpartition(" ")[0] for flag in RELEASED["flags"]}
    for flag, now in PARTS["flags"]().items():
        if flag.rpartition(" ")[0] in commands and flag not in RELEASED["flags"]:
            assert not now["required"], flag


@pytest.mark.parametrize(("arguments", "command"), TARGETS.items())
def test_make_targets_and_variables(arguments, command):
    dry = ["make", "--dry-run", "PYTHON=python3", *arguments.split()]
    bare = {"PATH": "/usr/bin:/bin"}  # without the variables of the `make` that runs this test
    done = subprocess.run(dry, cwd=ROOT, env=bare, capture_output=True, text=True, check=True)
    assert command in done.stdout


@pytest.mark.parametrize(
    "module",
    [
        "spikeheap",
        "spikeheap.benchmarks.cuba",
        "spikeheap.benchmarks.paper",
        "spikeheap.board.bitstream",
        "spikeheap.paper",
        "spikeheap.paper.cuba",
        "spikeheap.paper.pops",
        "spikeheap.paper.resources",
        "spikeheap.tb.formal",
        "spikeheap.tb.lif",
        "spikeheap.tb.mutate",
        "spikeheap.tb.netlist",
    ],
)
def test_programs_start(module, tmp_path):
    assert run_module(module, "--help", cwd=tmp_path).startswith("usage: ")


def test_the_waveforms_are_printed(tmp_path):
    assert "cmd_ready" in run_module("spikeheap.tb.queue.waveforms", cwd=tmp_path)


def test_the_register_map_is_written(tmp_path):
    page = (ROOT / "docs" / "core.md").read_text()
    (tmp_path / "core.md").write_text(re.sub(r"(?m)^\|.*CLOCKS_HIGH.*\n", "", page))
    run_module("spikeheap.tb.core.data_sheet", "core.md", cwd=tmp_path)
    assert (tmp_path / "core.md").read_text() == page


def run_module(*line, cwd):
    done = subprocess.run([sys.executable, "-m", *line], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
