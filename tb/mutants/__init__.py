"""The faults that `make mutate` plants. `generate` makes most; these are picked by hand, each with
the test that catches it.

Each group is a module, whose `FAULTS` maps a file under rtl/ to a list of (right, wrong, test).
"""

from importlib import import_module
from typing import NamedTuple


class Mutant(NamedTuple):
    """In `file` under rtl/, the text `right`, which stands there once, becomes `wrong`."""

    group: str
    file: str
    right: str
    wrong: str
    test: str


MUTANTS = [
    Mutant(group, file, *fault)
    for group in (
        "bus",
        "cache",
        "core",
        "dram",
        "fast",
        "heap",
        "lif",
        "mailbox",
        "options",
        "scheduler",
        "tournament",
    )
    for file, faults in import_module(f"{__name__}.{group}").FAULTS.items()
    for fault in faults
]
