"""What a design costs and how fast it runs, from Yosys and nextpnr."""

import json
import logging
import shutil
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spikeheap.flows import ecp5
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import Design, logic, verilog
from spikeheap.flows.floorplan import RECIPE, fix_multipliers
from spikeheap.flows.harness import TOP, timing_harness

ECP5 = "LFE5U-85F, speed 8"
XILINX = "Virtex-5"
_DEVICE = ["--package", "CABGA756", "--speed", "8"]
_ASK = ["--freq", "150", "--timing-allow-fail"]
"""More than any design here reaches, so that nextpnr keeps trying."""
_FREE_MULTIPLIERS = 72
"""A design with more can take hours to route, unless they have fixed sites."""

_XILINX_LUTS = {"INV": 1, "SRL16E": 1, "SRLC32E": 1, "RAM32M": 4, "RAM64M": 4, "RAM64X1D": 2}
_XILINX_LUTS |= {"RAM128X1D": 4} | {f"LUT{inputs}": 1 for inputs in range(1, 7)}

log = logging.getLogger("spikeheap")


def on_ecp5(design: Design, *, route: bool = True, seed: int = 1) -> ecp5.Placed:
    """Synthesise, place and route `design`, with a register on every port."""
    arguments = [*_DEVICE, *_ASK, "--seed", str(seed), *([] if route else ["--pack-only"])]

    def measure(folder: Path, source: Path) -> dict[str, Any]:
        log.info("%s %s for the %s", "routing" if route else "packing", design, ECP5)
        (folder / "harness.v").write_text(timing_harness(source.read_text(), design.name))
        ecp5.synthesise(folder, [source.name, "harness.v"], TOP)
        fix_multipliers(folder / "netlist.json", TOP, beyond=_FREE_MULTIPLIERS)
        placed = ecp5.place_and_route(folder, arguments)
        (folder / "netlist.json").unlink()
        return asdict(placed)

    return ecp5.Placed(**_measured(design, [ecp5.SYNTH, RECIPE, *arguments], measure))


def on_xilinx(design: Design) -> ecp5.Placed:
    """Map `design` to the paper's family, without placing it. Block RAMs count as 36 kbit."""
    command = f"synth_xilinx -family xc5v -flatten -noiopad -top {design.name}"

    def measure(folder: Path, source: Path) -> dict[str, Any]:
        log.info("mapping %s to the %s", design, XILINX)
        script = (
            f"read_verilog {source.name}; delete -port w:trace_out; {command}; "
            "tee -o cells.json stat -json"
        )
        ecp5.run_tool("yosys", ["-p", script], folder)
        report = json.loads((folder / "cells.json").read_text())
        cells = Counter(report["design"]["num_cells_by_type"])

        def family(prefix: str) -> int:
            return sum(count for cell, count in cells.items() if cell.startswith(prefix))

        luts = sum(cells[cell] * size for cell, size in _XILINX_LUTS.items())
        rams = family("RAMB36") + (family("RAMB18") + 1) // 2
        return asdict(ecp5.Placed(luts, family("FD"), rams, None, family("DSP48")))

    return ecp5.Placed(**_measured(design, [command], measure))


def _measured(
    design: Design, recipe: list[str], measure: Callable[[Path, Path], dict[str, Any]]
) -> dict[str, Any]:
    """The figures, kept in the cache with the tools' logs."""
    versions = ecp5.versions()
    source = verilog(design)

    def build(folder: Path) -> None:
        shutil.copy(source, folder)
        (folder / "figures.json").write_text(json.dumps(measure(folder, source)))

    folder = cached("synth", [logic(source), repr(versions), *recipe], build)
    log.info("the tools' logs are in %s", folder)
    return json.loads((folder / "figures.json").read_text())
