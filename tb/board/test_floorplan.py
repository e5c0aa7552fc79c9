"""The multipliers get their sites, through the real Yosys and nextpnr."""

import json
from itertools import pairwise

import pytest

from spikeheap.flows import ecp5
from spikeheap.flows.floorplan import fix_multipliers, sites

COUNT = 156
"""All that the device has."""


def test_more_multipliers_spread_from_the_middle():
    assert [len(set(sites(count))) for count in (1, 72, 73, 126, 999)] == [72, 72, 84, 132, COUNT]
    assert set(sites(56)) < set(sites(92)) < set(sites(126)) and sites(1)[0] == "X40/Y58/MULT18_0"


@pytest.mark.long
def test_multipliers_take_the_sites_in_the_order_of_the_verilog(tmp_path):
    # Each line's product feeds that of the line before.
    lines = ["module chain (input clk, input [3:0] a, output [3:0] y);"]
    lines += [f"reg [3:0] r{n};" for n in range(COUNT)]
    lines += [f"wire [3:0] r{COUNT} = a;", "assign y = r0;"]
    lines += [f"always @(posedge clk) r{n} <= r{n + 1} * a;" for n in range(COUNT)]
    (tmp_path / "chain.v").write_text("\n".join([*lines, "endmodule"]))

    ecp5.synthesise(tmp_path, ["chain.v"], "chain")
    fix_multipliers(tmp_path / "netlist.json", "chain")
    placed = ecp5.place_and_route(tmp_path, ["--no-route", "--write", "placed.json"])

    assert placed.multipliers == COUNT
    (module,) = json.loads((tmp_path / "placed.json").read_text())["modules"].values()
    cells = module["cells"].values()

    def wire(cell, port):
        return cell["connections"][port][0]

    after = {wire(cell, "M"): wire(cell, "Q") for cell in cells if cell["type"] == "TRELLIS_FF"}
    multipliers = [cell for cell in cells if cell["type"] == "MULT18X18D"]
    at = {cell["attributes"]["NEXTPNR_BEL"]: cell for cell in multipliers}
    for taker, giver in pairwise(at[site] for site in sites(COUNT)):
        assert after[wire(giver, "P0")] in (wire(taker, "A0"), wire(taker, "B0"))
