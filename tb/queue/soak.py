"""Random commands on a queue of 65,536 entries, checked on every clock. SEED= sets the seed."""

import argparse
import time

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.shq import LAYOUTS
from spikeheap.tb.entry import enter, positive
from spikeheap.tb.queue import loop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--commands", type=positive, default=100_000_000, help="at least (default: %(default)s)"
    )
    parser.add_argument("--layout", choices=LAYOUTS, default="compact")
    parser.add_argument("--plain", action="store_true", help="keys that do not wrap")
    args = parser.parse_args()

    design = QueueDesign(id_bits=16, key_bits=14, wrap=not args.plain, layout=args.layout)
    print(f"{design}: {args.commands:,} commands", flush=True)
    began = time.monotonic()
    for name, count in loop.run(design, "soak", args.commands).items():
        print(f"  {name.replace('_', ' '):20}{count:>14,}")
    print(f"no mismatch ({time.monotonic() - began:.0f} s)")


if __name__ == "__main__":
    enter(main)
