"""Model-checks the queue: timing, root order, no lost or doubled entry, no leaf overflow."""

import argparse
import time
from collections.abc import Callable
from functools import partial

from spikeheap.errors import RunError
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.entry import enter
from spikeheap.tb.queue.faults import keep_leaves, lose_leaves, spoil_output
from spikeheap.tb.queue.formal import bounded, reach

SMALLEST = QueueDesign(id_bits=2, key_bits=1)
PROVED = [
    SMALLEST,
    QueueDesign(id_bits=2, key_bits=1, layout="full"),
    QueueDesign(id_bits=2, key_bits=2),
    QueueDesign(id_bits=2, key_bits=2, wrap=True),
]
BOUNDED = {
    QueueDesign(id_bits=3, key_bits=2): 18,
    QueueDesign(id_bits=3, key_bits=2, layout="full"): 18,
}
FAULTS = {
    "cmd_ready stuck high": (spoil_output("cmd_ready", "1"), "timing"),
    "a bit of top_id stuck low": (spoil_output("top_id", "{} & 1"), "order"),
    "ID 3 always found": (spoil_output("read_found", "{} || read_id == 3"), "entries"),
    "leaves that are never emptied": (keep_leaves(SMALLEST.key_bits), "overflow"),
    "leaves that lose their entry": (lose_leaves(SMALLEST.key_bits), "order|entries"),
}
"""Each fault, and the property that it breaks."""
_FAULT_CLOCKS = 24


def _describe(design: QueueDesign) -> str:
    keys = f"{design.key_bits}-bit {'wrapping' if design.wrap else 'plain'} keys"
    return f"{1 << design.id_bits} IDs, {keys}, {design.layout}"


def _must_fail(check: Callable[[], object], fault: str, properties: str) -> None:
    try:
        check()
    except RunError as error:
        if not any(f" {name} fails" in str(error) for name in properties.split("|")):
            raise
    else:
        raise RunError(f"the planted fault was not found: {fault}")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    began = time.monotonic()

    def report(result: str) -> None:
        nonlocal began
        print(f"{result} ({time.monotonic() - began:.0f} s)", flush=True)
        began = time.monotonic()

    for name, (fault, properties) in FAULTS.items():
        _must_fail(partial(reach.prove, SMALLEST, fault), name, properties)
        _must_fail(partial(bounded.check, SMALLEST, _FAULT_CLOCKS, fault), name, properties)
        report(f"planted fault found by both checkers: {name}")
    for design in PROVED:
        report(f"{_describe(design)}: proved without bound, {reach.prove(design):,} states")
    for design, clocks in BOUNDED.items():
        bounded.check(design, clocks)
        report(f"{_describe(design)}: holds for the first {clocks} clocks")


if __name__ == "__main__":
    enter(main)
