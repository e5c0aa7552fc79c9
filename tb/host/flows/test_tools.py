"""The Verilog is accepted by Icarus, Verilator's lint, Yosys and slang."""

import re
import shutil
import subprocess
from importlib import resources
from pathlib import Path

import pytest
from pyslang.driver import Driver

from spikeheap.errors import RunError
from spikeheap.flows import ecp5, harness
from spikeheap.flows.convert import verilog
from spikeheap.flows.verilate import verilator
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tools import program

DESIGNS = {
    "queue-smallest": QueueDesign(id_bits=2, key_bits=1),
    "queue-full": QueueDesign(id_bits=5, key_bits=64, layout="full", name="deadlines"),
    "lif-cache": LifDesign(neurons=64, cache=16, classes=1, queues=1, memory_bits=128),
    "queue-65536": QueueDesign(id_bits=16, key_bits=14, wrap=True),
    "tournament-odd": QueueDesign(id_bits=5, key_bits=1, kind="tournament"),
    "tournament-4096": QueueDesign(id_bits=12, key_bits=14, wrap=True, kind="tournament"),
    "tournament-subtrees": QueueDesign(id_bits=6, key_bits=3, kind="tournament", subtrees=True),
    "scheduler-least": SchedulerDesign(entries=1, queues=1, rank_bits=1, arrival_bits=0),
    "scheduler-four": SchedulerDesign(entries=24, queues=4, wrap=True),
    "scheduler-4096": SchedulerDesign(),
    "scheduler-256-queues": SchedulerDesign(queues=256),
    "core-65536": CoreDesign(),
    "core-16": CoreDesign(neurons=16, time_bits=8, potential_bits=8),
    "core-9pe": CoreDesign(neurons=36, pes=9),
    "core-synapses": CoreDesign(neurons=1000, synapses=5000),
    "core-tournament": CoreDesign(neurons=64, queue="tournament"),
    "core-fast": CoreDesign(pes=3, queue="tournament"),
    "core-fast-12": CoreDesign(neurons=12, pes=3, queue="tournament"),
    "lif-on-chip": LifDesign(neurons=100, synapses=1000),
    "lif-axi": LifDesign(),
    "lif-options": LifDesign(neurons=16, alpha=True, conductance=True, stdp=True, tsodyks=True),
    **{f"lif-{x}": LifDesign(neurons=16, **{x: True}) for x in ("alpha", "conductance", "stdp")},
    "lif-cache-options": LifDesign(cache=16, alpha=True, tsodyks=True),
}
LARGEST = {
    "queue-65536",
    "scheduler-4096",
    "scheduler-256-queues",
    "tournament-subtrees",
    "core-65536",
    "core-fast",
    *(f"lif-{x}" for x in ("alpha", "conductance", "stdp", "cache-options")),
}

SLANG_WAIVERS = {
    "shift-count-overflow": "level 1 has one pair of nodes, so its address is an ID shifted to 0",
}


def icarus(folder, files, top):
    compiler = program("iverilog", apt="iverilog", brew="icarus-verilog")
    command = [compiler, "-g2001", "-Wall", "-t", "null", "-s", top, *files]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode or done.stderr:
        raise RunError(done.stderr)


def verilator_lint(folder, files, top):
    waivers = resources.files("spikeheap.flows") / "spikeheap.vlt"
    verilator(["--lint-only", "-Wall", "--top-module", top, str(waivers), *files], folder)


def yosys(folder, files, top):
    script = (
        f"read_verilog -noautowire {' '.join(files)}; hierarchy -check -top {top}; proc; "
        "check -assert; select -assert-none t:$dlatch"
    )
    ecp5.run_tool("yosys", ["-e", ".*", "-p", script], folder)  # -e: any warning is an error


def slang(folder, files, top):
    driver = Driver()
    driver.addStandardArgs()
    options = [f"-Wno-{name}" for name in SLANG_WAIVERS] + [f'"{folder / f}"' for f in files]
    if not (
        driver.parseCommandLine(f"slang -Werror --top {top} {' '.join(options)}")
        and driver.processOptions()
        and driver.parseAllSources()
        and driver.runFullCompilation()
    ):
        raise RunError("slang failed; its messages are in the captured output")


each_tool = pytest.mark.parametrize("tool", [icarus, verilator_lint, yosys, slang])


@each_tool
@pytest.mark.parametrize(
    "design",
    [
        pytest.param(design, id=name, marks=[pytest.mark.long] * (name in LARGEST))
        for name, design in DESIGNS.items()
    ],
)
def test_the_verilog_passes(tool, design, tmp_path):
    path = Path(shutil.copy(verilog(design), tmp_path))
    tool(tmp_path, [path.name], design.name)


@each_tool
def test_a_select_out_of_range_does_not_pass(tool, tmp_path):
    text = verilog(DESIGNS["queue-smallest"]).read_text()
    (tmp_path / "shq.v").write_text(text.replace("cmd_op ==", "cmd_op[3:2] =="))
    with pytest.raises(RunError):
        tool(tmp_path, ["shq.v"], "shq")


@each_tool
def test_two_sizes_share_a_design(tool, tmp_path):
    designs = [
        QueueDesign(id_bits=3, key_bits=2, name="few"),
        QueueDesign(id_bits=6, key_bits=9, name="many"),
    ]
    ports, instances = [], []
    for design in designs:
        text = Path(shutil.copy(verilog(design), tmp_path)).read_text()
        found = re.findall(r"(?m)^(input|output) (\[\d+:0\] )?(\w+);", text)
        ports += [f"{way} wire {width}{design.name}_{port}" for way, width, port in found]
        wiring = ", ".join(f".{port}({design.name}_{port})" for _, _, port in found)
        instances.append(f"{design.name} {design.name}_queue ({wiring});")
    lines = ["`timescale 1ns/10ps", f"module both ({', '.join(ports)});", *instances, "endmodule\n"]
    (tmp_path / "both.v").write_text("\n".join(lines))
    tool(tmp_path, ["few.v", "many.v", "both.v"], "both")


@pytest.mark.parametrize("name", ["lif-axi", "lif-cache"])
def test_a_core_with_more_ports_than_the_package_has_pins_can_be_timed(name, tmp_path):
    design = DESIGNS[name]
    text = Path(shutil.copy(verilog(design), tmp_path)).read_text()
    wrapper = harness.timing_harness(text, design.name)
    pins = re.findall(r"(?:\[(\d+):0\] )?\w+_pin[,)]", wrapper.splitlines()[0])
    assert 150 < sum(int(top or 0) + 1 for top in pins) < harness.PINS
    (tmp_path / "harness.v").write_text(f"`timescale 1ns/10ps\n{wrapper}")
    icarus(tmp_path, ["lif_core.v", "harness.v"], harness.TOP)
