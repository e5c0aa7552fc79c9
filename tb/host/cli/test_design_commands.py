"""`spikeheap convert` and `spikeheap synth`."""

import argparse
import json
import os
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest

from spikeheap import cli
from spikeheap.cli import COMMANDS, main
from spikeheap.cli.designs import add_designs
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign


@pytest.mark.parametrize("words", [64, pytest.param(65536, marks=pytest.mark.long)])
def test_a_core_converts_to_the_same_bytes_each_time(words, tmp_path, monkeypatch, capsys):
    texts = []
    for run in ("first", "second one"):
        monkeypatch.setenv("SPIKEHEAP_CACHE", str(tmp_path / run / "cache"))
        monkeypatch.setenv("PYTHONHASHSEED", str(len(run)))
        assert main(["convert", "core", f"--neurons={words}", "-o", str(tmp_path / run)]) == 0
        assert capsys.readouterr().out == f"{tmp_path / run / 'shq_core.v'}\n"
        texts.append((tmp_path / run / "shq_core.v").read_text())
    assert texts[0] == texts[1]
    assert f"[0:{words}-1]" in texts[0]
    assert "stimulus" not in texts[0]
    assert (tmp_path / "first" / "spikeheap.vlt").read_text().startswith("`verilator_config")


def test_the_queue_is_written_as_vhdl_in_the_order_to_compile(tmp_path, capsys):
    assert main(["convert", "queue", "--id-bits=2", "--hdl=vhdl", "-o", str(tmp_path)]) == 0
    package, entity = map(Path, capsys.readouterr().out.splitlines())
    assert {package, entity, tmp_path / "shq_pkg.vhd"} == set(tmp_path.iterdir())
    assert f"use work.{package.stem}.all" in entity.read_text()
    assert "entity shq is" in entity.read_text()


def test_converting_a_queue_imports_only_what_it_needs(tmp_path):
    """In the command's process, and in the one that it starts for MyHDL."""
    (tmp_path / "sitecustomize.py").write_text(
        "import atexit, os, sys\n"
        "before = set(sys.modules)\n"
        f"listing = open(f'{tmp_path}/{{os.getpid()}}.modules', 'w')\n"
        "atexit.register(lambda: print(*sys.modules.keys() - before, file=listing, flush=True))\n"
    )
    env = {**os.environ, "PYTHONPATH": str(tmp_path), "SPIKEHEAP_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "spikeheap", "convert", "queue", "--id-bits=2"]
    subprocess.run(command, cwd=tmp_path, env=env, check=True)
    first, second = (path.read_text().split() for path in tmp_path.glob("*.modules"))
    names = {tuple(name.split(".")) for name in first + second if not name.startswith("_")}

    def below(*package):
        return {name[len(package)] for name in names if name[:-1] == package}

    assert below() - sys.stdlib_module_names == {"myhdl", "spikeheap"}
    assert below("spikeheap", "rtl") == {"common", "lif", "queue", "tournament"}
    assert below("spikeheap", "rtl", "lif") == {"options"}  # the names of flags
    assert below("spikeheap", "cli") == {"convert", "designs"}
    assert not below("spikeheap") & {"golden", "lif", "links", "oscillator", "reader", "tb"}


def test_help_lists_every_command(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    assert re.findall(r"(?m)^    (\w+)", capsys.readouterr().out) == COMMANDS
    modules = Path(cli.__file__).parent.glob("[a-z]*.py")
    assert {path.stem for path in modules if "def add_parser" in path.read_text()} == {*COMMANDS}


@pytest.mark.parametrize("verb", ["convert", "synth"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("queue --id-bits 1", "--id-bits"),
        ("queue --key-bits 65", "--key-bits"),
        ("queue --layout tall", "--layout"),
        ("queue --name module", "name must be"),
        ("queue --name ../up", "name must be"),
        ("queue --kind tournament --layout compact", "--layout"),
        ("queue --subtrees", "--subtrees"),
        ("queue --kind tournament --subtrees --id-bits 4", "--subtrees"),
        ("scheduler --entries 4 --queues 5", "--queues"),
        ("scheduler --arrival-bits 1", "--arrival-bits"),
        ("core --queue tournament --pes 9", "--pes"),
        ("core --queue tournament --synapses 64", "--queue"),
        ("lif --neurons 65537", "--neurons"),
        ("lif --synapses -1", "--synapses"),
        ("lif --classes 0", "--classes"),
        ("core --pes 2", "--pes"),
        ("core --neurons 0", "--neurons"),
        ("core --synapses 64 --pes 9", "--pes"),
    ],
)
def test_a_bad_parameter_gets_one_line(verb, line, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([verb, *line.split()]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("design", "kind"), [("core", CoreDesign), ("lif", LifDesign)])
def test_the_flags_have_the_defaults_of_the_design(design, kind):
    parser = argparse.ArgumentParser()
    add_designs(parser, lambda each: None)
    assert vars(parser.parse_args([design])) == {"design": design, **asdict(kind())}


def test_an_output_that_is_a_file_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["convert", "queue", "--id-bits=2", "-o", str(tmp_path / "taken")]) == 2
    assert "cannot make the folder" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"


@pytest.mark.long
def test_synth_routes_a_small_queue(capsys):
    assert main(["synth", "queue", "--id-bits=2", "--key-bits=2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["stage"], found["block_rams"]) == ("routed", 0)
    assert found["flip_flops"] > 21  # its ports alone
    assert found["luts"] > 0
    assert found["operations_per_second"] == pytest.approx(found["mhz"] * 1e6 / 3, rel=1e-3)
