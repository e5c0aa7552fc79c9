"""The bitstream flow, with stand-ins for the tools: routing takes too long for the regression."""

import json
import re
from pathlib import Path

import pytest

from spikeheap.cli import main
from spikeheap.errors import RunError
from spikeheap.flows import ecp5
from spikeheap.flows.convert import verilog
from spikeheap.flows.floorplan import sites
from spikeheap.flows.ulx3s import bitstream
from spikeheap.flows.ulx3s.clock import CHOICES, OSCILLATOR_MHZ, nearest_clock
from spikeheap.rtl.board.protocol import BAUD
from spikeheap.tb.board.simulated import GRID

SOURCES = Path(bitstream.__file__).parent


@pytest.mark.parametrize("mhz", CHOICES)
def test_each_clock_gives_the_baud_rate(mhz):
    clock = nearest_clock(mhz)
    assert 400 <= OSCILLATOR_MHZ * clock.vco_factor <= 800
    assert clock.mhz * 1e6 / clock.clocks_per_bit == pytest.approx(BAUD, rel=0.005)


def test_the_wrapper_connects_every_port_of_the_board():
    ports = re.findall(r"(?m)^(?:input|output) (\w+);", verilog(GRID).read_text())
    instance = (SOURCES / "ulx3s.v").read_text().partition(f"{GRID.name} board")[2]
    assert re.findall(r"\.(\w+)\(", instance) == ports != []


@pytest.mark.parametrize(("revision", "held", "pulled"), [("3.0", "L2", "F1"), ("3.1", "F1", "L2")])
def test_every_port_has_a_pin_and_wifi_gpio0_is_held_high(revision, held, pulled):
    wrapper = (SOURCES / "ulx3s.v").read_text()
    sites = dict(re.findall(r'LOCATE COMP "(.*)" SITE "(.*)"', bitstream.pins(revision)))
    ports = re.findall(r"(?m)^ +(?:input|output) (?:\[.*\] )?(\w+)", wrapper)
    assert {name.partition("[")[0] for name in sites} == set(ports)
    assert (sites["wifi_gpio0"], sites["wifi_other"], sites["fire1"]) == (held, pulled, "R1")
    assert "assign wifi_gpio0 = 1'b1;" in wrapper


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    def synthesise(folder, sources, top):
        cells = {"product": {"type": "MULT18X18D", "attributes": {"src": "board.v:9.1-9.9"}}}
        (folder / "netlist.json").write_text(json.dumps({"modules": {top: {"cells": cells}}}))

    def place_and_route(folder, arguments):
        assert sites(1)[0] in (folder / "netlist.json").read_text()
        assert "--package CABGA381 --speed 6" in " ".join(arguments)
        (folder / "routed.config").write_bytes((folder / "dividers.v").read_bytes())
        return ecp5.Placed(luts=1, flip_flops=2, block_rams=3, mhz=48.05)

    def pack(tool, arguments, folder):
        (folder / arguments[-1]).write_bytes((folder / "routed.config").read_bytes())

    converted = verilog(GRID)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPIKEHEAP_CACHE", "cache")
    monkeypatch.setattr(bitstream, "verilog", lambda design: converted)
    monkeypatch.setattr(ecp5, "versions", dict)
    monkeypatch.setattr(ecp5, "synthesise", synthesise)
    monkeypatch.setattr(ecp5, "place_and_route", place_and_route)
    monkeypatch.setattr(ecp5, "run_tool", pack)


def test_a_bitstream_is_written_only_if_timing_is_met(stand_ins, capsys):
    assert main(["bitstream", "--mhz", "48"]) == 1  # the PLL gives 48.08 MHz
    assert "timing is not met" in capsys.readouterr().err
    assert list(Path("build/bitstream").iterdir()) == []
    assert main(["bitstream", "--mhz", "30"]) == 0
    assert "at 30.00 MHz" in capsys.readouterr().out
    assert "CLOCK_DIVISOR 20" in Path("build/bitstream/ulx3s.bit").read_text()


def test_a_core_that_does_not_fit_is_bad_input(stand_ins, monkeypatch, capsys):
    def full(folder, arguments):
        raise RunError("ERROR: no BELs remaining to implement cell type 'DP16KD'")

    monkeypatch.setattr(ecp5, "place_and_route", full)
    assert main(["bitstream"]) == 2
    assert "needs more block RAMs" in capsys.readouterr().err


def test_too_many_block_rams_are_refused_before_synthesis(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(ecp5, "synthesise", lambda *_: pytest.fail("synthesis began"))
    assert main(["bitstream", "lif", "--neurons", "4096", "-o", str(tmp_path)]) == 2
    assert re.search(r"at least 2\d\d block RAMs, and .* has 208", capsys.readouterr().err)


@pytest.mark.parametrize(
    "options, cause",
    [
        ("--mhz 50", "mhz must be a multiple of 6"),
        ("--pes 2", "pes must be one of 1, 3, 9"),
        ("--pes 3 --synapses 8", "pes must be at most 1"),
        ("--pes 9 --queue tournament", "pes must be 1 or 3"),
        ("--classes 16", "--classes does not apply to core"),
        ("lif --pes 3", "--pes does not apply to lif"),
        ("lif --synapses 0", "keeps them on the chip"),
        ("-o taken/folder", "cannot make the folder"),
    ],
)
def test_bad_options_get_one_line(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    Path("taken").touch()
    assert main(["bitstream", *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
