"""The result of a run on stdout, for people or as JSON."""

import json
from collections.abc import Mapping

Value = bool | int | float | str | None


def hardware_figures(events: int, clocks: int | None, comparisons: int | None) -> dict[str, Value]:
    """The figures that only some engines have; those that this one lacks are None."""
    return {
        "clocks": clocks,
        "clocks_per_event": round(clocks / events, 2) if clocks is not None and events else None,
        "comparisons": comparisons,
    }


def print_report(figures: Mapping[str, Value], *, as_json: bool) -> None:
    """Print the figures that are not None, as one JSON object or as one aligned line each."""
    known = {name: value for name, value in figures.items() if value is not None}
    if as_json:
        print(json.dumps(known))
        return
    width = max(map(len, known))
    for name, value in known.items():
        print(f"{name.replace('_', ' '):{width}}  {_readable(value)}")


def _readable(value: Value) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int | float) else str(value)
