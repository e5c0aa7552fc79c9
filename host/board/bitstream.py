"""Builds the bitstream for the ULX3S 85F: `python -m spikeheap.board.bitstream`."""

import argparse
import json
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path

from spikeheap.board.clock import CHOICES, Clock, nearest_clock
from spikeheap.cli.designs import add_core_sizes
from spikeheap.cli.guard import Parser, guarded
from spikeheap.errors import InputError, RunError
from spikeheap.files import whole
from spikeheap.flows import ecp5
from spikeheap.flows.cache import cached
from spikeheap.flows.convert import verilog
from spikeheap.parameters import check_outputs
from spikeheap.rtl.board.design import BoardDesign
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.signals import ParameterError

PART = "LFE5U-85F-6BG381C"
_PART_OPTIONS = ["--package", "CABGA381", "--speed", "6"]
DEFAULT_MHZ = 48
_BITSTREAM, _FIGURES = "ulx3s.bit", "figures.json"


def build(design: BoardDesign, clock: Clock, target: Path) -> ecp5.Placed:
    """Write the bitstream to `target`, unless the routed design is too slow for `clock`."""
    tools = ecp5.versions()
    here = Path(__file__).parent
    dividers = f"`define VCO_FACTOR {clock.vco_factor}\n`define CLOCK_DIVISOR {clock.divisor}\n"
    files = {
        "dividers.v": dividers,
        "board.v": verilog(design).read_text(),
        "ulx3s.v": (here / "ulx3s.v").read_text(),
        "ulx3s.lpf": (here / "ulx3s.lpf").read_text(),
    }
    options = [*_PART_OPTIONS, "--lpf", "ulx3s.lpf", "--seed", "1", "--timing-allow-fail"]

    def route(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text)
        print("synthesising", file=sys.stderr)
        ecp5.synthesise(folder, [name for name in files if name.endswith(".v")], "ulx3s")
        print("placing and routing, which takes minutes", file=sys.stderr)
        placed = _place_and_route(folder, [*options, "--textcfg", "routed.config"])
        ecp5.run_tool("ecppack", ["--compress", "routed.config", _BITSTREAM], folder)
        (folder / _FIGURES).write_text(json.dumps(asdict(placed)))
        for name in ("netlist.json", "routed.config"):
            (folder / name).unlink()

    folder = cached("bitstream", [repr(tools), ecp5.SYNTH, *options, *files.values()], route)
    placed = ecp5.Placed(**json.loads((folder / _FIGURES).read_text()))
    if (placed.mhz or 0) < clock.mhz:
        raise RunError(
            f"timing is not met: the design reaches {placed.mhz or 0:.1f} MHz on the {PART}, and "
            f"its clock is {clock.mhz:.1f} MHz; give a lower --mhz (the logs are in {folder})"
        )
    with whole(target) as scratch:
        shutil.copyfile(folder / _BITSTREAM, scratch)
    return placed


def _place_and_route(folder: Path, options: list[str]) -> ecp5.Placed:
    try:
        return ecp5.place_and_route(folder, options)
    except RunError as error:
        if "no BELs remaining" not in str(error):
            raise
        lacking = "block RAMs" if "DP16KD" in str(error) else "logic cells"
        raise InputError(
            f"this core needs more {lacking} than the {PART} has; "
            "give fewer --neurons, --synapses or --pes"
        ) from None


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    return guarded(_run, argv)


def _run(argv: Sequence[str] | None) -> None:
    args = _parser().parse_args(argv)
    clock = nearest_clock(args.mhz)
    sizes = {field.name: getattr(args, field.name) for field in fields(Parameters)}
    target = args.output / _BITSTREAM
    try:
        design = BoardDesign(**sizes, clocks_per_bit=clock.clocks_per_bit)
        args.output.mkdir(parents=True, exist_ok=True)
    except ParameterError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"cannot make the folder {args.output}: {error.strerror}") from None
    check_outputs({"--output": target})
    placed = build(design, clock, target)
    print(
        f"{target}: {PART} at {clock.mhz:.2f} MHz (routed limit {placed.mhz:.1f} MHz), "
        f"{placed.luts:,} LUT4, {placed.flip_flops:,} flip-flops, {placed.block_rams} block RAMs"
    )


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="python -m spikeheap.board.bitstream",
        description=f"Build {_BITSTREAM}, the core behind a serial line, for the ULX3S 85F.",
    )
    parser.add_argument(
        "--mhz",
        type=int,
        default=DEFAULT_MHZ,
        metavar="N",
        help=f"the clock, a multiple of {CHOICES.step} (default %(default)s)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("build", "bitstream"),
        metavar="DIR",
        help="the folder to write to, made if need be (default %(default)s)",
    )
    add_core_sizes(parser)
    return parser


if __name__ == "__main__":
    sys.exit(main())
