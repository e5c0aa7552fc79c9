"""What the long runs share as commands: notices, one-line errors and exit statuses."""

import argparse
import logging
import sys
from collections.abc import Callable
from typing import NoReturn

from spikeheap.errors import InputError, SpikeheapError


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def enter(main: Callable[[], None]) -> NoReturn:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        main()
    except SpikeheapError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(0)
