"""A queue built on one of MyHDL's `ResetSignal`s, as a user's design would build it."""

from dataclasses import dataclass

from myhdl import ResetSignal

from spikeheap.rtl.common.signals import Hardware, Wire
from spikeheap.rtl.queue.design import QueueDesign


@dataclass(frozen=True, kw_only=True)
class ResetSignalDesign(QueueDesign):
    active: bool
    isasync: bool

    def elaborate(self, rst: Wire = None) -> Hardware:
        rst = ResetSignal(not self.active, active=self.active, isasync=self.isasync)
        return super().elaborate(rst)
