"""spikeheap.core, run by FuseSoC."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spikeheap.flows.verilators import chosen

ROOT = Path(__file__).parents[3]
USER_CORE = """CAPI=2:
name: ::mine:0
filesets:
  queue: {depend: ["spikeheap:spikeheap:queue"]}
generate:
  deadlines:
    generator: spikeheap_queue
    parameters: {%s}
targets:
  default:
    filesets: [queue]
    generate: [deadlines]
    toplevel: deadlines
    flow: lint
    flow_options: {tool: verilator, verilator_options: [-Wall]}
"""


@pytest.fixture
def fusesoc(tmp_path):
    """Runs FuseSoC on a copy of the core's files, since it searches a whole checkout for cores."""
    scripts = "scripts/fusesoc_queue.py", "scripts/fusesoc_scheduler.py"
    for name in ("spikeheap.core", *scripts, "host/flows/spikeheap.vlt"):
        (tmp_path / "cores" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "cores" / name)
    verilator = chosen()
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "verilator").symlink_to(verilator.program)
    # As after `pipx install fusesoc`, the interpreter on PATH has the standard library alone.
    (tmp_path / "bin" / "python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" -I -S "$@"\n')
    (tmp_path / "bin" / "python3").chmod(0o755)
    folders = [tmp_path / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    path = os.pathsep.join(map(str, folders))
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path / 'cache'}\n")

    def run(*arguments):
        return subprocess.run(
            ["fusesoc", "--config", "fusesoc.conf", "--cores-root", "cores", "run", *arguments],
            cwd=tmp_path,
            env={**os.environ, "PATH": path, "VERILATOR_ROOT": str(verilator.root)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return run


def test_the_lint_target_passes(fusesoc, tmp_path):
    done = fusesoc("--target", "lint", "spikeheap:spikeheap:queue")
    assert done.returncode == 0, done.stdout
    assert "id_bits=12, key_bits=14, wrap=True" in next(tmp_path.rglob("shq.v")).read_text()


@pytest.mark.parametrize(
    ("choice", "effect"),
    [
        ("layout: full, wrap: false", "layout='full'"),
        pytest.param("kind: tournament", "kind='tournament'", marks=pytest.mark.long),
    ],
)
def test_another_core_chooses_the_parameters(fusesoc, tmp_path, choice, effect):
    parameters = f"id_bits: 5, key_bits: '7', {choice}, name: deadlines"
    (tmp_path / "cores" / "mine.core").write_text(USER_CORE % parameters)
    done = fusesoc("mine")
    assert done.returncode == 0, done.stdout
    text = next(tmp_path.rglob("deadlines.v")).read_text()
    assert "id_bits=5, key_bits=7, wrap=False" in text and effect in text


def test_another_core_gets_a_scheduler_and_can_include_its_header(fusesoc, tmp_path):
    core = USER_CORE % "entries: 8, queues: 2, wrap: true, name: deadlines"
    core = core.replace("spikeheap_queue", "spikeheap_scheduler")
    core = core.replace("{depend:", "{files: [uses.v], file_type: verilogSource, depend:")
    (tmp_path / "cores" / "mine.core").write_text(core)
    (tmp_path / "cores" / "uses.v").write_text('`include "deadlines.vh"\n')
    done = fusesoc("mine")
    assert done.returncode == 0, done.stdout
    assert "queues=2, wrap=True" in next(tmp_path.rglob("deadlines.v")).read_text()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("id_bits: 21", "id_bits must be"),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [
                ("depth: 8", "has no parameter depth"),
                ("wrap: 'no'", "wrap must be true or false"),
                ("id_bits: [4, 5]", "id_bits must be a single value"),
            ]
        ),
    ],
)
def test_a_bad_parameter_is_named(fusesoc, tmp_path, parameters, message):
    (tmp_path / "cores" / "mine.core").write_text(USER_CORE % parameters)
    done = fusesoc("mine")
    assert done.returncode != 0
    assert message in done.stdout
