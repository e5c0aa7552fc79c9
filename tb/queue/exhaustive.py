"""Every command and every pair of commands, from every content of 8 IDs with 3 key values."""

import argparse
import time
from pathlib import Path

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.shq import LAYOUTS
from spikeheap.tb.entry import enter, positive
from spikeheap.tb.queue import loop

KEY_VALUES = 3


def small_queue(layout: str) -> QueueDesign:
    return QueueDesign(id_bits=3, key_bits=2, layout=layout)


def check(layout: str, length: int, stride: int = 1, source: Path | None = None) -> dict[str, int]:
    """One in `stride` of all the cases that have `length` commands."""
    return loop.run(small_queue(layout), "exhaustive", KEY_VALUES, length, stride, source=source)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layout", choices=LAYOUTS, help="only this one")
    parser.add_argument(
        "--stride",
        type=positive,
        default=1,
        metavar="N",
        help="run one in N of the pairs; N should be no multiple of 41, the number of commands",
    )
    args = parser.parse_args()

    for length, name, stride in ((1, "commands", 1), (2, "pairs", args.stride)):
        for layout in [args.layout] if args.layout else LAYOUTS:
            began = time.monotonic()
            n = check(layout, length, stride)
            print(
                f"{layout}: {n['contents']:,} contents x {n['sequences']:,} {name}: "
                f"{n['cases']:,} of {n['contents'] * n['sequences']:,} cases, "
                f"{n['clocks']:,} clocks, no mismatch ({time.monotonic() - began:.0f} s)",
                flush=True,
            )


if __name__ == "__main__":
    enter(main)
