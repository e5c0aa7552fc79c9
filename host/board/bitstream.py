"""`python -m spikeheap.board.bitstream`, which is `spikeheap bitstream`."""

import sys

from spikeheap.cli.bitstream import DESCRIPTION, add_options
from spikeheap.guard import Arguments, Parser, guarded


def main(argv: Arguments = None) -> int:
    """Run a command line and return its exit status."""
    return guarded(_run, argv)


def _run(argv: Arguments) -> None:
    parser = Parser(prog="python -m spikeheap.board.bitstream", description=DESCRIPTION)
    add_options(parser)
    args = parser.parse_args(argv)
    args.handler(args)


if __name__ == "__main__":
    sys.exit(main())
