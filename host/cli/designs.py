"""The options that say which queue or core is meant, for `convert`, `synth` and `bitstream`."""

import argparse
import pkgutil
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from spikeheap.errors import InputError
from spikeheap.rtl.lif.options import OPTIONS
from spikeheap.settings import QUEUES, Options

_DESIGNS = {
    "queue": "spikeheap.rtl.queue.design:QueueDesign",
    "scheduler": "spikeheap.rtl.scheduler.design:SchedulerDesign",
    "core": "spikeheap.rtl.oscillator.design:CoreDesign",
    "lif": "spikeheap.rtl.lif.design:LifDesign",
}


class _Unsaid(str):
    """A default that the design is left to choose, since it does not apply to every design."""


class Usual(int):
    """A number that the user did not give."""


def add_designs(
    parser: argparse.ArgumentParser, add_common: Callable[[argparse.ArgumentParser], None]
) -> dict[str, argparse.ArgumentParser]:
    """Give `parser` a subcommand for each design, with the options of `add_common`."""
    designs = parser.add_subparsers(title="designs", dest="design", required=True)

    queue = designs.add_parser("queue", help="the priority queue", description=parser.description)
    _number(queue, "--id-bits", "width of an ID, 2 to 20; there is a place for each", default=12)
    _number(queue, "--key-bits", "width of a key, 1 to 64", default=14)
    queue.add_argument(
        "--wrap",
        action="store_true",
        help="compare keys modulo 2^key-bits, as timestamps; live keys must lie less than half "
        "that range apart",
    )
    queue.add_argument(
        "--layout",
        choices=("compact", "full"),
        default=_Unsaid("compact"),
        help="heap: compact shares each leaf between four IDs (default %(default)s)",
    )
    queue.add_argument("--name", default="shq", help="the module's name (default %(default)s)")
    queue.add_argument(
        "--kind",
        choices=QUEUES,
        default="heap",
        help="heap, the SHQ, takes any command every 3 clocks; tournament takes an update on "
        "every clock, but a POP is slow (default %(default)s)",
    )
    queue.add_argument(
        "--subtrees",
        action="store_true",
        help="tournament: add ports that show the lowest entry of any of its 8 or 16 subtrees",
    )
    add_common(queue)

    summary = "the packet scheduler"
    scheduler = designs.add_parser("scheduler", help=summary, description=parser.description)
    _add_scheduler_sizes(scheduler)
    add_common(scheduler)

    core = designs.add_parser(
        "core", help="the core of oscillators", description=parser.description
    )
    add_core_sizes(core)
    core.add_argument("--name", default="shq_core", help="the module's name (default %(default)s)")
    add_common(core)

    summary = "the core of integrate-and-fire neurons"
    lif = designs.add_parser("lif", help=summary, description=parser.description)
    _number(lif, "--neurons", "at least this many; over 65,536 they need --cache", default=4096)
    _number(lif, "--synapses", "synapses on the chip, or 0 to read them through AXI4", default=0)
    add_lif_sizes(lif)
    lif.add_argument(
        "--cache",
        type=int,
        metavar="LINES",
        help="keep the neurons in memory, and this many of them on the chip: 16 to 32,768",
    )
    _number(lif, "--memory-bits", "width of the AXI4 master: 64, 128, 256 or 512", default=64)
    _number(lif, "--burst", "the most beats in a burst, 4 to 256; 16 for AXI3", default=64)
    lif.add_argument("--name", default="lif_core", help="the module's name (default %(default)s)")
    add_common(lif)
    return designs.choices


def _add_scheduler_sizes(scheduler: argparse.ArgumentParser) -> None:
    _number(scheduler, "--entries", "entries of all queues together, up to 2^20", default=4096)
    _number(scheduler, "--rank-bits", "width of a rank, 1 to 64", default=16)
    _number(scheduler, "--data-bits", "width of an entry's data, 1 to 1,024", default=32)
    scheduler.add_argument(
        "--queues",
        type=int,
        metavar="N",
        help="logical queues, 1 to 256, each with its share of the entries (default: one, without "
        "push_queue and pop_queue)",
    )
    scheduler.add_argument(
        "--wrap",
        action="store_true",
        help="compare ranks modulo 2^rank-bits; those of a queue must lie less than half that "
        "range apart",
    )
    ties = "equal ranks leave in order if fewer than 2^(N-1) pushes apart; 0 drops that"
    _number(scheduler, "--arrival-bits", ties, default=32)
    stale = "a stale handle is harmless until its slot has been reused 2^N times"
    _number(scheduler, "--generation-bits", stale, default=16)
    scheduler.add_argument(
        "--name", default="scheduler", help="the module's name (default %(default)s)"
    )


def add_core_sizes(core: argparse.ArgumentParser) -> None:
    _number(core, "--neurons", "at least this many neurons", default=65536)
    _number(core, "--pes", "processing elements: 1, 3 or 9", default=1)
    _number(core, "--synapses", "words of synapse memory, or 0 for a picture's grid", default=0)
    _number(core, "--time-bits", "a period is 2^N - 1 ticks", default=13)
    _number(core, "--potential-bits", "the threshold is 2^N - 1", default=13)
    _number(core, "--pixel-bits", "width of a grey level", default=8)
    _number(core, "--weight-bits", "width of a weight's magnitude", default=9)
    add_queue(core)


def add_lif_sizes(lif: "argparse._ActionsContainer") -> None:
    _number(lif, "--classes", "sets of time constants", default=16)
    lif.add_argument(
        "--pending",
        type=int,
        metavar="N",
        help="room for spikes that are on their way (default: two for each neuron)",
    )
    _number(lif, "--queues", "SHQs that share the neurons: 1, 2 or 4", default=2)
    for option in OPTIONS:
        lif.add_argument(f"--{option.name}", action="store_true", help=f"add {option.meaning}")


def add_queue(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--queue",
        choices=QUEUES,
        default=Options.queue,
        help="the core's kind of queue; a tournament is for pictures, with 1 or 3 PEs, and with "
        "3 makes the fastest core that fits the device (default %(default)s)",
    )


def add_folder(parser: argparse.ArgumentParser, default: Path) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        metavar="DIR",
        help="the folder to write to, made if need be (default %(default)s)",
    )


def chosen_design(args: argparse.Namespace) -> Any:
    return design_of(pkgutil.resolve_name(_DESIGNS[args.design]), vars(args))


def design_of(kind: Any, options: dict[str, Any]) -> Any:
    """The dataclass `kind`, from those of `options` that are its fields."""
    from spikeheap.rtl.common.signals import ParameterError

    values = {field.name: options.get(field.name) for field in fields(kind)}
    said = {
        name: int(value) if isinstance(value, Usual) else value
        for name, value in values.items()
        if value is not None and not isinstance(value, _Unsaid)
    }
    try:
        return kind(**said)
    except ParameterError as error:
        name = str(error).split()[0]
        raise InputError(f"--{name.replace('_', '-')}: {error}") from None


def _number(parser: "argparse._ActionsContainer", flag: str, meaning: str, *, default: int) -> None:
    text = f"{meaning} (default %(default)s)"
    parser.add_argument(flag, type=int, default=Usual(default), metavar="N", help=text)
