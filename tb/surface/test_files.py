"""Files that the release read are read alike, and those it wrote are written alike."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from spikeheap.cli import main
from spikeheap.tb.board.simulated import GRID, SimulatedBoard

FILES = Path(__file__).with_name("files")
RUNS = {
    "picture": "segment picture.png --initial potentials.npy --labels picture_labels.npy "
    "-o picture_segments.png",
    "seeded": "segment picture.png --seed 5 --periods 2",
    "named": "run named_edges.csv --stimulus stimulus.csv --curve curve.csv --periods 3",
    "numbered": "run numbered_edges.csv --initial three.npy --weight-scale 0.5 --periods 3",
}
"""The release ran each in files/, with `--json --spikes NAME_spikes.csv > NAME_report.json`."""


@pytest.mark.parametrize("name", RUNS)
def test_the_same_inputs_give_the_same_outputs(name, tmp_path, monkeypatch, capsys):
    outputs = {path.name for path in FILES.glob(f"{name}_*")} - {f"{name}_edges.csv"}
    shutil.copytree(FILES, tmp_path / "work", ignore=lambda *_: outputs)
    monkeypatch.chdir(tmp_path / "work")
    assert main([*RUNS[name].split(), "--json", "--spikes", f"{name}_spikes.csv"]) == 0

    report = json.loads((FILES / f"{name}_report.json").read_text())
    assert report.items() <= json.loads(capsys.readouterr().out).items()
    for output in outputs - {f"{name}_report.json"}:
        if output.endswith(".png"):
            assert np.array_equal(Image.open(output), Image.open(FILES / output))
        else:
            assert Path(output).read_bytes() == (FILES / output).read_bytes()


def test_the_board_answers_the_releases_requests_byte_for_byte():
    """ATTACH, READ, WRITE with escapes, READ, a refused WRITE, FLOW, and a stranger's READ."""
    lines = [line.split() for line in (FILES / "serial.txt").read_text().splitlines()]
    with closing(SimulatedBoard(GRID)) as board:
        answers = [board.exchange(bytes.fromhex(request)).hex() for request, _ in lines]
    assert answers == [reply for _, reply in lines] != []
