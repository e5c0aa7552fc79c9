"""The same properties as `reach` proves, checked by ABC for the first clocks from power-up."""

import re
import shutil
import subprocess

from spikeheap.errors import RunError
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.tb.queue.formal.circuit import circuit
from spikeheap.tb.simulator import Transform
from spikeheap.tools import program


def check(design: QueueDesign, clocks: int, fault: Transform | None = None) -> None:
    """A `RunError` unless the properties hold for `clocks`, of which reset takes the first."""
    abc = shutil.which("yosys-abc") or program("berkeley-abc", apt="berkeley-abc", brew="yosys")
    model = circuit(design, fault)
    log = subprocess.run(
        [abc, "-c", f"read circuit.aig; scleanup; dc2; bmc3 -g -F {clocks}"],
        cwd=model.folder,
        capture_output=True,
        text=True,
        check=False,
    ).stdout
    if failure := re.search(r"Output (\d+) of miter .* was asserted in frame (\d+)", log):
        name, _ = model.ports("output")[int(failure[1])]
        raise RunError(f"{design}: {name} fails on clock {failure[2]}")
    if f"No output asserted in {clocks} frames" not in log:
        raise RunError(f"ABC gave no verdict on {design}: {' '.join(log.split()[-30:])}")
