"""`FromFileConnector` with the inputs of `spikeheap run`."""

import gzip
from pathlib import Path

import networkx
import numpy as np
import pandas
import pytest
from pyNN import errors
from pyNN.recording.files import PickleFile
from scipy import sparse

import spikeheap.pynn as sim
from spikeheap.errors import InputError


def connections(given, **options):
    cells = sim.Population(3, sim.IF_curr_exp(), label="cells")
    synapse = sim.StaticSynapse(weight=9.0, delay=0.9)
    projection = sim.Projection(cells, cells, sim.FromFileConnector(given, **options), synapse)
    return sorted(projection.get(["weight", "delay"], "list"))


def written(text, name="edges.txt"):
    Path(name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return name


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("0 1 0.5 0.2\n0 1 0.25 0.3\n", {}, [(0, 1, 0.25, 0.3), (0, 1, 0.5, 0.2)]),
        ("# columns = ['i', 'j', 'delay']\n2.0\t1.0\t0.4\n", {}, [(2, 1, 9, 0.4)]),
        ("post,pre\n1,2\n", {}, [(2, 1, 9, 0.9)]),
        ("pre,post,syn_count\n1,2,4\n", {"weight_scale": 0.5}, [(1, 2, 2, 0.9)]),
        ("a,b,c,d\n1,2,0.3,4\n", {"columns": ("b", "a", "d", "c")}, [(2, 1, 4, 0.3)]),
        ("0,0,1.5\n0,0,0\n2,0,0\n", {"matrix": True}, [(0, 2, 1.5, 0.9), (2, 0, 2, 0.9)]),
    ],
)
def test_a_file_gives_what_it_has_and_the_synapse_type_the_rest(text, options, expected):
    assert connections(written(text), **options) == expected
    assert connections(Path(written(text, "edges.gz")), **options) == expected


def test_objects_are_read_like_files():
    stored = PickleFile("edges.pkl", "wb")
    stored.write(np.array([[2, 0, 0.5, 0.9]]), {"columns": ["i", "j", "weight", "delay"]})
    stored.close()
    for given in (
        pandas.DataFrame({"weight": [0.5], "target": [0], "source": [2]}),
        sparse.coo_array(([0.5], ([2], [0])), shape=(3, 3)),
        networkx.DiGraph([(2, 0, {"weight": 0.5})]),
        PickleFile("edges.pkl", "rb"),
    ):
        assert connections(given) == [(2, 0, 0.5, 0.9)]


def test_named_neurons_are_numbered_as_they_appear():
    name = written("source,target\nAVA,RIM\nRIM,AIB\n")
    assert sim.FromFileConnector(name).names == ("AVA", "RIM", "AIB")
    assert connections(name) == [(0, 1, 9, 0.9), (1, 2, 9, 0.9)]


def test_faults_name_their_place():
    with pytest.raises(errors.ConnectionError, match="line 3: there is a cell 3, but 'cells' has"):
        connections(written("source,target\n0,1\n1,3\n"))
    with pytest.raises(InputError, match="columns= chooses others"):
        connections(written("x,y\n0,1\n"))
    cells = sim.Population(2, sim.IF_curr_exp())
    with pytest.warns(UserWarning, match="has weights of 0"):
        sim.Projection(cells, cells, sim.FromFileConnector(written("source,target\n0,1\n")))
