"""The data sheet's waveforms, recorded under the scoreboard and drawn as text."""

from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.harness.waveform import UNUSED, cell, draw
from spikeheap.tb.queue.bench import Bench
from spikeheap.tb.queue.scoreboard import OP_NAMES, Command

_COMMAND = ["cmd_valid", "cmd_ready", "cmd_op", "cmd_id", "cmd_key"]
_TOP = ["top_settled", "top_valid", "top_id", "top_key"]
_READ = ["read_valid", "read_found", "read_id", "read_key"]
_POPPED = ["popped_valid", "popped_id"]
_NEEDS = {
    "popped_id": ["popped_valid", "popped_found"],
    "cmd_op": ["cmd_valid"],
    "cmd_id": ["cmd_valid"],
    "cmd_key": ["cmd_valid"],
    "top_valid": ["top_settled"],
    "top_id": ["top_settled", "top_valid"],
    "top_key": ["top_settled", "top_valid"],
    "read_found": ["read_valid"],
    "read_id": ["read_valid"],
    "read_key": ["read_valid", "read_found"],
}
"""A port means something only while these are high."""
_OPERANDS = {"cmd_id": (SET, DELETE, READ), "cmd_key": (SET,)}


class Recorder(Bench):
    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.rows: dict[str, list[str]] = {}

    def record(self, names: list[str]) -> None:
        self.rows = {name: [] for name in names}

    async def clock(self, offered: Command | None = None, *, reset: bool = False) -> bool:
        taken = await super().clock(offered, reset=reset)
        for name, cells in self.rows.items():
            cells.append(self._cell(name))
        return taken

    def _cell(self, name: str) -> str:
        op = int(self.port("cmd_op"), 2)
        unused = op not in _OPERANDS.get(name, (op,))
        needs = set(_NEEDS.get(name, ()))
        if self.scoreboard.timing.steady:
            needs -= {"top_settled"}
        if unused or any(self.port(flag) != "1" for flag in needs):
            return UNUSED
        if name == "cmd_op":
            return OP_NAMES[op].replace("DELETE", "DEL")
        return cell(self.port(name))


@cocotb.test
async def reset_and_commands(dut: Any) -> None:
    bench = await Recorder.start(dut)
    bench.record(["rst", *_COMMAND, *_TOP])
    await bench.reset()
    await bench.idle(1)
    await bench.send(Command(SET, 2, 40), Command(SET, 1, 25), Command(SET, 1, 70), Command(POP))
    await bench.idle(3)
    draw(bench.rows)


@cocotb.test
async def reads(dut: Any) -> None:
    bench = await Recorder.start(dut)
    await bench.send(Command(SET, 2, 40))
    await bench.settle()
    bench.record([*_COMMAND[:-1], *_READ])
    await bench.send(Command(READ, 2), Command(DELETE, 2), Command(READ, 2))
    await bench.settle()
    draw(bench.rows)


@cocotb.test
async def tournament(dut: Any) -> None:
    bench = await Recorder.start(dut)
    await bench.settle()
    bench.record([*_COMMAND, *_TOP, *_POPPED])
    await bench.send(Command(SET, 2, 40), Command(SET, 1, 25), Command(SET, 1, 70), Command(POP))
    await bench.send(Command(SET, 3, 55))
    await bench.settle()
    draw(bench.rows)
