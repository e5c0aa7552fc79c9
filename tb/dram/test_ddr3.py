"""The bridge with LiteDRAM's controller and DDR3 model. `replay` checks every byte."""

import migen
import numpy as np
import pytest
from litedram.core import LiteDRAMCore
from litedram.phy.ecp5ddrphy import ECP5DDRPHY

from spikeheap.errors import RunError
from spikeheap.flows import dram, dram_model
from spikeheap.tb.dram import replay as traffic
from spikeheap.tb.dram.replay import HALF_WRITE, READ, WRITE, replay


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def crowded(rng):
    """Accesses that overlap, in three rows of one bank and across the border to the next."""
    kinds, beats = rng.choice([READ, WRITE, HALF_WRITE], 4000), rng.choice([1, 2, 2, 5, 40], 4000)
    places = rng.choice([0, 2048 - 32, 16384, 1 << 28], 4000) + 16 * rng.integers(8, size=4000)
    return list(zip(kinds, places, beats, strict=True))


def test_reads_find_what_was_just_written(crowded):
    assert replay(crowded) > traffic.bytes_of(crowded) / 8


def test_the_rates_of_the_manual_hold(rng):
    assert 740 < replay(traffic.ticks(rng, 60)) / 60 < 785
    assert 30 < replay(traffic.dependent(rng, 300)) / 300 < 31.5
    for kinds, least in (([READ], 7.3), ([WRITE], 6.2), ([READ, WRITE], 6.4)):
        accesses = traffic.scattered(rng, kinds, 32, 2000)
        assert least < traffic.bytes_of(accesses) / replay(accesses) < 7.7  # 8, less the refresh


@pytest.mark.parametrize("kind", [READ, WRITE])
def test_an_address_beyond_the_chip_is_an_error(kind):
    with pytest.raises(RunError, match="an error response"):
        replay([(kind, dram_model.BYTES, 1)])


def test_the_model_has_the_real_phys_latencies_and_the_default_bridge():
    lines = {"a": 15, "ba": 3, "dq": 16, "dm": 2, "dqs_p": 2}
    lines |= dict.fromkeys(("ras_n", "cas_n", "we_n", "clk_p", "cke", "odt"), 1)
    real, model = ECP5DDRPHY(migen.Record(list(lines.items())), dram.CLOCK_HZ), dram_model.phy()
    names = "nphases", "dfi_databits", "rdphase", "wrphase", "cl", "cwl"
    for name in (*names, "read_latency", "write_latency"):
        assert getattr(model.settings, name) == getattr(real.settings, name), name

    chip, settings = dram.chip(), dram.controller_settings()
    parts = real, chip.geom_settings, chip.timing_settings, dram.CLOCK_HZ
    crossbar = LiteDRAMCore(*parts, controller_settings=settings).crossbar
    assert dram.add_port(migen.Module(), crossbar).sources == dram_model.sources()[1:]
    assert chip.timing_settings.tRFC == 20  # 267 ns
    assert 2 * chip.nbanks * chip.nrows * chip.ncols == dram_model.BYTES


def _beside_a_stranger(parent, crossbar):
    """It reads and writes the last rows of every bank, as often as it may."""
    port, count = crossbar.get_port(), migen.Signal(4)
    parent.sync += migen.If(port.cmd.ready, count.eq(count + 1))
    parent.comb += [
        port.cmd.valid.eq(1),
        port.cmd.we.eq(count[3]),
        port.cmd.addr.eq(migen.Cat(migen.C(0, 7), count[:3], migen.C(0x7FFF, 15))),
        port.wdata.we.eq(0xFFFF),
    ]
    return dram.add_port(parent, crossbar)


@pytest.mark.long
@pytest.mark.parametrize("add_port", [_beside_a_stranger, traffic.front_end])
def test_other_ways_to_the_controller_are_slower_and_as_right(add_port, crowded, rng):
    accesses = [*crowded, *traffic.ticks(rng, 60)]
    assert replay(accesses, memory=traffic.variant(add_port)()) > 1.02 * replay(accesses)
