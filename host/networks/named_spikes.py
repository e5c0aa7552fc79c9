"""Spike files that carry the neurons' names."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from spikeheap.golden.model import Ints

_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?"
)
CONVERTED = re.compile(
    rf"""
      [=+\-@'].*                                    # a formula, or our own mark
    | true | false
    | [$€£(]? [.,]? \d [\d.,:/\ -]* (e[+-]?\d+ | \ ?[ap]m)? [%)€]?  # a number, a time or 1/2
    | ({_MONTH}) [\ ./-]? \d+                       # SEPT2
    | \d+ [\ ./-]? ({_MONTH}) ([\ ./-]? \d+)?       # 2-Sep
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
PLAIN_INTEGER = re.compile("0|[1-9][0-9]{0,10}")  # shown just as it is written


def write_named_spikes(path: Path, spikes: Ints, names: Sequence[str]) -> None:
    """Write rows of (tick, neuron ID) as CSV, with each ID's name."""
    cells = [_as_text(name) for name in names]
    # Without the mark, Excel reads UTF-8 as the local code page.
    encoding = "ascii" if all(map(str.isascii, names)) else "utf-8-sig"
    # Where ; separates cells, an unquoted name could split and its second half be a formula.
    quoted = any(";" in name for name in names)
    with path.open("w", encoding=encoding, newline="") as file:
        file.write("tick,neuron\n")
        writer = csv.writer(
            file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if quoted else csv.QUOTE_MINIMAL
        )
        writer.writerows(zip(map(int, spikes[:, 0]), (cells[i] for i in spikes[:, 1]), strict=True))


def _as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would compute or convert."""
    converted = CONVERTED.fullmatch(unicodedata.normalize("NFKC", name))
    return f"'{name}" if converted and not PLAIN_INTEGER.fullmatch(name) else name
