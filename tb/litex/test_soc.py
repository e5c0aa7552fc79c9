"""What users run, on simulations of the whole SoC with a cached core."""

import json
import random
from contextlib import closing
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import spikeheap.pynn as sim
from spikeheap.cli import main
from spikeheap.links.soc import link as soc_link
from spikeheap.links.soc import mailbox
from spikeheap.links.soc.etherbone import Etherbone
from spikeheap.rtl.lif.design import ECPIX5
from spikeheap.rtl.lif.register_map import IDENTITY, Register
from spikeheap.settings import network_address
from spikeheap.tb.connectome.example import EDGES, TASTE_FILE
from spikeheap.tb.harness.simulator import chosen_seed
from spikeheap.tb.litex.faults import Faulty
from spikeheap.tb.litex.soc import BASE, Soc
from spikeheap.tb.pynn.recorded import potentials, trains

pytestmark = pytest.mark.long

BOARD = Soc(ECPIX5, bios=True)
USERS = Soc(replace(ECPIX5, neurons=1024, cache=16), shared=True)
on_both = pytest.mark.parametrize("board", [BOARD, USERS], ids=["ecpix5", "users"], indirect=True)
on_the_board = pytest.mark.parametrize("board", [BOARD], ids=["ecpix5"], indirect=True)


def script(engine, **options):
    sim.setup(timestep=0.5, engine=engine, **options)
    rng = sim.NumpyRNG(3)
    offsets = sim.RandomDistribution("uniform", (0.5, 2.0), rng=rng)
    cells = sim.Population(80, sim.IF_curr_exp(i_offset=offsets, tau_refrac=2.0))
    noise = sim.Population(4, sim.SpikeSourcePoisson(rate=150.0))
    delays = sim.RandomDistribution("uniform_int", (1, 6), rng=rng)
    for pre, weight in ((noise, 2.0), (cells[:60], 0.2), (cells[60:], -0.5)):
        synapse = sim.StaticSynapse(weight=weight, delay=delays)
        sim.Projection(pre, cells, sim.FixedProbabilityConnector(0.1, rng=rng), synapse)
    cells.record("spikes")
    cells[:2].record("v", sampling_interval=5.0)
    sim.run(25.0)
    cells[:2].set(v_thresh=-55.0)
    sim.run(15.0)
    sim.reset()
    sim.run(20.0)
    sim.end()
    return [(trains(cells, n), potentials(cells, n).tolist()) for n in (0, 1)]


def connectome(capsys, folder, *options, status=0):
    spikes = folder / "spikes.parquet"
    spikes.unlink(missing_ok=True)
    command = ["connectome", str(EDGES), "--excite", str(TASTE_FILE), "--spikes", str(spikes)]
    assert main([*command, *"--duration 60 --trials 3 --json".split(), *options]) == status
    output = capsys.readouterr()
    if status:
        assert not output.out and not spikes.exists()
        return output.err.splitlines()[-1]
    return json.loads(output.out)["synaptic_events"], pd.read_parquet(spikes).to_numpy().tolist()


@on_both
def test_a_pynn_script_gives_the_cpus_spikes(board):
    expected = script("cpu")
    assert sum(map(len, expected[0][0])) > 80
    with board.ethernet() as port:
        assert script("board", port=port) == expected


@on_the_board
@pytest.mark.parametrize("way", ["ethernet", "serial"])
def test_a_connectome_gives_the_cpus_spikes(board, way, capsys, tmp_path):
    expected = connectome(capsys, tmp_path)
    assert len(expected[1]) > 50
    with getattr(board, way)() as port:
        assert connectome(capsys, tmp_path, "--engine=board", f"--port={port}") == expected


@on_both
def test_a_connectome_over_bad_ethernet(board, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(mailbox, "WAIT_SECONDS", 0.1)
    monkeypatch.setattr(mailbox, "TRIES", 100)
    rng, kinds = random.Random(chosen_seed()), ("lose", "repeat", "delay")
    faults = board.to_board, board.to_host = [Faulty(rng, kinds, 0.1) for _ in range(2)]
    with board.ethernet() as port:
        actual = connectome(capsys, tmp_path, "--engine=board", f"--port={port}")
    assert actual == connectome(capsys, tmp_path)
    assert all(fault.count > 20 for fault in faults)


@on_the_board
def test_the_next_experiment_loads_no_synapse(board, capsys, tmp_path, monkeypatch):
    keep, loaded = soc_link.SocLink.keep, []

    def counted(link, address, words):
        with mock.patch.object(link, "_load", wraps=link._load) as load:
            keep(link, address, words)
        loaded.extend(load.call_args_list)

    monkeypatch.setattr(soc_link.SocLink, "keep", counted)
    with board.ethernet() as port:
        connectome(capsys, tmp_path, "--engine=board", f"--port={port}")
        assert loaded
        loaded.clear()
        actual = connectome(capsys, tmp_path, "--engine=board", f"--port={port}", "--rate=300")
    assert not loaded and actual == connectome(capsys, tmp_path, "--rate=300")


@on_the_board
def test_a_reset_ends_the_command_with_one_line(board, capsys, tmp_path):
    with board.ethernet() as port:
        options = "--engine=board", f"--port={port}"
        connectome(capsys, tmp_path, *options)
        first = board.round_trips
        connectome(capsys, tmp_path, *options)
        late = 2 * board.round_trips - first - 10
        board.to_host = lambda data: (board.round_trips == late and board.reset()) or [data]
        assert "was reset during the run" in connectome(capsys, tmp_path, *options, status=1)
        assert connectome(capsys, tmp_path, *options) == connectome(capsys, tmp_path)


@on_the_board
def test_the_bioss_verdict_on_the_memory_reaches_the_user(board, capsys, tmp_path):
    board.cut_address_lines(1 << 5)
    board.reset()
    with board.ethernet() as port:
        line = connectome(capsys, tmp_path, "--engine=board", f"--port={port}", status=1)
    assert "could not calibrate its memory" in line


@pytest.mark.parametrize("board", [USERS], ids=["users"], indirect=True)
def test_the_core_keeps_to_its_part_of_the_memory(board):
    before = [board.cell(address).value for address in range(0, BASE, 1 << 10)]
    with board.ethernet() as port:
        script("board", port=port)
    assert [board.cell(address).value for address in range(0, BASE, 1 << 10)] == before


@pytest.mark.parametrize("board", [USERS], ids=["users"], indirect=True)
def test_the_cores_registers_are_on_the_bus(board):
    with board.ethernet() as port, closing(Etherbone(*network_address(port))) as bridge:
        bridge.write(0x9400_0000 + Register.UNTIL.address, np.array([77]))
        words = bridge.read(0x9400_0000, 8, tag=0, seconds=60)
        assert (words[0], words[1], words[7]) == (IDENTITY, 1024, 77)
        assert soc_link.SocLink(bridge).read(Register.UNTIL.address, 1) == 77
