"""The data sheets' waveforms, as text."""

import re
from collections.abc import Mapping

UNUSED = "·"
_CELL = 5


def cell(bits: str) -> str:
    """A port's value at one edge: a number, or the level of a single bit."""
    return str(int(bits, 2)) if len(bits) > 1 else "▁▔"[int(bits)] * _CELL


def draw(rows: Mapping[str, list[str]]) -> None:
    """Into a bench's log."""
    edges = [str(n) for n in range(max(map(len, rows.values())))]
    margin = max(12, *(len(name) + 1 for name in rows))
    print("<waveform>")
    for name, cells in {"edge": edges, **rows}.items():
        print(f"{name:{margin}}{''.join(each.center(_CELL) for each in cells)}".rstrip())
    print("</waveform>")


def drawn(log: str) -> list[str]:
    return re.findall(r"<waveform>\n(.*?)</waveform>", log, re.DOTALL)
