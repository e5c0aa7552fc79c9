"""Graphs as the frameworks write them, and those that must be refused."""

import re

import h5py
import nir
import numpy as np
import pytest

from spikeheap.errors import InputError
from spikeheap.nir import run_graph
from spikeheap.tb.nir.graphs import CASES, DATA, DT, Parts, entry, graph, leaving


def plain():
    p = Parts(steps=12)
    return {"in": entry(6), "fc": p.affine(6, 5), "n": p.cuba(5), "out": leaving(5)}, p.spikes(6)


def pictures():
    p = Parts(steps=12)
    nodes = {"in": entry(2, 4, 4), "conv": p.conv(3, 2, 2, 2), "first": p.fire(3, 3, 3)}
    nodes |= {"flat": nir.Flatten(None, 0), "fc": p.affine(27, 5), "n": p.lif(5)}
    return nodes, p.spikes(2, 4, 4)


def assert_means(network, x, clean):
    nodes, clean_x = clean()
    expected, found = run_graph(graph(nodes), clean_x, DT).layers, run_graph(network, x, DT).layers
    assert expected["n"].any()
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], strict=True)


def refused(message, network, x, dt=DT, **options):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        run_graph(network, x, dt, **options)
    assert "\n" not in str(caught.value)


@pytest.fixture
def saved(tmp_path):
    """Write a graph, then replace fields of its nodes; None deletes one."""

    def save(network, changes=()):
        path = tmp_path / "graph.nir"
        nir.write(path, network)
        with h5py.File(path, "r+") as file:
            nodes = file["node/nodes"]
            for key, value in dict(changes).items():
                nodes.pop(key, None)
                if value is not None:
                    nodes[key] = value
        return path

    return save


@pytest.mark.parametrize("case", ["every_neuron", "recurrent", "delays", "two_inputs_and_outputs"])
def test_a_file_means_what_its_graph_did(saved, case):
    network, x = CASES[case](Parts(steps=30, varied=True))
    expected, found = (run_graph(given, x, DT).layers for given in (network, saved(network)))
    assert expected.keys() == found.keys() and all(x.any() for x in expected.values())
    assert all(np.array_equal(found[name], expected[name]) for name in expected)


@pytest.mark.parametrize(
    "changes",
    [
        {"n/v_reset": None},
        {"in/shape": [1, 1, 6], "out/shape": [1, 1, 5]},
        {"in/shape": [32, 100, 6], "out/shape": [32, 100, 5]},
        {"out/shape": [6]},
        {"n/v_threshold": 1.0, "n/v_reset": 0, "n/tau_mem": [6 * DT], "n/r": 6},
        {"n/tau_syn": np.full((5, 1), 3 * DT), "n/v_leak": np.zeros((1, 5))},
        {"n/metadata/trained_by": "someone", "fc/input_type": [7]},
    ],
    ids=str,
)
def test_what_exporters_write(saved, changes):
    nodes, x = plain()
    assert_means(saved(graph(nodes), changes), x, plain)


@pytest.mark.parametrize(
    "changes",
    [
        {"in/shape": [1, 2, 4, 4], "flat/start_dim": 1, "flat/input_type": [0, 0, 0, 0]},
        {"first/r": np.full((8, 3, 3, 3), 0.5 / DT), "first/v_threshold": np.ones((8, 3, 3, 3))},
        {"first/v_threshold": np.ones((3, 1, 1)), "conv/input_shape": None},
        {"conv/stride": 1, "conv/dilation": [1], "conv/padding": "VALID"},
    ],
    ids=["batch axis", "state of a batch", "by channel", "short geometry"],
)
def test_what_exporters_write_for_pictures(saved, changes):
    nodes, x = pictures()
    nodes["conv"].input_shape = (4, 4)
    nodes["flat"] = nir.Flatten([3, 3, 3], 0)
    assert_means(saved(graph(nodes), changes), x, pictures)


def test_an_edge_counts_once(caplog):
    nodes, x = plain()
    assert_means(graph(nodes, "in fc n out", "fc n"), x, plain)
    assert "from 'fc' to 'n' is listed more than once" in caplog.text


@pytest.mark.parametrize("prefix", ["", "b.c."])
def test_nested_graphs_are_named_with_dots(prefix):
    nodes, x = plain()
    inner = {"input": entry(9), "n": nodes["n"], "output": leaving(9)}
    inner = graph({prefix + name: node for name, node in inner.items()})
    middle = graph({"in": entry(6), "fc": nodes["fc"], "c": inner, "out": leaving(5)})
    layers = run_graph(graph({"in": entry(6), "b": middle}), x, DT).layers
    assert list(layers) == ["b.c.n"]
    assert np.array_equal(layers["b.c.n"], run_graph(graph(nodes), x, DT).layers["n"])


def test_graphs_nest_to_any_depth_but_not_in_themselves():
    inner = graph({"in": entry(1), "n": Parts().fire(1), "out": leaving(1)})
    for _ in range(1100):
        inner = graph({"in": entry(1), "g": inner, "out": leaving(1)})
    spikes = run_graph(inner, np.ones((3, 1)), DT).layers["g." * 1100 + "n"]
    assert spikes.ravel().tolist() == [0, 0, 1]
    inner.nodes["g"] = inner
    refused("'g' (NIRGraph): it contains itself", inner, np.ones((3, 1)))


def test_same_padding_with_a_stride_says_what_to_write(saved):
    p = Parts(steps=9)
    conv, x = p.conv(3, 2, 3, 3, stride=2, padding="same"), p.spikes(2, 6, 6)
    conv.input_shape = (6, 6)
    nodes = {"in": entry(2, 6, 6), "conv": conv, "n": p.fire(3, 6, 6)}  # as nir infers it
    refused("'conv' (Conv2d) the shape (3, 3, 3): write the nodes after it", saved(graph(nodes)), x)
    assert run_graph(saved(graph(nodes | {"n": p.fire(3, 3, 3)})), x, DT).spikes["n"]
    conv.stride = (1, 1)
    assert run_graph(saved(graph(nodes)), x, DT).spikes["n"]


def test_an_edge_chooses_among_a_nested_graphs_inputs():
    p = Parts()
    inner = graph({"a": entry(1), "b": entry(1), "n": p.fire(1)}, "a n", "b n")
    nodes, x = {"in": entry(1), "sub": inner}, np.ones((4, 1))
    spikes = run_graph(graph(nodes, "in sub.a", "in sub.b"), x, DT).layers["sub.n"]
    assert spikes.ravel().tolist() == [0, 1, 0, 1]
    refused("an edge must name one of its Input nodes: sub.a, sub.b", graph(nodes), x)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fc/type": "Threshold"}, "'fc' (Threshold): threshold is missing"),
        ({"n/type": "Izhikevich"}, "'n' (Izhikevich): this kind of node is not supported"),
        ({"n/type": None}, "node 'n' is damaged: it has no type"),
        ({"n": 3}, "'n' (int64): this kind"),
        ({"fc": None}, "an edge names the node 'fc', which the graph does not have"),
        ({"fc/weight": None}, "'fc' (Affine): weight is missing"),
        ({"fc/bias": None}, "'fc' (Affine): bias is missing"),
        ({"fc/weight": "big"}, "'fc' (Affine): weight is not an array of real numbers"),
        ({"fc/weight": np.ones((6, 5))}, "NIR stores weights as (outputs, inputs)"),
        ({"fc/bias": [0, 0, np.nan, 0, 0]}, "'fc' (Affine): bias holds NaN at [2]"),
        ({"fc/bias": np.inf}, "'fc' (Affine): bias holds inf"),
        ({"fc/bias": 1e300}, "'n': its potential overflows"),
        ({"n/v_leak": np.zeros(4)}, "'n' (CubaLIF): v_leak has the shape (4,), but"),
        ({"n/v_threshold": np.nan}, "'n' (CubaLIF): v_threshold holds NaN"),
        ({"n/tau_mem": -1}, "'n' (CubaLIF): tau_mem is -1 at [0], but must be positive"),
        ({"n/tau_syn": DT / 2}, "tau_syn is 0.0005 at [0], but must be at least dt"),
        ({"n/r": np.inf}, "'n' (CubaLIF): r holds inf"),
        ({"n/type": "Output"}, "the graph has no neurons"),
        ({"in/type": "Output"}, "the graph has no Input node"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_node_is_named(saved, changes, message):
    nodes, x = plain()
    refused(message, saved(graph(nodes), changes), x)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("weight", np.ones((3, 1, 2, 2)), "it takes the shape (1, height, width), but its input"),
        ("weight", np.ones((3, 2, 5, 2)), "its kernel (5, 2) does not fit into its input (4, 4)"),
        ("weight", np.ones((3, 2, 2)), "weight has the shape (3, 2, 2), but must have 4 axes"),
        ("groups", 2, "3 output channels do not make 2 equal groups"),
        ("stride", 0, "stride must be whole numbers from 1 up"),
        ("padding", (1, 1, 1), "padding has 3 values for 2 axes"),
        ("padding", "circular", "padding must be numbers, 'same' or 'valid'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_convolution_is_named(field, value, message):
    nodes, x = pictures()
    setattr(nodes["conv"], field, value)
    refused(f"'conv' (Conv2d): {message}", graph(nodes), x)


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        (["in fc n out"], "'s' (Scale): no path leads to it from an Input node"),
        (["in fc n out s out"], "it lies on a loop without any neuron"),
        (["in fc n out", "in s n"], "'n' (CubaLIF): "),
        (["in fc n out s in"], "'in' (Input): an edge leads into it, from 's'"),
    ],
)
def test_bad_edges_are_named(paths, message):
    nodes, x = plain()
    refused(message, graph(nodes | {"s": nir.Scale(np.ones(1))}, *paths), x)


def test_more_neurons_than_the_chip_holds(monkeypatch):
    network, x = graph({"in": entry(70_000), "wide": Parts().fire(1)}), np.ones((3, 70_000))
    result = run_graph(network, x, DT, engine="cpu")
    assert (
        result.layers["wide"].sum(axis=1).tolist() == [0, 0, 70_000] and result.synapses == 70_000
    )
    monkeypatch.setattr("spikeheap.nir.run.MOST_CELLS", 69_999)
    refused("70,000 of them in node 'wide'; no engine holds more than 69,999", network, x)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (
            np.ones((9, 7)),
            {},
            "'in' (Input): it takes the shape (steps, 6), but its input has (9, 7)",
        ),
        (np.ones(6), {}, "but its input has (6,)"),
        (np.ones((2, 9, 6)), {}, "name their axis with --sample-axis"),
        (np.ones((9, 6)), {"sample_axis": 1}, "it takes the shape (steps, samples, 6)"),
        (np.ones((0, 6)), {}, "its input is empty"),
        (np.ones((9, 6), complex), {}, "its input is not an array of real numbers"),
        ([[0] * 6, [0, np.nan] * 3], {}, "its input holds NaN at [1, 1]"),
        ({"a": 1, "b": 2}, {}, "the graph has the inputs 'in', but the arrays are 'a', 'b'"),
        (np.ones((9, 6)), {"dt": 0}, "dt must be a positive number"),
        (np.ones((9, 6)), {"dt": np.nan}, "dt must be a positive number"),
        (np.ones((9, 6)), {"reset": "hard"}, "reset must be 'value', 'subtract', 'zero' or"),
        (np.ones((9, 6)), {"sample_axis": 2}, "sample_axis must be 0, 1 or None"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(x, options, message):
    refused(message, graph(plain()[0]), x, **options)


def test_an_input_without_its_channels_is_blamed():
    nodes, x = pictures()
    refused(
        "'in' (Input) has the shape (2, 4, 4), and its input only (4, 4)", graph(nodes), x[:, 0]
    )


def test_several_inputs_need_names_and_equal_lengths():
    network, x = CASES["two_inputs_and_outputs"](Parts())
    refused("give an array under each name", network, x["left"])
    refused("differ in their number of steps", network, x | {"left": x["left"][:5]})


def test_files_that_are_something_else(tmp_path):
    nodes, x = plain()
    path, good = tmp_path / "file", (DATA / "lif_norse.nir").read_bytes()
    refused("No such file", path, x)
    refused("No such file", graph(nodes), path)
    refused("must be a NIRGraph, not CubaLIF", nodes["n"], x)
    path.write_text("0,1\n")
    refused("is not a NIR file: it is not in the HDF5 format", path, x)
    refused("is not a NumPy file", graph(nodes), path)
    h5py.File(path, "w").close()
    refused("holds no graph", path, x)
    for damaged in (good[:9000], good[:800] + bytes(len(good) - 800)):
        path.write_bytes(damaged)
        refused("is damaged", path, x)
    path = tmp_path / "x.npy"
    np.save(path, x)
    path.write_bytes(path.read_bytes()[:-9])
    refused("is damaged", graph(nodes), path)
    np.save(path, np.array([{}]))
    refused("holds Python objects", graph(nodes), path)
