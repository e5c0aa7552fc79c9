"""`spikeheap convert`."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from spikeheap.cli.designs import add_designs, add_folder, chosen_design
from spikeheap.files import make_folder, whole


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write the queue or the core as Verilog",
        description="Write one flat Verilog-2001 module, as NAME.v. "
        "The same options give the same bytes.",
    )
    add_designs(parser, lambda design: add_folder(design, Path("build")))
    parser.set_defaults(handler=_convert)


def _convert(args: argparse.Namespace) -> None:
    from spikeheap.flows.convert import verilog

    source = verilog(chosen_design(args))
    make_folder(args.output)
    target = args.output / source.name
    with whole(target) as scratch:
        shutil.copyfile(source, scratch)
    print(target)
