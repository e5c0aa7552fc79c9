"""`spikeheap convert`."""

import argparse
import shutil
from pathlib import Path
from typing import Any

from spikeheap.cli.designs import add_designs, chosen_design
from spikeheap.errors import InputError
from spikeheap.files import whole


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write the queue or the core as Verilog",
        description="Write one flat Verilog-2001 module, as NAME.v. "
        "The same options give the same bytes.",
    )
    add_designs(parser, _add_output)
    parser.set_defaults(handler=_convert)


def _add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("build"),
        metavar="DIR",
        help="the folder to write to, made if need be (default %(default)s)",
    )


def _convert(args: argparse.Namespace) -> None:
    from spikeheap.flows.convert import verilog

    source = verilog(chosen_design(args))
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {args.output}: {error.strerror}") from None
    target = args.output / source.name
    with whole(target) as scratch:
        shutil.copyfile(source, scratch)
    print(target)
