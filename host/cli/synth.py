"""`spikeheap synth`."""

import argparse
from typing import Any

from spikeheap.cli.designs import add_designs, chosen_design
from spikeheap.cli.report import print_report
from spikeheap.errors import InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "synth",
        help="measure the size and speed of a queue, a scheduler or a core",
        description="Synthesise, place and route for a Lattice LFE5U-85F of speed grade 8, with a "
        "register on every port. This takes minutes; results are cached.",
    )
    add_designs(parser, _add_options)
    parser.set_defaults(handler=_synth)


def _add_options(parser: argparse.ArgumentParser) -> None:
    stage = parser.add_mutually_exclusive_group()
    stage.add_argument("--no-route", action="store_true", help="only count cells; much quicker")
    stage.add_argument(
        "--xilinx", action="store_true", help="only count cells, mapped to a Virtex-5"
    )
    parser.add_argument("--seed", type=int, default=1, help="for placing (default %(default)s)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _synth(args: argparse.Namespace) -> None:
    from spikeheap.benchmarks import figures
    from spikeheap.flows import synth

    design = chosen_design(args)
    if not 0 <= args.seed < 1 << 31:
        raise InputError(f"--seed must be from 0 to 2^31 - 1, not {args.seed}")
    if args.xilinx:
        found = figures.sizes(synth.XILINX, "mapped", synth.on_xilinx(design))
    elif args.no_route:
        found = figures.sizes(synth.ECP5, "packed", synth.on_ecp5(design, route=False))
    else:
        found = figures.routed(design, seed=args.seed)
    print_report(found, as_json=args.json)
