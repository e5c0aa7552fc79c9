"""What the measurement programs share: their command line, tables and plots."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from spikeheap.cli.progress import notices
from spikeheap.errors import InputError, SpikeheapError
from spikeheap.files import whole
from spikeheap.tools import extra


def main(measure: Callable[[Path], None]) -> None:
    """Call `measure` with the folder that the command line names."""
    parser = argparse.ArgumentParser(description=measure.__doc__)
    parser.add_argument("folder", type=Path, help="where the results go")
    folder = parser.parse_args().folder
    try:
        extra("matplotlib", "plot", "matplotlib")
        folder.mkdir(parents=True, exist_ok=True)
        with notices():
            measure(folder)
    except (SpikeheapError, OSError) as error:
        print(f"spikeheap: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    print(f"The results are in {folder}")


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
