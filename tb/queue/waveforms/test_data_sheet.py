"""docs/queue.md shows what the Verilog does."""

import re
import subprocess
import sys
from pathlib import Path

from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.tournament.tournament import top_clocks
from spikeheap.tb.queue.contract import timing
from spikeheap.tb.queue.waveforms.record import waveforms

DATA_SHEET = Path(__file__).parents[3] / "docs" / "queue.md"


def test_its_waveforms_are_those_of_a_simulation():
    drawn, text = waveforms(), DATA_SHEET.read_text(encoding="utf-8")
    assert len(drawn) == 3
    for waveform in drawn:
        assert waveform in text, "paste in what `python -m spikeheap.tb.queue.waveforms` prints"


def test_its_table_of_latencies_is_the_contract():
    rows = re.findall(
        r"(?m)^\| (?:`id_bits`|\*[TR]\*) \| (\d.*) \|$", DATA_SHEET.read_text("utf-8")
    )
    listed = {
        int(bits): (int(top), int(read))
        for sizes, top, read in zip(*(row.split(" | ") for row in rows), strict=True)
        for bits in sizes.split(", ")
    }
    for bits in range(2, 21):
        promised = timing(QueueDesign(id_bits=bits, key_bits=1, kind="tournament"))
        assert listed[bits] == (promised.top_clocks, promised.read_clocks)
        assert top_clocks(bits) == promised.top_clocks


def test_its_myhdl_example_converts(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", DATA_SHEET.read_text("utf-8"), re.DOTALL)
    (tmp_path / "example.py").write_text(example)
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)
    assert "module deadlines" in (tmp_path / "build" / "deadlines.v").read_text()
