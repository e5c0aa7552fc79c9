"""Builds the bitstream for the ULX3S 85F."""

import json
import re
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

from spikeheap.errors import InputError, RunError
from spikeheap.files import whole
from spikeheap.flows import ecp5
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import Design, logic, verilog
from spikeheap.flows.floorplan import RECIPE, fix_multipliers
from spikeheap.flows.memories import least_block_rams
from spikeheap.flows.ulx3s.clock import Clock

PART = "LFE5U-85F-6BG381C"
_PART_OPTIONS = ["--package", "CABGA381", "--speed", "6"]
BLOCK_RAMS = 208
_SHRINK = "give fewer --neurons, --synapses or --classes, or for a grid fewer --pes"
BITSTREAM = "ulx3s.bit"
_FIGURES = "figures.json"


def build(design: Design, clock: Clock, target: Path, revision: str = "3.0") -> ecp5.Placed:
    """Write the bitstream to `target`, unless the routed design is too slow for `clock`."""
    tools = ecp5.versions()
    here = Path(__file__).parent
    dividers = f"`define VCO_FACTOR {clock.vco_factor}\n`define CLOCK_DIVISOR {clock.divisor}\n"
    files = {
        "dividers.v": dividers,
        "board.v": logic(verilog(design)),
        "ulx3s.v": (here / "ulx3s.v").read_text(),
        "ulx3s.lpf": pins(revision),
    }
    if (least := least_block_rams(files["board.v"])) > BLOCK_RAMS:
        raise InputError(
            f"this core needs at least {least:,} block RAMs, and the {PART} has {BLOCK_RAMS}; "
            + _SHRINK
        )
    options = [*_PART_OPTIONS, "--lpf", "ulx3s.lpf", "--seed", "1", "--timing-allow-fail"]

    def route(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text)
        print("synthesising", file=sys.stderr)
        ecp5.synthesise(folder, [name for name in files if name.endswith(".v")], "ulx3s")
        fix_multipliers(folder / "netlist.json", "ulx3s")
        print("placing and routing, which takes minutes", file=sys.stderr)
        placed = _place_and_route(folder, [*options, "--textcfg", "routed.config"])
        ecp5.run_tool("ecppack", ["--compress", "routed.config", BITSTREAM], folder)
        (folder / _FIGURES).write_text(json.dumps(asdict(placed)))
        for name in ("netlist.json", "routed.config"):
            (folder / name).unlink()

    recipe = [repr(tools), ecp5.SYNTH, RECIPE, *options]
    folder = cached("bitstream", [*recipe, *files.values()], route)
    placed = ecp5.Placed(**json.loads((folder / _FIGURES).read_text()))
    if (placed.mhz or 0) < clock.mhz:
        raise RunError(
            f"timing is not met: the design reaches {placed.mhz or 0:.1f} MHz on the {PART}, and "
            f"its clock is {clock.mhz:.1f} MHz; give a lower --mhz (the logs are in {folder})"
        )
    with whole(target) as scratch:
        shutil.copyfile(folder / BITSTREAM, scratch)
    return placed


def pins(revision: str) -> str:
    text = Path(__file__).with_name("ulx3s.lpf").read_text()
    swapped = {'"L2"': '"F1"', '"F1"': '"L2"'} if revision == "3.1" else {}
    return re.sub(r'"\w+"', lambda site: swapped.get(site[0], site[0]), text)


def _place_and_route(folder: Path, options: list[str]) -> ecp5.Placed:
    try:
        return ecp5.place_and_route(folder, options)
    except RunError as error:
        if not (lacking := ecp5.lacking(error)):
            raise
        raise InputError(f"this core needs more {lacking} than the {PART} has; {_SHRINK}") from None
