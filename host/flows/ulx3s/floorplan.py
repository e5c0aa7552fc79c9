"""Gives the multipliers their sites before nextpnr places the rest.

Left alone, its placer draws all logic into the corner with the board's few pins, and deals the
parts of each product along the rows of multipliers in no order. The wires along those rows are then
too few for the router. Fixed multipliers hold the logic in the middle of the chip.
"""

import json
import re
from pathlib import Path
from typing import Any

SITES = [
    f"X{column + place}/Y{row}/MULT18_{place}"
    for row in (58, 34, 10)
    for column in (40, 49, 58, 69, 78, 87)
    for place in (0, 1, 4, 5)
]
"""The middle of the LFE5U-85F's three rows: 24 a row, as each table of the LIF core needs."""


def fix_multipliers(netlist: Path, top: str) -> None:
    """They take `SITES` in the order of the Verilog, in which a product's parts are neighbours.

    Any beyond the last site are left to the placer.
    """
    design = json.loads(netlist.read_text())
    cells = design["modules"][top]["cells"].values()
    multipliers = sorted((cell for cell in cells if cell["type"] == "MULT18X18D"), key=_line)
    for cell, site in zip(multipliers, SITES, strict=False):
        cell["attributes"]["BEL"] = site
    netlist.write_text(json.dumps(design))


def _line(cell: dict[str, Any]) -> int:
    return int(re.findall(r":(\d+)", cell["attributes"]["src"])[0])
