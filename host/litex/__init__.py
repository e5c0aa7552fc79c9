"""The cores as parts of a LiteX SoC. docs/litex.md describes them."""

from spikeheap.tools import extra

extra("litex.gen", "litex", "litex")

from spikeheap.litex.queue import Queue, add_queue  # noqa: E402
from spikeheap.litex.scheduler import Scheduler, add_scheduler  # noqa: E402

__all__ = ["Queue", "Scheduler", "add_queue", "add_scheduler"]
