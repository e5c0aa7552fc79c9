from collections.abc import Iterator
from pathlib import Path

import pytest

import spikeheap.pynn as sim


@pytest.fixture(autouse=True)
def fresh_network(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.chdir(tmp_path)
    sim.setup(timestep=0.1)
    yield
    sim.end()
