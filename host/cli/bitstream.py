"""`spikeheap bitstream`."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from spikeheap.cli.designs import add_core_sizes, add_folder
from spikeheap.errors import InputError
from spikeheap.files import check_outputs, make_folder
from spikeheap.flows.ulx3s.clock import CHOICES, DEFAULT_MHZ, nearest_clock

DESCRIPTION = "Build ulx3s.bit, a core behind a serial line, for the ULX3S 85F."


def add_parser(subparsers: Any) -> None:
    summary = "build a core for the ULX3S 85F board"
    add_options(subparsers.add_parser("bitstream", help=summary, description=DESCRIPTION))


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mhz",
        type=int,
        default=DEFAULT_MHZ,
        metavar="N",
        help=f"the clock, a multiple of {CHOICES.step} (default %(default)s)",
    )
    add_folder(parser, Path("build", "bitstream"))
    add_core_sizes(parser)
    parser.set_defaults(handler=_bitstream)


def _bitstream(args: argparse.Namespace) -> None:
    from spikeheap.flows.ulx3s.bitstream import BITSTREAM, PART, build
    from spikeheap.rtl.board.design import BoardDesign
    from spikeheap.rtl.core.parameters import Parameters
    from spikeheap.rtl.signals import ParameterError

    clock = nearest_clock(args.mhz)
    sizes = {f.name: getattr(args, f.name) for f in fields(Parameters) if f.name in args}
    try:
        design = BoardDesign(**sizes, clocks_per_bit=clock.clocks_per_bit)
    except ParameterError as error:
        raise InputError(str(error)) from None
    make_folder(args.output)
    target = args.output / BITSTREAM
    check_outputs({"--output": target})
    placed = build(design, clock, target)
    print(
        f"{target}: {PART} at {clock.mhz:.2f} MHz (routed limit {placed.mhz:.1f} MHz), "
        f"{placed.luts:,} LUT4, {placed.flip_flops:,} flip-flops, {placed.block_rams} block RAMs"
    )
