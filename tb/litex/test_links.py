"""The link to a simulated SoC, through LiteX's own bridges, over good and bad lines."""

import logging
import random
from contextlib import contextmanager

import numpy as np
import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.lif.engines import open_engine
from spikeheap.links.boards import board_link
from spikeheap.links.link import RefusedError
from spikeheap.links.soc import link as soc_link
from spikeheap.links.soc import mailbox
from spikeheap.rtl.lif.register_map import Register
from spikeheap.settings import Options
from spikeheap.tb.harness.simulator import chosen_seed
from spikeheap.tb.lif.networks import mixed, some_inputs
from spikeheap.tb.litex.faults import Faulty

long = pytest.mark.long


def words(count, seed=0):
    return np.random.default_rng([chosen_seed(), seed]).integers(1 << 32, size=count, dtype="u4")


@contextmanager
def linked(board):
    with board.ethernet() as port, board_link(port) as link:
        yield link


def hurry(monkeypatch, seconds=0.02):
    monkeypatch.setattr(mailbox, "WAIT_SECONDS", seconds)
    monkeypatch.setattr(mailbox, "TRIES", 100)  # the simulation may be starved of time


def follow_the_model(port, before_running=lambda: None):
    rng = np.random.default_rng(chosen_seed())
    network = mixed(rng, classes=2, drive=0.08)
    inputs, watching = some_inputs(rng, network, 1, 40, 300), {"watch": [2, 3], "at": [1, 40]}
    golden = open_engine("golden", network)
    with open_engine("board", network, Options(port=port)) as engine:
        before_running()
        for _ in range(2):
            activities = (each.advance(40, inputs, **watching) for each in (engine, golden))
            for actual, expected in zip(*activities, strict=True):
                assert len(actual) and np.array_equal(actual, expected)
            assert engine.events == golden.events
            engine.reset()
            golden.reset()


@pytest.mark.parametrize("way", ["ethernet", pytest.param("serial", marks=long)])
def test_the_engine_gives_the_models_spikes(board, way):
    with getattr(board, way)() as port:
        follow_the_model(port)


@pytest.mark.parametrize(
    "kinds",
    [
        ("lose", "repeat", "delay"),
        *(pytest.param((kind,), marks=long) for kind in ("lose", "repeat", "delay", "flip", "cut")),
    ],
    ids="-".join,
)
def test_bad_ethernet_changes_no_spike(board, monkeypatch, kinds):
    hurry(monkeypatch)
    rng = random.Random(chosen_seed())
    faults = board.to_board, board.to_host = [Faulty(rng, kinds, 0.03) for _ in range(2)]

    def worsen():
        for fault in faults:
            fault.rate, fault.count = 0.15, 0

    with board.ethernet() as port:
        follow_the_model(port, worsen)
    assert all(fault.count > 2 for fault in faults)


@long
@pytest.mark.parametrize("kind", ["lose", "repeat", "flip", "cut"])
def test_a_bad_serial_line_changes_no_spike(board, monkeypatch, kind):
    rng = random.Random(chosen_seed())
    faults = [Faulty(rng, (kind,), 0.12) for _ in range(2)]

    def worsen():
        hurry(monkeypatch, 0.5)
        board.to_board, board.to_host = faults

    with board.serial() as port:
        follow_the_model(port, worsen)
    assert all(fault.count for fault in faults)


def test_no_packet_acts_when_it_comes_again_later(board):
    recorded = []
    board.to_board = lambda frame: recorded.append(frame) or [frame]
    with linked(board) as link:
        recorded.clear()
        link.store(64, words(4))
        link.send(np.zeros(1, np.uint64))
        link.withdraw()
        link.write(Register.UNTIL.address, np.array([5], np.uint32))
        old = list(recorded)
        link.store(64, words(4, 1))
        link.write(Register.UNTIL.address, np.array([9], np.uint32))
        board.to_board = lambda frame: [old.pop(0), frame] if old else [frame]
        assert len(old) >= 8
        while old:
            assert link.read(Register.UNTIL.address, 1) == 9
        assert np.array_equal(link.fetch(64, 4), words(4, 1))


def test_etherbone_recovers_from_a_packet_that_puts_it_out_of_step(board, monkeypatch):
    with linked(board) as link:
        hurry(monkeypatch)

        def cut_once(frame):
            board.to_board = lambda frame: [frame]
            return [frame[:200]]

        board.to_board = cut_once
        link.store(0, words(400))
        assert np.array_equal(link.fetch(0, 400), words(400))


def test_a_serial_line_is_told_from_the_ulx3s_and_reaches_the_memory(board):
    with board.serial() as port, board_link(port) as link:
        link.store(0x1004, words(9))
        assert [board.cell(0x1004 + 4 * n).value for n in range(9)] == words(9).tolist()
        with pytest.raises(RefusedError, match="refused a write at 0x00000000"):
            link.write(0, words(1))


def test_only_what_the_memory_lacks_is_loaded_again(board, monkeypatch, caplog):
    monkeypatch.setattr(soc_link, "BLOCK", 500)
    monkeypatch.setattr(soc_link, "NOTICE_SECONDS", 0)
    data, at = words(1900), 0xFF8

    def blocks_loaded():
        caplog.clear()
        with linked(board) as link, caplog.at_level(logging.INFO, "spikeheap"):
            link.keep(at, data)
        assert [board.cell(at + 4 * n).value for n in range(len(data))] == data.tolist()
        return caplog.text.count("loading the board's memory")

    assert blocks_loaded() == 4
    assert blocks_loaded() == 0  # though the test of the wires wrote in the midst of it
    board.reset()
    board.cell(at + 4 * 1899).value ^= 1 << 31
    data[500] ^= 1
    assert blocks_loaded() == 2


def test_a_load_that_broke_off_does_not_pass_for_whole(board):
    data = words(1200)
    with linked(board) as link:
        left = iter(range(5))
        board.to_host = lambda answer: [answer] if next(left) < 1 else board.reset() or [answer]
        with pytest.raises(RunError, match="was reset during the run"):
            link.keep(0x10000, data)
    board.to_host = lambda answer: [answer]
    assert board.cell(0x10000).value == data[0] and board.cell(0x10000 + 4796).value != data[-1]
    with linked(board) as link:
        link.keep(0x10000, data)
        assert np.array_equal(link.fetch(0x10000, 1200), data)


@pytest.mark.parametrize("line", [1 << 4, 1 << 28])
def test_a_broken_address_line_is_found_before_a_run(board, line):
    board.cut_address_lines(line)
    with pytest.raises(RunError, match="did not keep what was written"), linked(board):
        pass


def test_a_store_is_verified_and_must_fit(board):
    with linked(board) as link:
        link.store((512 << 20) - 8, words(2))
        with pytest.raises(InputError, match=r"needs 536,870,916 bytes .* has 536,870,912"):
            link.keep((512 << 20) - 8, words(3))
        board.cut_address_lines(1 << 8)
        with pytest.raises(RunError, match="did not keep what was written from 0x00002000"):
            link.store(0x2000, words(100))


def test_a_run_that_its_host_left_is_stopped_before_the_memory_is_tested(board):
    with linked(board) as link:
        for register, value in ((Register.INPUTS, 1), (Register.UNTIL, 9), (Register.CONTROL, 1)):
            link.write(register.address, np.array([value]))
        assert link.read(Register.STATUS.address, 1) == 1
    with linked(board) as link:
        assert link.read(Register.STATUS.address, 1) == 0


def test_a_second_host_takes_the_board_over(board):
    with board.ethernet() as port, board_link(port) as first:
        with pytest.raises(InputError, match="another program is using UDP port"):
            board_link(port).__enter__()
        with linked(board), pytest.raises(RunError, match="another program took it over"):
            first.read(0, 1)


def test_a_board_that_falls_silent_or_takes_no_request(board, monkeypatch):
    with linked(board) as link:
        monkeypatch.setattr(mailbox, "BUSY_SECONDS", 0.1)
        board.to_board = lambda frame: [frame] if len(frame) < 200 else []
        with pytest.raises(RunError, match=r"has not carried out a request in 0\.1 s"):
            link.store(0, words(100))
        monkeypatch.setattr(mailbox, "WAIT_SECONDS", 0.001)
        board.to_host = lambda answer: []
        with pytest.raises(RunError, match="has stopped answering; check its cable"):
            link.read(0, 1)
