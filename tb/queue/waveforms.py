"""Prints the waveforms of docs/queue.md, from a simulation."""

import contextlib
import io
import re

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.entry import enter
from spikeheap.tb.queue.bench import run


def waveforms() -> list[str]:
    with contextlib.redirect_stdout(io.StringIO()):
        log = run(QueueDesign(id_bits=2, key_bits=8), "bench_waveforms")
    return re.findall(r"<waveform>\n(.*?)</waveform>", log, re.DOTALL)


if __name__ == "__main__":
    enter(lambda: print(*waveforms(), sep="\n"))
