"""Tables in text, block by block: Arrow splits the regular ones, and Python's csv the others."""

import csv
import io
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, zip_longest
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from spikeheap.errors import InputError
from spikeheap.reader.columns import Wanted, fold
from spikeheap.reader.layout import COMMENT, PADDING, Layout, find_layout
from spikeheap.reader.table import Table

log = logging.getLogger(__name__)

BLOCK = 1 << 20
"""Characters that are split at once."""
HEAD = 2000
"""Lines in which the header is looked for."""
FIRST_PEEK = 500_000
UNDIRECTED = re.compile(r"# *Undirected graph|% *sym ")  # as SNAP and KONECT say it

Part = tuple[Any, list[Any]]
"""Each row's line number, and the columns."""


def read_text(text: TextIO, origin: str, wanted: Wanted, peek: Callable[[Table], None]) -> Table:
    """`peek` sees the rows so far whenever their number has doubled, from `FIRST_PEEK` on."""
    lines = [line for _, line in zip(range(HEAD), text, strict=False)]
    layout = find_layout([line.rstrip("\n") for line in lines], origin, wanted)
    title = lines[: layout.start]
    undirected = any(map(UNDIRECTED.match, title)) and "source" not in fold(title[-1])
    if undirected:
        log.warning(f"{origin} says that it is undirected, so each edge acts both ways")
    parts: list[Part] = []

    def table() -> Table:
        columns = map(pa.chunked_array, zip(*(columns for _, columns in parts), strict=True))
        return Table(
            origin,
            lambda row: f"{origin}, line {np.concatenate([part[0] for part in parts])[row]}",
            dict(zip(layout.positions, columns, strict=True)),
            mark=layout.mark,
            undirected=undirected,
        )

    block, done, due = "".join(lines[layout.start :]) or "\n", layout.start, FIRST_PEEK
    while block:
        if done - layout.start >= due:
            peek(table())
            due *= 2
        numbers, columns = _regular(block, layout) or _irregular(block, text, layout, origin, done)
        if any(mark in block for mark in {*PADDING, '"'} - {"\n", layout.separator}):
            columns = [pc.utf8_trim(column, PADDING) for column in columns]
        parts.append(_wanted_cells(done + numbers[:-1], columns, layout, origin))
        done += int(numbers[-1]) - 1
        block = text.read(BLOCK) + text.readline()
    return table()


def _regular(block: str, layout: Layout) -> Part | None:
    """Both ways to split count lines from 1, and add the number of the line after the block."""
    if "#" in block and layout.comments:
        block = COMMENT.sub("", block)
    width = len(layout.split(block.lstrip("\n").partition("\n")[0]))
    block = layout.tidy(block.removesuffix("\n") + "\n")
    if '"' in block and ("  " if layout.separator == " " else ' "') in block:
        return None
    names = [str(at) for at in range(width or 1)]
    data = block.encode() + b"\n"  # a quote that does not close swallows this row
    with suppress(pa.ArrowInvalid):
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=len(data) + 1, use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
        if len(table) == data.count(b"\n"):
            return np.arange(1, len(table) + 1), table.to_batches()[0][:-1].columns
    return None


def _irregular(block: str, more: TextIO, layout: Layout, origin: str, done: int) -> Part:
    """Rows of any length, and cells of several lines, which may reach into `more`."""
    lines, numbers, rows, width = io.StringIO(block), [1], [], len(layout.header) + 1
    for line in lines:
        record = [] if layout.comments and COMMENT.match(line) else [layout.tidy(line)]
        cells, count = _record(record, chain(lines, more), layout)
        if cells is None:
            place = f"{origin}, line {done + numbers[-1]}"
            raise InputError(f'{place}: a quote (") opens here and swallows the rows below it')
        rows.append([*cells[:width], "".join(cells[width:])])
        numbers.append(numbers[-1] + count)
    return np.array(numbers), [pa.array(cells) for cells in zip_longest(*rows, fillvalue="")]


def _record(lines: list[str], more: Iterator[str], layout: Layout) -> tuple[list[str] | None, int]:
    while True:
        reader = csv.reader([*lines, "\n"], delimiter=layout.separator, skipinitialspace=True)
        cells = next(reader)
        if reader.line_num <= max(len(lines), 1):
            return cells, reader.line_num
        lines.append(next(more, ""))
        if not lines[-1] or sum(map(layout.is_row, lines)) > 1:
            return None, 0


def _wanted_cells(numbers: Any, columns: list[Any], layout: Layout, origin: str) -> Part:
    """Leave out the rows that hold nothing, and refuse those that hold too much."""
    width = 3 if layout.attributes else len(layout.header)
    columns += [pa.repeat("", len(numbers))] * (width + 1 - len(columns))
    filled = np.array([np.asarray(pc.binary_length(column)) > 0 for column in columns])
    surplus = filled[width:].any(axis=0)
    named = max(at for at, name in enumerate(layout.header) if name) + 1
    if layout.separator == "," and named < width:  # 0,05 under a header that ends with a comma
        surplus |= np.asarray(pc.ascii_is_decimal(columns[named]))
    if surplus.any():
        raise InputError(
            f"{origin}, line {numbers[surplus.argmax()]}: more cells than the header has names; a "
            f"name or a number that holds {layout.separator!r} needs quotes around it"
        )
    kept = filled[1:].any(axis=0) | (filled[0] & ~np.asarray(pc.starts_with(columns[0], "#")))

    found = [
        _attribute(columns[2], layout.header[at]) if layout.attributes and at > 1 else columns[at]
        for at in layout.positions.values()
    ]
    return numbers[kept].astype(np.uint32), found if kept.all() else [c.filter(kept) for c in found]


def _attribute(dictionaries: Any, key: str) -> Any:
    start, cells = f"{{'{key}': ", dictionaries.cast("binary")
    values = pc.binary_slice(cells, len(start.encode()), -1)
    # Mostly a number is all that each holds, and a regular expression takes ten times as long.
    rest = pc.ascii_ltrim(values.view(pa.string()), "0123456789+-.e")
    if pc.any(pc.not_equal(rest, "")).as_py() or not pc.all(pc.starts_with(cells, start)).as_py():
        value = rf"'{re.escape(key)}': (?:np\.\w+\()?'?(?P<value>[^,')}}]*)"
        values = pc.extract_regex(cells, value).flatten()[0]
    return values.cast("string").fill_null("")
