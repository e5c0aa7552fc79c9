"""Runs the bridge's bench on the converted Verilog."""

import pytest

from spikeheap.rtl.common.signals import ParameterError
from spikeheap.rtl.dram.design import BridgeDesign
from spikeheap.tb.dram.bench_bridge import PARAMETERS
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.simulator import simulate

BENCH = "spikeheap.tb.dram.bench_bridge"
SIZES = {
    "ecpix5": {},
    "small": {
        **{"data_bits": 32, "banks": 2, "column_bits": 2, "bank_depth": 3},
        **{"read_latency": 5, "slots": 8, "bursts": 3},
    },
}


@pytest.mark.parametrize("size", SIZES)
def test_bridge(size):
    design, env = BridgeDesign(**SIZES[size]), {PARAMETERS: repr(SIZES[size])}
    tests = "stalls|fills|reset" if size == "small" else None  # its rings are too short for a turn
    simulate(design, BENCH, tests=tests, env=env, transform=spoil_collisions)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("data_bits", 96), ("banks", 3), ("slots", 2), ("column_bits", 0), ("row_bits", 19)),
        *(("bank_depth", 0), ("read_latency", 4), ("bursts", 1)),
    ],
)
def test_impossible_parameters_are_refused_by_name(name, value):
    with pytest.raises(ParameterError, match=name):
        BridgeDesign(**{name: value})
