"""A packet scheduler for a SoC's gateware, or behind CSRs for its CPU."""

from typing import Any

from litex.gen import LiteXModule
from litex.soc.interconnect.csr import CSRField, CSRStatus, CSRStorage
from migen import If, Signal

from spikeheap.litex.block import Block, checked
from spikeheap.rtl.scheduler.design import SchedulerDesign

PUSH, POP, CANCEL, RERANK = range(4)


class Scheduler(Block):
    """`ports` and `parameters` are those of docs/scheduler.md."""

    def __init__(self, platform: Any, **parameters: Any) -> None:
        super().__init__(platform, checked(SchedulerDesign, **parameters))


def add_scheduler(soc: Any, name: str = "scheduler", **parameters: Any) -> None:
    """Add a `Scheduler` to `soc`, with CSRs whose names start with `name`."""
    soc.add_module(name=name, module=_Registers(Scheduler(soc.platform, **parameters)))


class _Registers(LiteXModule):
    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler, ports, sizes = scheduler, scheduler.ports, scheduler.design
        rank_bits, data_bits, handle_bits = sizes.rank_bits, sizes.data_bits, sizes.handle_bits
        self.rank = CSRStorage(rank_bits, name="rank", description="For a push or a re-rank.")
        self.data = CSRStorage(data_bits, name="data", description="For a push.")
        self.handle = CSRStorage(handle_bits, name="handle", description="For a change.")
        if sizes.queues:
            self.queue = CSRStorage(len(ports.pop_queue), name="queue", description="Its number.")
            self.comb += [
                port.eq(self.queue.storage) for port in (ports.push_queue, ports.pop_queue)
            ]
        self.op = CSRStorage(
            2, name="op", description="A write asks: 0 push, 1 pop, 2 cancel, 3 re-rank."
        )
        flags = [
            CSRField("busy", description="Write nothing yet, and trust no other register."),
            CSRField("found", description="The last request found room, or its entry."),
        ]
        self.status = CSRStatus(fields=flags, name="status")
        self.count = CSRStatus(len(ports.count), name="count", description="Of all entries.")
        self.new_handle = CSRStatus(handle_bits, name="new_handle", description="After a push.")
        self.found_rank = CSRStatus(rank_bits, name="found_rank", description="After a pop.")
        self.found_data = CSRStatus(
            data_bits, name="found_data", description="After a pop or a change."
        )

        op, status = self.op.storage, self.status.fields
        asking, busy = Signal(name="asking"), Signal(name="busy")
        patience = Signal(4, name="patience")  # a push that waits so long has no room
        self.comb += [
            ports.push_valid.eq(asking & (op == PUSH)),
            ports.push_rank.eq(self.rank.storage),
            ports.push_data.eq(self.data.storage),
            ports.pop_valid.eq(asking & (op == POP)),
            ports.out_ready.eq(1),
            ports.change_valid.eq(asking & ((op == CANCEL) | (op == RERANK))),
            ports.change_cancel.eq(op == CANCEL),
            ports.change_handle.eq(self.handle.storage),
            ports.change_rank.eq(self.rank.storage),
            status.busy.eq(self.op.re | busy),
            self.count.status.eq(ports.count),
        ]

        def finish(found: Any) -> list[Any]:
            return [asking.eq(0), busy.eq(0), status.found.eq(found)]

        taken = (ports.pop_valid & ports.pop_ready) | (ports.change_valid & ports.change_ready)
        self.sync += [
            If(taken, asking.eq(0)),
            If(
                ports.push_valid & ports.change_ready,  # so not during the sweep
                patience.eq(patience + 1),
                If(ports.push_ready | (patience == 15), *finish(ports.push_ready)),
                If(ports.push_ready, self.new_handle.status.eq(ports.push_handle)),
            ),
            If(
                ports.out_valid,
                *finish(ports.out_found),
                If(
                    ports.out_found,
                    self.found_rank.status.eq(ports.out_rank),
                    self.found_data.status.eq(ports.out_data),
                ),
            ),
            If(
                ports.changed_valid,
                *finish(ports.changed_found),
                If(ports.changed_found, self.found_data.status.eq(ports.changed_data)),
            ),
            If(self.op.re, asking.eq(1), busy.eq(1), patience.eq(0)),
        ]
