"""cocotb tests of two queues behind their CSRs."""

import random
from typing import Any

import cocotb

from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET
from spikeheap.tb.litex.registers import Registers, started

QUEUES: dict[str, dict[str, Any]] = {
    "timers": {"id_bits": 3, "key_bits": 40},
    "jobs": {"id_bits": 7, "key_bits": 4, "kind": "tournament"},
}
_BUSY, _VALID, _FOUND = 1, 2, 4


@cocotb.test(timeout_time=1, timeout_unit="ms")
@cocotb.parametrize(name=list(QUEUES))
async def commands_act_as_on_a_dictionary(dut: Any, name: str) -> None:
    csrs, held = Registers(await started(dut), name), dict[int, int]()
    for op in [POP, READ, *random.choices((SET, SET, SET, DELETE, POP, READ), k=60)]:
        entry, key = random.randrange(8), random.getrandbits(QUEUES[name]["key_bits"])
        for register, value in (("id", entry), ("key", key), ("op", op)):
            await csrs.write(register, value)
        while (status := await csrs.read("status")) & _BUSY:
            pass
        if op == POP:
            entry = _lowest(held)
        if op in (POP, READ):
            assert bool(status & _FOUND) == (entry in held)
            if entry in held:
                assert await csrs.read("found_id") == entry
                assert await csrs.read("found_key") == held[entry]
        if op == SET:
            held[entry] = key
        elif op != READ:
            held.pop(entry, None)
        assert bool(status & _VALID) == bool(held)
        if held:
            assert await csrs.read("top_id") == _lowest(held)
            assert await csrs.read("top_key") == min(held.values())


def _lowest(held: dict[int, int]) -> int:
    return min(held, key=lambda entry: (held[entry], entry), default=-1)
