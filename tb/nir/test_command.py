"""`spikeheap nir`: its report, its files and its messages."""

import json
import shutil
import sys
from itertools import cycle
from pathlib import Path

import nir
import numpy as np
import pytest
from PIL import Image

from spikeheap.cli import main
from spikeheap.nir import run_graph
from spikeheap.nir.raster import draw_layers
from spikeheap.tb.nir.graphs import CASES, DATA, DT, Parts, entry, graph

BRAILLE = "nir braille.nir --input x.npy --dt 1e-4"
ENDINGS = ["", ".npy", " é", ".0", ":*"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "braille_noDelay_bias_zero.nir", "braille.nir")
    np.save("x.npy", np.load(DATA / "recordings.npz")["braille_input"])


def test_an_array_for_each_neuron_node_and_a_report(capsys):
    assert main(f"{BRAILLE} -o out.npz --json".split()) == 0
    out = np.load("out.npz")
    assert {name: out[name].shape for name in out} == {"lif1.lif": (256, 38), "lif2": (256, 7)}
    assert np.array_equal(out["lif1.lif"], np.load(DATA / "recordings.npz")["braille_hidden"])
    assert json.loads(capsys.readouterr().out) == {
        "engine": "golden",
        "neurons": 45,
        "synapses": 38 * (12 + 38 + 7),
        "samples": 1,
        "steps": 256,
        "saturated_neurons": 0,
        "spikes": 119 + 687,
        "compared_with": "our own floating-point run",
        "differing_spikes": 0,
    }


def test_samples_of_several_inputs(capsys):
    network, x = CASES["two_inputs_and_outputs"](Parts())
    x = {name: values.reshape(20, 3, -1) for name, values in x.items()}
    nir.write("two.nir", network)
    np.savez("x.npz", **x)
    command = (
        f"nir two.nir --input x.npz --dt {DT} --reset subtract --sample-axis 1 -o out.npz "
        "--with-outputs --raster out.png"
    )
    assert main(command.split()) == 0
    result, out = run_graph(network, x, DT, reset="subtract", sample_axis=1), np.load("out.npz")
    assert set(out) == {"n", "m", "spikes", "scores"} and out["scores"].shape == (20, 3, 2)
    assert all(np.array_equal(out[name], (result.layers | result.outputs)[name]) for name in out)
    assert Image.open("out.png").height == 700  # four panels
    said = capsys.readouterr()
    assert f"m  0 of {result.spikes['m']} spikes differ" in said.out
    assert "the host applies the weights to the values of 'right'" in said.err


def test_any_name_can_be_stored():
    nir.write("g.nir", graph({"in": entry(12), "file": Parts().li(12)}))
    assert main("nir g.nir --input x.npy --dt 1e-3 -o plain --raster out.svg".split()) == 0
    assert np.load("plain")["file"].shape == (256, 12)


@pytest.mark.parametrize("differs", [False, True])
def test_the_raster_shows_differences_in_red(differs):
    spikes = np.eye(5, dtype=np.int8)
    layers = {"n": spikes, "wide": np.linspace(0, 1, 100).reshape(5, 20)}
    draw_layers(Path("out.png"), layers, {"n": spikes[::-1] if differs else spikes})
    pixels = np.asarray(Image.open("out.png").convert("RGB")).astype(int)
    assert (pixels[..., 0] - pixels[..., 1] > 150).any() == differs


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--dt 1", "'lif1.lif' (CubaLIF): tau_mem is 0.001 at [0], but must be at least dt"),
        ("--raster out.txt", "a raster plot ends in"),
        ("--raster nowhere/out.png", "there is no folder"),
        ("-o x.npy", "-o would overwrite x.npy"),
        ("--engine board", "port"),
        ("--labels out.npz", "-o would overwrite out.npz"),
        ("--floor low", "--floor takes a number"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(capsys, flags, message):
    assert main(f"{BRAILLE} -o out.npz {flags}".split()) == 2
    said = capsys.readouterr()
    assert message in said.err and said.err.count("\n") == 1 and not said.out
    assert sorted(path.name for path in Path().iterdir()) == ["braille.nir", "x.npy"]


def test_the_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "nir.serialization", None)
    assert main(BRAILLE.split()) == 2
    assert "extra [nir]" in capsys.readouterr().err


@pytest.mark.parametrize("case", ["every_neuron", "convolutions", "readout_feeds_neurons"])
def test_writing_and_reading_the_results_changes_nothing(case):
    network, x = CASES[case](Parts(steps=8, varied=True))
    names = {name: f"{name}{end}" for name, end in zip(network.nodes, cycle(ENDINGS))}
    network.nodes = {names[name]: node for name, node in network.nodes.items()}
    network.edges = [(names[a], names[b]) for a, b in network.edges]
    for node in network.nodes.values():  # a file cannot hold None
        if isinstance(node, nir.Conv2d):
            node.input_shape = (1, 1)
        elif isinstance(node, nir.Flatten):
            node.input_type = {"input": np.ones(3)}
    nir.write("g.nir", network)
    np.save("x.npy", x)
    assert main(f"nir g.nir --input x.npy --dt {DT} -o out.npz".split()) == 0
    expected, found = run_graph(network, x, DT).layers, np.load("out.npz")
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], strict=True)
