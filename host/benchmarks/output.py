"""What the measurement programs share: their command line, tables and plots."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from spikeheap.files import whole
from spikeheap.guard import Arguments, Parser, guarded
from spikeheap.tools import extra


def main(module: str, measure: Callable[..., None], *, routes: bool = False) -> None:
    """Call `measure` with the folder that the command line names. If it `routes` a core, it also
    gets the clock rate to take in place of that: None unless given, and 0 for no rate at all."""
    name = f"python -m {module}"

    def program(argv: Arguments) -> None:
        parser = Parser(prog=name, description=measure.__doc__)
        parser.add_argument("folder", type=Path, help="where the results go")
        if routes:
            text = "the core's routed clock rate, if known, or 0 to go without: saves the route"
            parser.add_argument("--mhz", type=float, help=text)
        given = vars(parser.parse_args(argv))
        if not 0 <= (given.get("mhz") or 0) < math.inf:
            parser.error(f"--mhz must be 0 or a positive number, not {given['mhz']:g}")
        extra("matplotlib", "plot", "matplotlib")
        given["folder"].mkdir(parents=True, exist_ok=True)
        measure(*given.values())
        print(f"The results are in {given['folder']}")

    sys.exit(guarded(program, name=name))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in lines)
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def write_results(folder: Path, stem: str, text: str, figures: object) -> None:
    """The tables for people, on stdout too, and the figures as JSON."""
    print(text)
    for suffix, content in ((".md", text), (".json", json.dumps(figures, indent=2) + "\n")):
        with whole(folder / f"{stem}{suffix}") as scratch:
            scratch.write_text(content)


def figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def save(drawing: Any, path: Path) -> None:
    with whole(path) as scratch:
        drawing.savefig(scratch)
