"""The scheduler's parameters, as one value that can be checked, compared and built."""

from dataclasses import dataclass

from spikeheap.rtl.common.signals import Hardware, bit, bits
from spikeheap.rtl.scheduler.ports import Change, Changed, Out, Pop, Push
from spikeheap.rtl.scheduler.scheduler import scheduler, step_clocks
from spikeheap.rtl.scheduler.sizes import Sizes


@dataclass(frozen=True, kw_only=True)
class SchedulerDesign(Sizes):
    name: str = "scheduler"
    """The Verilog module's name."""

    def elaborate(self) -> Hardware:
        bundles = (kind(self) for kind in (Push, Pop, Out, Change, Changed))
        return scheduler(bit(), bit(), bits(self.count_bits), *bundles, sizes=self)

    @property
    def constants(self) -> dict[str, int]:
        """The sizes and latencies, as the header beside the module has them."""
        widths = "rank", "data", "handle", "count", "arrival", "generation"
        return {
            "QUEUES": 1 << self.queue_bits,
            "ROOM": self.room,
            "QUEUE_BITS": max(1, self.queue_bits),
            **{f"{name.upper()}_BITS": getattr(self, f"{name}_bits") for name in widths},
            "WRAP": int(self.wrap),
            "POP_CLOCKS": step_clocks(self) if self.queue_bits else 3,
            "OUT_CLOCKS": step_clocks(self) + 2,
            "RESET_CLOCKS": (1 << self.slot_bits) + (3 if self.queue_bits else 4),
        }
