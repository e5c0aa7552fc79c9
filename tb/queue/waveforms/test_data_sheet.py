"""docs/queue.md shows what the Verilog does."""

from pathlib import Path

from spikeheap.tb.queue.waveforms.record import waveforms

DATA_SHEET = Path(__file__).parents[3] / "docs" / "queue.md"


def test_its_waveforms_are_those_of_a_simulation():
    drawn, text = waveforms(), DATA_SHEET.read_text(encoding="utf-8")
    assert len(drawn) == 2
    for waveform in drawn:
        assert waveform in text, "paste in what `python -m spikeheap.tb.queue.waveforms` prints"
