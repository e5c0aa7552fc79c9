"""A priority queue for a SoC's gateware, or behind CSRs for its CPU."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from migen import If, Signal

from spikeheap.litex.block import Block, checked
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import POP, READ


class Queue(Block):
    """`ports` and `parameters` are those of docs/queue.md."""

    def __init__(self, platform: Any, **parameters: Any) -> None:
        super().__init__(platform, checked(QueueDesign, **parameters))


def add_queue(soc: Any, name: str = "queue", **parameters: Any) -> None:
    """Add a `Queue` to `soc`, with CSRs whose names start with `name`."""
    soc.add_module(name=name, module=_Registers(Queue(soc.platform, **parameters)))


class _Registers(LiteXModule):
    def __init__(self, queue: Queue) -> None:
        self.queue, ports = queue, queue.ports
        id_bits, key_bits = queue.design.id_bits, queue.design.key_bits
        self.id = CSRStorage(id_bits, name="id", description="The next command's ID.")
        self.key = CSRStorage(key_bits, name="key", description="The next SET's key.")
        self.op = CSRStorage(
            2, name="op", description="A write gives a command: 0 SET, 1 DELETE, 2 POP, 3 READ."
        )
        flags = [
            CSRField("busy", description="Write nothing yet, and trust no other register."),
            CSRField("valid", description="The queue is not empty."),
            CSRField("found", description="The last POP or READ found an entry."),
        ]
        self.status = CSRStatus(fields=flags, name="status")
        self.top_id = CSRStatus(id_bits, name="top_id", description="The lowest entry's ID.")
        self.top_key = CSRStatus(key_bits, name="top_key", description="Its key.")
        self.found_id = CSRStatus(id_bits, name="found_id", description="The found entry's ID.")
        self.found_key = CSRStatus(key_bits, name="found_key", description="Its key.")

        op, status = self.op.storage, self.status.fields
        waiting, reading = Signal(name="waiting"), Signal(name="reading")
        self.comb += [
            ports.cmd_valid.eq(waiting & ports.top_settled),  # so the top is what a POP removes
            ports.cmd_op.eq(op),
            ports.cmd_id.eq(self.id.storage),
            ports.cmd_key.eq(self.key.storage),
            status.busy.eq(self.op.re | waiting | reading | ~ports.top_settled),
            status.valid.eq(ports.top_valid),
            self.top_id.status.eq(ports.top_id),
            self.top_key.status.eq(ports.top_key),
        ]

        def answer(found: Signal, entry: Signal, key: Signal) -> list[Any]:
            fields = status.found, self.found_id.status, self.found_key.status
            return [field.eq(x) for field, x in zip(fields, (found, entry, key), strict=True)]

        self.sync += [
            If(
                ports.cmd_valid & ports.cmd_ready,
                waiting.eq(0),
                reading.eq(op == READ),
                If(op == POP, *answer(ports.top_valid, ports.top_id, ports.top_key)),
            ),
            If(self.op.re, waiting.eq(1)),
            If(
                ports.read_valid,
                reading.eq(0),
                *answer(ports.read_found, ports.read_id, ports.read_key),
            ),
        ]
