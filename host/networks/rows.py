"""Edges, stimuli and curves look alike from here on, whether a file or arrays held them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.errors import InputError
from spikeheap.networks.table import read_table

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Rows:
    origin: str
    """The file, or the argument, as a message names it."""
    place: Callable[[int], str]
    """A row, as a message names it."""
    labels: Callable[[str], list[str]]
    """A column of neurons, as text."""
    numbers: Callable[[str], Floats]
    """A column of finite numbers."""


def read_rows(given: Any, argument: str, names: Sequence[str]) -> Rows:
    """Take a CSV path, a tuple with one array for each of `names`, or an array of rows."""
    if isinstance(given, str | os.PathLike):
        table = read_table(Path(given), names)
        return Rows(
            str(table.path),
            table.place,
            table.columns.__getitem__,
            lambda name: table.numbers(name, whole=name == "tick"),
        )
    columns = _columns(given, argument, names)

    def place(row: int) -> str:
        return f"{argument}, row {row}"

    def labels(name: str) -> list[str]:
        texts = []
        for row, value in enumerate(columns[name]):
            if isinstance(value, str) and value.strip():
                texts.append(value.strip())
            elif _number(value).is_integer():
                texts.append(str(int(value)))
            else:
                raise InputError(f"{place(row)}: {name} {value} is no name and no whole number")
        return texts

    def numbers(name: str) -> Floats:
        values = np.array([_number(value) for value in columns[name]])
        if not (finite := np.isfinite(values)).all():
            row = int(finite.argmin())
            raise InputError(f"{place(row)}: {name} {columns[name][row]} is not a number")
        return values

    return Rows(argument, place, labels, numbers)


def _columns(given: Any, argument: str, names: Sequence[str]) -> dict[str, list[Any]]:
    wrong = InputError(
        f"{argument} must be a CSV path, rows of ({', '.join(names)}), or a tuple of "
        f"{len(names)} equally long arrays in that order"
    )
    try:
        array = np.array(given, dtype=object)
    except ValueError:
        raise wrong from None
    if array.shape == (0,):
        return {name: [] for name in names}
    if not isinstance(given, tuple):
        array = array.T
    if array.ndim != 2 or len(array) != len(names):
        raise wrong
    return dict(zip(names, array.tolist(), strict=True))


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return float("nan")
