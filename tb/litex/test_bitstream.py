"""The ECPIX-5's flow, with stand-ins for the router, and what LiteX generates for it."""

import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from types import SimpleNamespace

import pytest

from spikeheap.cli import main
from spikeheap.errors import InputError
from spikeheap.flows import ecp5
from spikeheap.flows import ecpix5 as flow
from spikeheap.lif.quantise import Cells, quantise
from spikeheap.lif.sizes import design_for
from spikeheap.litex import add_lif, ecpix5
from spikeheap.rtl.lif.design import ECPIX5, LifDesign

ROOT = Path(__file__).parents[2]
COMMAND = "bitstream lif --board ecpix5".split()
SYS, ETHERNET = "$glbnet$dram_bridge.clk", "$glbnet$eth_clocks_rx$TRELLIS_IO_IN"


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """Its `clocks` are what the router reports, and `asked` what LiteX was asked for."""
    tools = SimpleNamespace(clocks={SYS: (80, 75.007), ETHERNET: (190, 125)}, asked=[])

    def synthesise(folder, sources, top):
        (folder / "netlist.json").write_text(json.dumps({"modules": {top: {"cells": {}}}}))

    def run_tool(tool, arguments, folder):
        if tool == "ecppack":
            (folder / arguments[-1]).write_bytes((folder / "routed.config").read_bytes())
            return
        (folder / "routed.config").write_text(" ".join(arguments))
        fmax = {net: {"achieved": a, "constraint": b} for net, (a, b) in tools.clocks.items()}
        used = {x: {"used": 7} for x in ("TRELLIS_COMB", "TRELLIS_FF", "DP16KD", "MULT18X18D")}
        (folder / "report.json").write_text(json.dumps({"fmax": fmax, "utilization": used}))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPIKEHEAP_CACHE", "cache")
    monkeypatch.setattr(flow, "require_tools", lambda: None)
    monkeypatch.setattr(ecpix5, "sources", lambda *asked: tools.asked.append(asked) or {"a.v": ""})
    monkeypatch.setattr(ecp5, "synthesise", synthesise)
    monkeypatch.setattr(ecp5, "run_tool", run_tool)
    return tools


def test_the_bitstream_has_the_core_that_ddr3_simulates(tools, capsys):
    assert main([*COMMAND, "--ip", "127.0.0.9", "--seed", "4"]) == 0
    assert tools.asked == [(design_for(quantise(Cells(count=1)), memory="ddr3"), "127.0.0.9")]
    assert "at 75 MHz (routed limit 80.0 MHz, Ethernet's 190.0)" in capsys.readouterr().out
    routed = Path("build/bitstream/ecpix5.bit").read_text()
    assert all(x in routed for x in ("--um5g-85k", "CABGA554 --speed 8", "--seed 4"))
    assert main([*COMMAND, "--cache", "64"]) == 0
    assert (tools.asked[1][0].cache, tools.asked[1][0].neurons) == (64, ECPIX5.neurons)


@pytest.mark.parametrize(
    ("clocks", "cause"),
    [
        ({SYS: (74.9, 75), ETHERNET: (190, 125)}, "75 MHz reaches 74.9 MHz"),
        ({SYS: (80, 75), ETHERNET: (120, 12)}, "timed no clock at 125 MHz"),
        ({SYS: (80, 75), ETHERNET: (190, 125), "init_clk": (24, 25)}, "25 MHz reaches 24.0"),
        ({ETHERNET: (190, 125)}, "timed no clock at 75 MHz"),
    ],
)
def test_nothing_is_written_unless_every_clock_is_met(tools, capsys, clocks, cause):
    tools.clocks = clocks
    assert main(COMMAND) == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert list(Path("build/bitstream").iterdir()) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--board ecpix5", "takes only lif"),
        ("lif --ip 127.0.0.2", "--ip is for --board ecpix5"),
        ("lif --cache 64", "--cache is for --board ecpix5"),
        ("lif --board ecpix5 --mhz 48", "--mhz must be 75"),
        ("lif --board ecpix5 --revision 3.1", "--revision is for --board ulx3s"),
        ("lif --board ecpix5 --ip board", "--ip must be an IPv4 address"),
        ("lif --board ecpix5 --seed -1", "--seed must be a whole number"),
        ("lif --board ecpix5 --cache 1", "cache must be a whole number from 16"),
        ("lif --board ecpix5 --pes 3", "--pes does not apply to lif"),
        ("lif --board ecpix5 --synapses 64", "--synapses is for --board ulx3s"),
    ],
)
def test_bad_options_get_one_line(tools, capsys, options, cause):
    assert main(["bitstream", *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and not tools.asked


def test_what_is_missing_is_named_in_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(flow, "find_spec", lambda module: module not in ("liteeth", "mesonbuild"))
    assert main(COMMAND) == 2
    assert capsys.readouterr().err.endswith("pip install liteeth==2024.12 meson\n")
    monkeypatch.setattr(flow, "find_spec", lambda module: True)
    monkeypatch.setattr("shutil.which", lambda name: name == "make" and name)
    assert main(COMMAND) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "riscv64-unknown-elf-gcc is not on PATH. Install it with" in line


def test_a_soc_that_cannot_take_the_core_is_told_why():
    bus = SimpleNamespace(regions={"main_ram": SimpleNamespace(size=1 << 20)}, masters={"cpu": 0})
    soc = SimpleNamespace(bus=bus)
    with pytest.raises(InputError, match="call add_sdram before add_lif"):
        add_lif(soc)
    soc.sdram = SimpleNamespace(crossbar=None)
    for options, cause in (
        ({"base": 1 << 20}, "base must be a whole number from 0 to 1,048,575"),
        ({"base": 64}, "multiple of 4096"),
        ({"reserve": ["jtagbone"]}, "bus masters are: cpu"),
    ):
        with pytest.raises(InputError, match=cause):
            add_lif(soc, **options)


def test_the_manual_shows_the_example():
    code = (ROOT / "examples/litex/target.py").read_text().partition("\n\n")[2]
    assert textwrap.indent(code, "    ") in (ROOT / "docs/litex.md").read_text()


@pytest.mark.long
def test_the_example_generates_its_soc(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    command = [sys.executable, ROOT / "examples/litex/target.py"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, check=True)
    (csrs,) = tmp_path.glob("build/*/csr.json")
    found = json.loads(csrs.read_text())
    assert found["memories"]["mailbox"]["base"] == 0x9000_0000
    assert found["memories"]["lif"]["base"] == 0x9400_0000
    assert {"timers_top_key", "ddrctrl_init_done"} <= found["csr_registers"].keys()


@pytest.mark.long
def test_another_boards_memory_takes_the_core_but_its_stock_etherbone_does_not():
    from litex_boards.targets.digilent_arty import BaseSoC

    with pytest.raises(InputError, match="buffer_depth=256"):
        add_lif(BaseSoC(with_etherbone=True))
    add_lif(soc := BaseSoC(cpu_type=None), LifDesign(neurons=64, cache=16))
    soc.finalize()
    text = soc.platform.get_verilog(soc).main_source
    assert "lif_core lif_core(" in text and soc.lif.core.design.memory_bits == 128


@pytest.mark.long
def test_the_socs_sources_are_the_same_each_time_and_have_the_boards_pins():
    files = ecpix5.sources(ECPIX5, "127.0.0.2")
    assert files == ecpix5.sources(ECPIX5, "127.0.0.2")
    sites = dict(re.findall(r'LOCATE COMP "(.*)" SITE "(.*)"', files["ecpix5.lpf"]))
    page = (ROOT / "docs/litex.md").read_text()
    for pin in ("clk100", "rst_n", "serial_rx", "serial_tx", "eth_clocks_rx"):
        assert re.search(rf"\b{sites[pin]}\b", page)
    assert files["ecpix5_rom.init"] and "dram_bridge.v" in files
