"""Prints the table of docs/ddr3.md."""

import numpy as np

from spikeheap.links import ddr3
from spikeheap.tb.dram import replay
from spikeheap.tb.dram.replay import READ, WRITE, scattered

_TICKS, _READS = 200, 1000


def main() -> None:
    rng, openers = np.random.default_rng(1), (ddr3.opener(), replay.variant(replay.front_end))

    def clocks(accesses: list[replay.Access]) -> list[int]:
        return [replay.replay(accesses, memory=opener()) for opener in openers]

    def row(name: str, cells: list[str]) -> None:
        print("|", " | ".join([name, *cells]), "|")

    row("Traffic", ["Bridge", "LiteDRAM's AXI front end"])
    print("|---|---|---|")
    for name, kinds, size in (
        *(("Reads", [READ], size) for size in (32, 512)),
        *(("Writes", [WRITE], size) for size in (32, 512)),
        ("Reads and writes in turn", [READ, WRITE], 32),
    ):
        accesses = scattered(rng, kinds, size, (256 << 10) // size)
        rates = [f"{replay.bytes_of(accesses) / taken:.1f}" for taken in clocks(accesses)]
        row(f"{name}, {size} bytes each: bytes a clock", rates)
    for name, accesses, count in (
        ("A read that waits for the one before", replay.dependent(rng, _READS), _READS),
        ("A tick", replay.ticks(rng, _TICKS), _TICKS),
    ):
        name += f", {replay.bytes_of(accesses) / count:,.0f} bytes: clocks"
        row(name, [f"{taken / count:,.0f}" for taken in clocks(accesses)])


if __name__ == "__main__":
    main()
