"""The `spikeheap` command.

Each subcommand is a module whose `add_parser(subparsers)` sets `handler`, a function of the parsed
arguments that returns an exit status, or None for success.
"""

import argparse
import importlib
import os
import shlex
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from spikeheap.errors import InputError, MismatchError, RunError

COMMANDS = [
    "segment",
    "run",
    "convert",
    "synth",
]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Stopped(KeyboardInterrupt):
    """A signal asked for the end. Its number is the one argument."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    try:
        with _signals_unwind():
            return _dispatch(argv)
    except InputError as error:
        return _fail(str(error), 2)
    except MismatchError as error:
        command = shlex.join(["spikeheap", *(sys.argv[1:] if argv is None else argv)])
        return _fail(f"{error}\nRepeat with: {command}", 1)
    except RunError as error:
        return _fail(str(error), 1)
    except _Stopped as stop:
        return _fail("interrupted", 128 + stop.args[0])
    except BrokenPipeError:
        # The reader has left. Python flushes stdout once more as it exits, so give it a sink.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except MemoryError:
        return _fail("out of memory", 1)
    except OSError as error:
        return _fail(str(error), 1)


def _dispatch(argv: Sequence[str] | None) -> int:
    from spikeheap.cli.progress import notices

    parser = _parser()
    try:
        args = parser.parse_args(argv)
        if "handler" not in args:
            parser.print_help(sys.stderr)
            return 2
        with notices():
            return args.handler(args) or 0
    finally:
        if sys.stdout is not None:
            sys.stdout.flush()


def _parser() -> argparse.ArgumentParser:
    from importlib.metadata import version

    parser = _Parser(
        prog="spikeheap",
        description="A hardware priority queue with access by ID, and an event-driven spiking "
        "core built on it.",
        epilog="Start with: spikeheap segment --example -o segments.png",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('spikeheap')}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in COMMANDS:
        importlib.import_module(f"{__name__}.{name}").add_parser(subparsers)
    return parser


@contextmanager
def _signals_unwind() -> Iterator[None]:
    """Turn a stop signal into an exception. Its echoes must not cut the clean-up short."""
    deaf_until = 0.0

    def stop(number: int, _frame: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + 2
            raise _Stopped(number)

    before = {
        number: signal.signal(number, stop)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # under nohup
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _fail(message: str, status: int) -> int:
    print(f"spikeheap: {message}", file=sys.stderr)
    return status
