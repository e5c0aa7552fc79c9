"""Counts what the links cost on the simulated SoC, and estimates a board's times from that."""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from spikeheap.flows.dram import CLOCK_HZ
from spikeheap.links.boards import board_link
from spikeheap.links.soc import link as soc_link
from spikeheap.links.soc import mailbox
from spikeheap.rtl.board.protocol import BAUD
from spikeheap.tb.litex.simulated import QUIET_CLOCKS, SMALL, SimulatedSoc

ETHERNET_SECONDS, USB_SECONDS = 150e-6, 1e-3
"""Assumed for a round trip: the host's software, its card and a switch; or USB."""


class Cost(NamedTuple):
    round_trips: float
    octets: float
    clocks: float


def costs(way: str) -> dict[str, Cost]:
    """Of attaching, and of a megabyte that is loaded, or found to be there."""
    words = np.arange(soc_link.BLOCK, dtype=np.uint32)
    with closing(SimulatedSoc(SMALL)) as board, getattr(board, way)() as port:

        def total() -> np.ndarray:
            clocks = board.clocks - QUIET_CLOCKS * board.round_trips
            return np.array([board.round_trips, board.sent + board.received, clocks])

        marks = [total()]
        with board_link(port) as link:
            for _ in range(2):
                marks.append(total())
                link.keep(0, words)
            marks.append(total())
    attach, load, check = np.diff(marks, axis=0)
    scale = 1e6 / words.nbytes
    return {
        "attach": Cost(*attach),
        "load 1 MB": Cost(*load * scale),
        "check 1 MB": Cost(*check * scale),
    }


def main() -> None:
    mailbox.WAIT_SECONDS = 60
    ethernet, serial = costs("ethernet"), costs("serial")
    for work, cost in ethernet.items():
        working = cost.clocks / CLOCK_HZ  # the simulated serial line is faster than the real one
        line = serial[work]
        for way, counted, seconds in (
            ("Ethernet", cost, working + cost.round_trips * ETHERNET_SECONDS),
            ("serial", line, working + line.round_trips * USB_SECONDS + 10 * line.octets / BAUD),
        ):
            print(
                f"{work}, {way}: {counted.round_trips:,.0f} round trips, {counted.octets:,.0f} "
                f"bytes, {cost.clocks:,.0f} clocks; an estimated {seconds:.4f} s"
            )


if __name__ == "__main__":
    main()
