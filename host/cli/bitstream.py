"""`spikeheap bitstream`."""

import argparse
import pkgutil
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from spikeheap.cli.designs import Usual, add_core_sizes, add_folder, add_lif_sizes, design_of
from spikeheap.errors import InputError
from spikeheap.files import check_outputs, make_folder
from spikeheap.flows.ulx3s.clock import CHOICES, DEFAULT_MHZ, nearest_clock
from spikeheap.settings import Options, check_ip, check_whole

DESCRIPTION = (
    "Build ulx3s.bit, a core behind a serial line, for the ULX3S 85F; or ecpix5.bit, the cached "
    "integrate-and-fire core with DDR3 and Ethernet, for the ECPIX-5 85F."
)
_BOARDS = {
    "core": "spikeheap.rtl.oscillator.board:BoardDesign",
    "lif": "spikeheap.rtl.lif.board:LifBoardDesign",
}
_LIF_SIZES = {"neurons": 1024, "synapses": 32768, "queues": 1}
_USUAL_IP = "192.168.1.50"


def add_parser(subparsers: Any) -> None:
    summary = "build a core for the ULX3S or ECPIX-5 board"
    add_options(subparsers.add_parser("bitstream", help=summary, description=DESCRIPTION))


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "design",
        nargs="?",
        choices=list(_BOARDS),
        default="core",
        help="core, of oscillators (default); or lif, of integrate-and-fire neurons, which has "
        "{neurons} neurons, {synapses} synapses and one queue by default".format(**_LIF_SIZES),
    )
    parser.add_argument(
        "--revision",
        choices=("3.0", "3.1"),
        default="3.0",
        help="ulx3s: as printed on the board; 3.0 also serves 2.x (default %(default)s)",
    )
    parser.add_argument(
        "--mhz",
        type=int,
        default=Usual(DEFAULT_MHZ),
        metavar="N",
        help=f"ulx3s: the clock, a multiple of {CHOICES.step} (default %(default)s)",
    )
    add_folder(parser, Path("build", "bitstream"))
    add_core_sizes(parser)
    add_lif_sizes(parser.add_argument_group("for lif"))
    parser.add_argument(
        "--board",
        choices=("ulx3s", "ecpix5"),
        default="ulx3s",
        help="ecpix5 is for lif, with the sizes that --memory ddr3 simulates (default %(default)s)",
    )
    ecpix5 = parser.add_argument_group("for ecpix5")
    ecpix5.add_argument("--cache", type=int, metavar="LINES", help="neurons on the chip")
    ecpix5.add_argument("--ip", help=f"the board's own address (default {_USUAL_IP})")
    ecpix5.add_argument("--seed", type=int, metavar="N", help="the placer's seed (default 1)")
    parser.set_defaults(handler=_bitstream)


def _bitstream(args: argparse.Namespace) -> None:
    (_ecpix5 if args.board == "ecpix5" else _ulx3s)(args)


def _ulx3s(args: argparse.Namespace) -> None:
    from spikeheap.flows.ulx3s.bitstream import BITSTREAM, PART, build

    if foreign := [name for name in ("cache", "ip", "seed") if getattr(args, name) is not None]:
        raise InputError(f"--{foreign[0]} is for --board ecpix5")
    clock, kind = nearest_clock(int(args.mhz)), pkgutil.resolve_name(_BOARDS[args.design])
    sizes = (_LIF_SIZES if args.design == "lif" else {}) | _sizes(args, kind)
    design = design_of(kind, sizes | {"clocks_per_bit": clock.clocks_per_bit})
    target = _target(args, BITSTREAM)
    placed = build(design, clock, target, args.revision)
    clocks = f"{clock.mhz:.2f} MHz (routed limit {placed.mhz:.1f} MHz)"
    print(f"{target}: {PART} at {clocks}, {_used(placed)}")


def _ecpix5(args: argparse.Namespace) -> None:
    from spikeheap.flows.ecpix5 import BITSTREAM, ETHERNET_MHZ, MHZ, PART, build, require_tools
    from spikeheap.rtl.lif.design import ECPIX5, LifDesign

    ip = _USUAL_IP if args.ip is None else args.ip
    if args.design != "lif":
        raise InputError("the ECPIX-5 takes only lif: spikeheap bitstream lif --board ecpix5")
    if args.revision != "3.0":
        raise InputError("--revision is for --board ulx3s")
    if args.synapses:
        raise InputError("--synapses is for --board ulx3s; the ECPIX-5 keeps them in its DDR3")
    if args.mhz != MHZ and not isinstance(args.mhz, Usual):
        raise InputError(f"--mhz must be {MHZ} on the ECPIX-5, not {args.mhz}")
    check_ip("--ip", ip)
    check_whole("--seed", seed := 1 if args.seed is None else args.seed, 0, (1 << 31) - 1)
    design = design_of(LifDesign, asdict(ECPIX5) | _sizes(args, LifDesign))
    require_tools()
    from spikeheap.litex.ecpix5 import sources

    target = _target(args, BITSTREAM)
    placed, limits = build(sources(design, ip), target, seed)
    routed = f"routed limit {limits[MHZ]:.1f} MHz, Ethernet's {limits[ETHERNET_MHZ]:.1f}"
    print(f"{target}: {PART} at {MHZ} MHz ({routed}), {_used(placed)}; its address is {ip}")


def _target(args: argparse.Namespace, name: str) -> Path:
    make_folder(args.output)
    check_outputs({"--output": args.output / name})
    return Path(args.output, name)


def _used(placed: Any) -> str:
    return f"{placed.luts:,} LUT4, {placed.flip_flops:,} flip-flops, {placed.block_rams} block RAMs"


def _sizes(args: argparse.Namespace, kind: Any) -> dict[str, Any]:
    """The sizes that were given, all of which `kind` must have."""
    others = {"handler", "design", "revision", "mhz", "output", "board", "ip", "seed"}
    given = {
        name: value
        for name, value in vars(args).items()
        if name not in others
        and value not in (None, Options.queue)
        and value is not False
        and not isinstance(value, Usual)
    }
    if foreign := sorted(given.keys() - {field.name for field in fields(kind)}):
        raise InputError(f"--{foreign[0].replace('_', '-')} does not apply to {args.design}")
    return given
