"""The cores as parts of a LiteX SoC. docs/litex.md describes them."""

from spikeheap.tools import extra

for _package in ("litex", "litedram", "liteeth"):
    extra(_package, "litex", f"{_package}==2024.12")

from spikeheap.litex.bridges import add_bridges  # noqa: E402
from spikeheap.litex.lif import ECPIX5, LifDesign, add_lif  # noqa: E402
from spikeheap.litex.queue import Queue, add_queue  # noqa: E402
from spikeheap.litex.scheduler import Scheduler, add_scheduler  # noqa: E402

__all__ = [
    "ECPIX5",
    "LifDesign",
    "Queue",
    "Scheduler",
    "add_bridges",
    "add_lif",
    "add_queue",
    "add_scheduler",
]
