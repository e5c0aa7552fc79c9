"""Prints the waveforms of docs/scheduler.md, from a simulation."""

import contextlib
import io

from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.harness.entry import enter
from spikeheap.tb.harness.waveform import drawn
from spikeheap.tb.scheduler.bench import run


def waveforms() -> list[str]:
    one, four = SchedulerDesign(entries=8, wrap=True), SchedulerDesign(entries=16, queues=4)
    with contextlib.redirect_stdout(io.StringIO()):
        return drawn(run(one, "bench_waveforms", "one_") + run(four, "bench_waveforms", "several"))


if __name__ == "__main__":
    enter(lambda: print(*waveforms(), sep="\n"))
