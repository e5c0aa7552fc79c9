"""The scheduler in a LiteX SoC."""

from spikeheap.litex import add_scheduler
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.litex.bench_scheduler import SCHEDULERS
from spikeheap.tb.litex.registers import simulate_registers


def test_two_schedulers_behind_their_registers(tmp_path):
    def add(soc):
        for name, parameters in SCHEDULERS.items():
            add_scheduler(soc, name, **parameters)

    first = SchedulerDesign(**SCHEDULERS["link"])
    simulate_registers(add, first, "spikeheap.tb.litex.bench_scheduler", tmp_path)
