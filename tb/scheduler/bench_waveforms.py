"""The data sheet's waveforms, recorded under the scoreboard."""

from typing import Any

import cocotb

from spikeheap.tb.harness.waveform import UNUSED, cell, draw
from spikeheap.tb.scheduler.bench import IDLE, Bench
from spikeheap.tb.scheduler.scoreboard import Change, Push, Requests

_PUSH = "push_valid push_ready push_rank push_data"
_POP = "pop_valid pop_ready out_valid out_rank out_data"
_CHANGE = "change_valid change_ready change_handle change_cancel changed_valid changed_found"
_ALSO_NEEDS = {"push_handle": "ready", "changed_data": "found"}


class Recorder(Bench):
    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.rows: dict[str, list[str]] = {}

    def record(self, names: str) -> None:
        self.rows = {name: [] for name in names.split()}

    async def clock(
        self, offered: Requests = IDLE, *, out_ready: bool = True, reset: bool = False
    ) -> Requests:
        taken = await super().clock(offered, out_ready=out_ready, reset=reset)
        for name, cells in self.rows.items():
            bundle, _, field = name.partition("_")
            always = field in ("", "valid") or (field == "ready" and self.queues == 1)
            needs = [] if always else ["valid", _ALSO_NEEDS.get(name, "valid")]
            means = all(self.port(f"{bundle}_{flag}") == "1" for flag in needs)
            cells.append(cell(self.port(name)) if means else UNUSED)
        return taken

    async def finish(self, edges: int) -> None:
        while len(next(iter(self.rows.values()))) < edges:
            await self.clock()
        draw(self.rows)


@cocotb.test
async def one_packets(dut: Any) -> None:
    bench = await Recorder.start(dut)
    bench.record(f"{_PUSH} {_POP} count")
    for push, pop in ((Push(40, 1), None), (Push(40, 2), None), (Push(25, 3), 0), (None, 0)):
        await bench.send(Requests(push, pop))
    await bench.finish(17)


@cocotb.test
async def one_changes(dut: Any) -> None:
    bench = await Recorder.start(dut)
    bench.record(f"push_valid push_data push_handle {_CHANGE} changed_data")
    await bench.send(Requests(Push(40, 9)))
    for _ in range(2):
        await bench.send(Requests(change=Change(bench.scoreboard.handles[0])))
    await bench.finish(17)


@cocotb.test
async def several(dut: Any) -> None:
    bench = await Recorder.start(dut)
    bench.record("push_valid push_queue push_data pop_valid pop_ready pop_queue out_valid out_data")
    for push, pop in ((Push(7, 1, 2), None), (Push(7, 2, 2), 2), (Push(5, 3, 3), None)):
        await bench.send(Requests(push, pop))
    for queue in (3, 2):
        await bench.send(Requests(pop=queue))
    await bench.finish(17)
