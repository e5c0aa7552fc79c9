"""The one reader of CSV files. It takes them as spreadsheets and people save them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError

SEPARATORS = ",;\t"
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "compressed",
    b"\x93NUMPY": "a NumPy file",
}
PADDING = "\0\u200b\ufeff \t\r\n\u00a0\u2009\u202f\u3000"

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?( ?%)?", re.ASCII)
MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
UNDECODED = re.compile("[\udc80-\udcff\ufffd]")
CONTROL = re.compile("[\0-\x1f\x7f]")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!)")


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file. Cells are trimmed and none is empty."""

    path: Path
    separator: str
    lines: list[int]
    """Each row's line in the file."""
    columns: dict[str, list[str]]

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"

    def numbers(self, column: str, *, whole: bool = False) -> NDArray[np.float64]:
        """A column as finite numbers, written with a decimal point or a decimal comma.

        1.234 and 1,234 may be thousands. They count as decimals only where the rest of the
        column, or else the separator, vouches for that mark, and never among `whole` numbers.
        """
        cells = [_ascii_number(cell) for cell in self.columns[column]]
        certain = "".join(cell for cell in cells if not MAYBE_THOUSANDS.fullmatch(cell))
        marks = "".join(mark for mark in ".," if mark in certain)
        marks = marks or ("," if self.separator == ";" else ".")
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            values[row] = value = _value(cell)
            if not math.isfinite(value):
                problem = "is not a number"
            elif MAYBE_THOUSANDS.fullmatch(cell) and (whole or marks != cell[-4]):
                decimals = "" if whole else f", or {cell}0 for decimals"
                problem = f"is ambiguous: write {cell[:-4]}{cell[-3:]} for thousands{decimals}"
            else:
                continue
            raise InputError(f"{self.place(row)}: {column} {self.columns[column][row]!r} {problem}")
        return values


def read_table(path: Path, names: Sequence[str]) -> Table:
    """Read the columns `names`, the last of which holds numbers. Other columns are ignored."""
    lines = io.StringIO(_decode(path), newline=None).readlines()
    start, separator, header = _find_header(path, lines, names)
    positions = [header.index(name) for name in names]
    named = max(position for position, name in enumerate(header) if name) + 1

    def is_row(line: str) -> bool:
        cells = _split(line, separator)
        return (
            len(cells) > max(positions)
            and all(cells[position] for position in positions)
            and NUMBER.fullmatch(cells[positions[-1]]) is not None
        )

    for number, line in enumerate(lines[: start - 1], 1):
        if is_row(line):
            raise InputError(
                f"{path}, line {number}: this looks like data, but the header is below it, on "
                f"line {start}; move the header up or remove the line"
            )

    table = Table(path, separator, [], {name: [] for name in names})
    for first, last, cells in _records(path, lines, start, separator):
        place = f"{path}, line {first}"
        if last > len(lines) or any(map(is_row, lines[first : last - 1])):
            raise InputError(f'{place}: a quote (") opens here and swallows the rows below it')
        if last > first and is_row(lines[first - 1]) and is_row(lines[last - 1]):
            raise InputError(f'{place}: a quote (") opens here and swallows the row below it')
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        split_number = separator == "," and any(map(str.isdigit, cells[named : named + 1]))
        if split_number or any(cells[len(header) :]):
            raise InputError(
                f"{place}: more cells than the header has names; a name or a number that holds "
                f"{separator!r} needs quotes around it"
            )
        table.lines.append(first)
        for name, position in zip(names, positions, strict=True):
            cell = cells[position] if position < len(cells) else ""
            if not cell:
                raise InputError(
                    f"{place}: the {name} is missing in {lines[first - 1].strip()[:40]!r}; "
                    "below the header there can be only data, no units or totals"
                )
            table.columns[name].append(_checked(place, name, cell))
    return table


def _decode(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    for magic, kind in OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{path} is {kind}, not a CSV file; save the table as CSV")
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if b"\0" in data[:2]:  # UTF-16 without its mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    # Bytes of a code page are refused only in the cells that are used.
    return data.decode("utf-8-sig", "surrogateescape")


def _find_header(path: Path, lines: list[str], names: Sequence[str]) -> tuple[int, str, list[str]]:
    """The line number, separator and cells of the first line that holds all of `names`."""
    nearest = None
    fewest = len(names)
    for number, line in enumerate(lines, 1):
        line = unicodedata.normalize("NFKC", line).casefold().lstrip("# ")
        if not any(name in line for name in names):
            continue
        for separator in SEPARATORS:
            header = _split(line, separator)
            missing = [name for name in names if name not in header]
            if not missing:
                if twice := [name for name in names if header.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: two columns are named {twice[0]}")
                return number, separator, header
            if len(missing) < fewest:
                fewest = len(missing)
                nearest = f"line {number}: the header has no column {' or '.join(missing)}"
    needed = f"it needs {','.join(names)}"
    if nearest:
        raise InputError(f"{path}, {nearest}; {needed}")
    for number, line in enumerate(lines, 1):
        if text := line.strip(PADDING):
            raise InputError(
                f"{path}, line {number}: {text[:40]!r} is not a header, nor is any later line; "
                f"{needed}, with commas, semicolons or tabs between them"
            )
    raise InputError(f"{path} is empty; {needed}")


def _records(
    path: Path, lines: list[str], start: int, separator: str
) -> Iterator[tuple[int, int, list[str]]]:
    """The first line, last line and cells of each record below line `start`.

    One blank line is added, so a quote that never closes ends beyond the file.
    """
    reader = csv.reader([*lines[start:], "\n"], delimiter=separator, skipinitialspace=True)
    first = start + 1
    try:
        for cells in reader:
            last = start + reader.line_num
            if first <= len(lines):
                yield first, last, [cell.strip(PADDING) for cell in cells]
            first = last + 1
    except csv.Error:
        raise InputError(
            f'{path}, line {first}: a cell is too long; is a closing quote (") missing?'
        ) from None


def _split(line: str, separator: str) -> list[str]:
    head = line[: csv.field_size_limit()]
    cells = next(csv.reader([head], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip(PADDING) for cell in cells]


def _checked(place: str, column: str, cell: str) -> str:
    if cell.isascii() and cell.isprintable() and cell[0] != "#":
        return cell  # nearly always, so skip the searches
    if UNDECODED.search(cell):
        raise InputError(
            f"{place}: the {column} {UNDECODED.sub('?', cell)!r} is not valid UTF-8 or UTF-16, "
            "and a code page cannot be told from the file; save it as CSV UTF-8"
        )
    if CONTROL.search(cell):
        raise InputError(f"{place}: the {column} {cell[:40]!r} holds a control character")
    if SPREADSHEET_ERROR.fullmatch(cell):
        raise InputError(f"{place}: the {column} is the spreadsheet error {cell}")
    return unicodedata.normalize("NFC", cell)


def _ascii_number(cell: str) -> str:
    """Drop spaces between thousands, and replace full-width forms and the typographic minus.

    NFKC on every character would turn a superscript into one more digit.
    """
    cell = SPACED_THOUSANDS.sub("", cell)
    if cell.isascii():
        return cell
    return "".join(
        unicodedata.normalize("NFKC", c) if unicodedata.east_asian_width(c) == "F" else c
        for c in cell.replace("\u2212", "-")
    )


def _value(cell: str) -> float:
    if not NUMBER.fullmatch(cell):
        return math.nan
    return float(cell.rstrip("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
