"""Builds and runs the C++ loop that the soak and the exhaustive check share."""

import json
import subprocess
from pathlib import Path

from spikeheap.errors import RunError
from spikeheap.flows import verilate
from spikeheap.flows.convert import verilog
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue.contract import constants
from spikeheap.tb.simulator import chosen_seed

_CPP = Path(__file__).with_suffix(".cpp")


def run(design: QueueDesign, *arguments: str | int, source: Path | None = None) -> dict[str, int]:
    """The run's counts, or a `RunError`. `source` stands in for the design's own Verilog."""
    model = verilate.build(
        source or verilog(design),
        _CPP,
        headers=[_CPP.with_suffix(".h")],
        flags=[f"-D{name}={value}" for name, value in constants(design).items()],
    )
    seed = chosen_seed()
    command = [str(part) for part in (model, seed, *arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        cause = (done.stdout + done.stderr).strip() or f"exit status {done.returncode}"
        raise RunError(f"{design}: {cause}\nRepeat with: the same command and SEED={seed}")
    counts: dict[str, int] = json.loads(done.stdout)
    return counts
