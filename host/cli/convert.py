"""`spikeheap convert`."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from spikeheap.cli.designs import add_designs, add_folder, chosen_design
from spikeheap.files import check_outputs, make_folder, whole


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a queue, a scheduler or a core as Verilog; the first two also as VHDL",
        description="Write one flat Verilog-2001 module, as NAME.v, and beside it the waivers for "
        "Verilator's lint, spikeheap.vlt. A queue or a scheduler also gets a header of its sizes "
        "and latencies, NAME.vh. The same options give the same bytes.",
    )
    designs = add_designs(parser, lambda design: add_folder(design, Path("build")))
    for name in ("queue", "scheduler"):
        designs[name].add_argument(
            "--hdl",
            choices=("verilog", "vhdl"),
            default="verilog",
            help="vhdl writes VHDL-2008: MyHDL's package, NAME.vhd, and the sizes and latencies as "
            "NAME_pkg.vhd (default %(default)s)",
        )
    parser.set_defaults(handler=_convert)


def _convert(args: argparse.Namespace) -> None:
    from spikeheap.flows.convert import WAIVERS, verilog
    from spikeheap.flows.header import header
    from spikeheap.flows.vhdl import vhdl

    design = chosen_design(args)
    in_vhdl = getattr(args, "hdl", None) == "vhdl"
    sources, beside = (vhdl(design), []) if in_vhdl else ([verilog(design)], [WAIVERS])
    if hasattr(design, "constants"):
        beside.append(header(design, in_vhdl=in_vhdl))
    make_folder(args.output)
    targets = {source: args.output / source.name for source in sources + beside}
    check_outputs({source.name: target for source, target in targets.items()})
    for source, target in targets.items():
        with whole(target) as scratch:
            shutil.copyfile(source, scratch)
    for source in sources:
        print(targets[source])
