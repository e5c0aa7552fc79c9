"""The flags that the commands of the integrate-and-fire core share."""

from typing import Any

from spikeheap.settings import ENGINES, MEMORIES


def add_engine(add: Any, default: str) -> None:
    """`add` is a group's `add_argument`."""
    add(
        "--engine",
        choices=ENGINES,
        default=default,
        metavar="NAME",
        help="golden, the Python model; cpu, the fastest software; icarus, the Verilog checked on "
        f"every clock; verilator, the Verilog compiled; or board, an FPGA (default {default})",
    )
    add(
        "--no-check",
        dest="check",
        action="store_false",
        help="verilator: skip the comparison with the golden model",
    )
    add(
        "--memory",
        choices=MEMORIES,
        default=MEMORIES[0],
        help="verilator: ideal answers in 20 clocks; ddr3 is LiteDRAM with the ECPIX-5's chip, "
        "and the core that fits that board (default %(default)s)",
    )
    add("--port", metavar="DEVICE", help="board: its serial device or IP address")
