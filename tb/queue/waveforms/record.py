"""Runs the benches that draw the waveforms."""

import contextlib
import io

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.harness.waveform import drawn
from spikeheap.tb.queue.bench import run


def waveforms() -> list[str]:
    with contextlib.redirect_stdout(io.StringIO()):
        log = "".join(
            run(QueueDesign(id_bits=2, key_bits=8, kind=kind), "bench_waveforms", tests)
            for kind, tests in (("heap", "reset_and_commands|reads"), ("tournament", "tournament"))
        )
    return drawn(log)
