"""Simulated SoCs, and a host that is patient enough for them."""

from collections.abc import Iterator
from contextlib import closing

import pytest

from spikeheap.links.serial import link as serial
from spikeheap.links.soc import link, mailbox
from spikeheap.tb.litex.simulated import SMALL, SimulatedSoc


@pytest.fixture(autouse=True)
def patient(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(link, "CALIBRATION_SECONDS", 600)
    monkeypatch.setattr(link, "POLL_SECONDS", 0)
    monkeypatch.setattr(serial, "WAIT_SECONDS", 30)
    monkeypatch.setattr(mailbox, "WAIT_SECONDS", 30)
    monkeypatch.setattr(mailbox, "BUSY_SECONDS", 120)


@pytest.fixture
def board(request: pytest.FixtureRequest) -> Iterator[SimulatedSoc]:
    with closing(SimulatedSoc(getattr(request, "param", SMALL))) as board:
        yield board
