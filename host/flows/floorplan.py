"""Gives the multipliers their sites before nextpnr places the rest.

Left alone, its placer draws all logic into the corner with a board's few pins, and deals the
parts of each product along the rows of multipliers in no order. The wires along those rows are then
too few for the router. Fixed multipliers hold the logic in the middle of the chip.
"""

import json
import re
from pathlib import Path
from typing import Any

ROWS, PLACES = (58, 34, 10), (0, 1, 4, 5)
COLUMNS = (4, 13, 22, 31, 40, 49, 58, 69, 78, 87, 96, 105, 114)
"""Of the LFE5U-85F's multipliers."""
_LEAST_COLUMNS = 6
"""They hold 24 in a row, as each table of the LIF core needs."""
RECIPE = repr((ROWS, PLACES, COLUMNS, _LEAST_COLUMNS))


def sites(count: int) -> list[str]:
    """In the middle of the three rows: enough for `count` multipliers, or all there are."""
    width = min(max(-(-count // (len(ROWS) * len(PLACES))), _LEAST_COLUMNS), len(COLUMNS))
    columns = COLUMNS[(len(COLUMNS) + 1 - width) // 2 :][:width]
    return [f"X{x + place}/Y{y}/MULT18_{place}" for y in ROWS for x in columns for place in PLACES]


def fix_multipliers(netlist: Path, top: str, *, beyond: int = 0) -> None:
    """They take their `sites` in the order of the Verilog, in which a product's parts are
    neighbours. Up to `beyond` multipliers are left to the placer."""
    design = json.loads(netlist.read_text())
    cells = design["modules"][top]["cells"].values()
    multipliers = sorted((cell for cell in cells if cell["type"] == "MULT18X18D"), key=_line)
    if len(multipliers) > beyond:
        for cell, site in zip(multipliers, sites(len(multipliers)), strict=False):
            cell["attributes"]["BEL"] = site
        netlist.write_text(json.dumps(design))


def _line(cell: dict[str, Any]) -> int:
    return int(re.findall(r":(\d+)", cell["attributes"]["src"])[0])
