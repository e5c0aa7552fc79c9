"""A Verilator build that fails or is interrupted leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.flows import verilate
from spikeheap.flows.convert import verilog
from spikeheap.rtl.queue.design import QueueDesign

BUILD = """
import signal, sys
from pathlib import Path
from spikeheap.flows import verilate
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
verilate.build(Path(sys.argv[1]), Path(sys.argv[2]))
"""


@pytest.fixture
def sources(tmp_path, monkeypatch):
    design = verilog(QueueDesign(id_bits=2, key_bits=1))
    monkeypatch.setenv("SPIKEHEAP_CACHE", str(tmp_path / "the cache"))
    (tmp_path / "main.cpp").write_text('#include "absent.h"\n')
    return design, tmp_path / "main.cpp"


def test_a_build_gives_notice_and_names_the_compilers_error(sources, tmp_path, caplog):
    with caplog.at_level("INFO", "spikeheap"), pytest.raises(RunError, match=r"g\+\+ .*absent\.h"):
        verilate.build(*sources)
    assert "building shq with Verilator" in caplog.text
    assert list((tmp_path / "the cache").iterdir()) == []


def test_homebrews_compiler_is_found_by_its_versioned_name(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"g\+\+ is not on PATH"):
        verilate._compiler()
    for name in ("g++-9", "g++-15", "g++"):
        (tmp_path / name).touch(0o755)
        assert verilate._compiler() == str(tmp_path / name)


def test_an_interrupt_ends_the_compilers_children(sources, tmp_path):
    # The stand-in compiler's child holds a pipe open for as long as it lives.
    pipe, compiler = tmp_path / "pipe", tmp_path / "g++"
    os.mkfifo(pipe)
    compiler.write_text(f"#!/bin/sh\n(sleep 20; echo survived) > '{pipe}' &\nwait\n")
    compiler.chmod(0o755)
    with subprocess.Popen(
        [sys.executable, "-c", BUILD, *sources],
        env={**os.environ, "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"},
        stderr=subprocess.DEVNULL,
    ) as build:
        with pipe.open() as child:
            time.sleep(0.2)  # for the build to start waiting
            build.send_signal(signal.SIGINT)
            assert child.read() == ""
    assert build.returncode != 0
    assert list((tmp_path / "the cache").iterdir()) == []
