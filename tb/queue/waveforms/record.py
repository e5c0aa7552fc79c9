"""Runs the benches that draw the waveforms."""

import contextlib
import io
import re

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue.bench import run


def waveforms() -> list[str]:
    with contextlib.redirect_stdout(io.StringIO()):
        log = run(QueueDesign(id_bits=2, key_bits=8), "bench_waveforms")
    return re.findall(r"<waveform>\n(.*?)</waveform>", log, re.DOTALL)
