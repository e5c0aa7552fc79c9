"""cocotb tests of two schedulers behind their CSRs."""

import random
from typing import Any

import cocotb

from spikeheap.golden.scheduler import Scheduler
from spikeheap.litex.scheduler import CANCEL, POP, PUSH, RERANK
from spikeheap.tb.litex.registers import Registers, started

SCHEDULERS: dict[str, dict[str, Any]] = {
    "link": {"entries": 3, "rank_bits": 2, "data_bits": 40},
    "ports": {"entries": 6, "rank_bits": 2, "data_bits": 40, "queues": 2},
}
_ROOM, _BUSY, _FOUND = 3, 1, 2


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize(name=list(SCHEDULERS))
async def requests_act_as_on_the_model(dut: Any, name: str) -> None:
    csrs, queues = Registers(await started(dut), name), SCHEDULERS[name].get("queues", 1)
    model, handles = Scheduler(queues), list[int]()
    for op in [*[PUSH] * 7, *random.choices((PUSH, PUSH, POP, CANCEL, RERANK), k=30), *[POP] * 7]:
        queue, rank, data = random.randrange(queues), random.getrandbits(2), random.getrandbits(40)
        ticket = max(0, len(handles) - random.randint(1, 5))
        operands = {"rank": rank, "data": data, "handle": handles[ticket] if handles else 0}
        for register, value in (operands | ({"queue": queue} if queues > 1 else {})).items():
            await csrs.write(register, value)
        await csrs.write("op", op)
        while (status := await csrs.read("status")) & _BUSY:
            pass
        if op == PUSH:
            assert bool(status & _FOUND) == (model.count(queue) < _ROOM)
            if status & _FOUND:
                model.push(queue, rank, data)
                handles.append(await csrs.read("new_handle"))
        else:
            if op == POP:
                entry = model.pop(queue)
            else:
                entry = model.cancel(ticket) if op == CANCEL else model.rerank(ticket, rank)
            assert bool(status & _FOUND) == bool(entry)
            assert not entry or await csrs.read("found_data") == entry.data
            assert not entry or op != POP or await csrs.read("found_rank") == entry.rank
        assert await csrs.read("count") == len(model.entries)
