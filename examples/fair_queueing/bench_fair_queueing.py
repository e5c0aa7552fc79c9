"""cocotb tests of the fair queue, in front of a link that sends 64 bytes a clock."""

import logging
from itertools import count
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamSource
from fair_queueing import FLOW_AT, FairQueueingDesign

WEIGHTS = FairQueueingDesign.weights
LENGTHS = (1500, 1500), (64, 400), (64, 1500), (500, 1000)
"""The shortest and the longest packet of each flow."""
LINK_BYTES = 64


class Bench:
    def __init__(self, dut: Any) -> None:
        self.dut, self.rng, self.serials = dut, Random(cocotb.RANDOM_SEED), count()
        self.offered = self.dropped = 0
        self.source: Any = None
        self.sent: list[tuple[int, int, int]] = []
        """Each packet's flow, length and serial number."""

    @classmethod
    async def start(cls, dut: Any) -> "Bench":
        dut.rst.value, dut.arrivals_tvalid.value, dut.departures_tready.value = 1, 0, 0
        Clock(dut.clk, 10, "ns").start(start_high=False)
        await ClockCycles(dut.clk, 2)
        dut.rst.value = 0
        bench = cls(dut)
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
        bench.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "arrivals"), dut.clk)
        cocotb.start_soon(bench._link())
        return bench

    async def _link(self) -> None:
        dut, busy = self.dut, 0
        while True:
            dut.departures_tready.value = busy <= 0
            await RisingEdge(dut.clk)
            self.dropped += int(dut.dropped.value)
            if busy <= 0 and dut.departures_tvalid.value:
                beat = int(dut.departures_tdata.value)
                self.sent.append((beat >> FLOW_AT & 0xFF, beat & 0xFFFF, beat >> 32))
                busy += beat & 0xFFFF
            busy = max(0, busy - LINK_BYTES)

    def offer(self, flow: int) -> None:
        beat = next(self.serials) << 32 | flow << FLOW_AT | self.rng.randint(*LENGTHS[flow])
        self.source.send_nowait(beat.to_bytes(8, "little"))
        self.offered += 1

    async def flood(self, flows: list[int], packets: int) -> list[int]:
        """Offer packets of these flows as fast as they are taken, while so many leave. Returns
        each flow's bytes among those."""
        began = len(self.sent)
        while len(self.sent) < began + packets:
            if self.source.count() < 2:
                self.offer(self.rng.choice(flows))
            await RisingEdge(self.dut.clk)
        sent = self.sent[began:]
        return [sum(size for its, size, _ in sent if its == flow) for flow in range(len(WEIGHTS))]

    async def run_out(self) -> None:
        """Each packet is dropped or leaves once, and in its flow's order."""
        for _ in range(5000):
            if len(self.sent) + self.dropped < self.offered:
                await RisingEdge(self.dut.clk)
        await ClockCycles(self.dut.clk, 50)
        assert len(self.sent) + self.dropped == self.offered
        for flow in range(len(WEIGHTS)):
            serials = [serial for its, _, serial in self.sent if its == flow]
            assert serials == sorted(set(serials))


def require_shares(sent: list[int], flows: list[int]) -> None:
    """Start-time fair queueing keeps any two busy flows within a packet each of their shares."""
    print("shares:", *(f"{each / sum(sent):.1%}" for each in sent))
    for a in flows:
        for b in flows:
            bound = LENGTHS[a][1] / WEIGHTS[a] + LENGTHS[b][1] / WEIGHTS[b]
            assert abs(sent[a] / WEIGHTS[a] - sent[b] / WEIGHTS[b]) <= bound, f"flows {a} and {b}"


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def busy_flows_get_their_shares_as_others_come_and_go(dut: Any) -> None:
    """Flow 0 is silent for longer than virtual time takes to wrap, and gains nothing by it."""
    bench = await Bench.start(dut)
    for flows in ([0, 1, 2, 3], [1, 2], [0, 1, 3]):
        await bench.flood(flows, 80)
        require_shares(await bench.flood(flows, 400), flows)
    await bench.run_out()
    assert bench.dropped


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_flow_that_keeps_within_the_link_loses_nothing(dut: Any) -> None:
    bench = await Bench.start(dut)
    await ClockCycles(dut.clk, 150)
    for _ in range(30):
        bench.offer(0)
        await ClockCycles(dut.clk, 30)
    await bench.run_out()
    assert len(bench.sent) == 30
