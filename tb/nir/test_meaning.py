"""What each node means, against values worked out without spikeheap's reading of it."""

import nir
import numpy as np
import pytest
from scipy.signal import correlate

from spikeheap.errors import InputError
from spikeheap.nir import run_graph
from spikeheap.tb.nir.graphs import DATA, DT, Parts, entry, graph, leaving

ONE = np.ones(1)


def probe(*shape):
    """A read-out whose potential is this step's input."""
    return nir.LI(np.full(shape, DT), np.ones(shape), np.zeros(shape))


def check(network, x, expected, name="n", **options):
    result = run_graph(network, x, DT, **options)
    for found in (result.reference[name], result.layers[name]):
        assert found.shape == np.shape(expected)
        np.testing.assert_allclose(found, expected, atol=1e-4)


def column(*values):
    return np.array(values, float)[:, None]


def test_the_papers_neuron_fires_as_in_norse():
    recorded = np.load(DATA / "recordings.npz")
    spikes = run_graph(DATA / "lif_norse.nir", recorded["lif_input"], 1e-4).layers["1"]
    assert np.flatnonzero(spikes).tolist() == [460, 510, 710, 760]
    assert np.array_equal(spikes, recorded["lif_spikes"])


def test_the_papers_braille_network_fires_as_in_snntorch():
    recorded = np.load(DATA / "recordings.npz")
    result = run_graph(DATA / "braille_noDelay_bias_zero.nir", recorded["braille_input"], 1e-4)
    for layers in (result.reference, result.layers):
        assert np.array_equal(layers["lif1.lif"], recorded["braille_hidden"])
        assert layers["lif2"].sum(axis=0).tolist() == [10, 160, 112, 113, 103, 68, 121]


@pytest.mark.parametrize("reset", ["value", "subtract"])
@pytest.mark.parametrize("kind", ["lif", "cuba", "fire", "li", "cuba_li", "integrator"])
def test_a_step_is_forward_euler(kind, reset):
    parts = Parts(varied=True)
    n, x = getattr(parts, kind)(5), parts.rng.normal(0.4, 1, (60, 5))
    i, v, expected = 0, 0, []
    for value in x:
        i = i + DT / n.tau_syn * (n.w_in * value - i) if "cuba" in kind else value
        tau = getattr(n, "tau", getattr(n, "tau_mem", None))
        v = v + (DT * n.r * i if tau is None else DT / tau * (n.v_leak - v + n.r * i))
        if hasattr(n, "v_threshold"):
            expected.append(v > n.v_threshold)
            v = np.where(expected[-1], n.v_reset if reset == "value" else v - n.v_threshold, v)
        else:
            expected.append(v)
    assert np.any(expected, axis=0).all()
    check(graph({"in": entry(5), "n": n}), x, expected, reset=reset)


@pytest.mark.parametrize(
    ("reset", "x", "spikes"),
    [
        ("value", [2, 2, 0, 1, 4, 1], [0, 0, 0, 1, 0, 1]),
        ("subtract", [2, 2, 1, 3, 0, 1], [0, 0, 1, 0, 0, 1]),
        ("subtract", [13, 0, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0]),
    ],
)
def test_a_neuron_fires_above_its_threshold_and_once_a_step(reset, x, spikes):
    nodes = {"in": entry(1), "w": nir.Scale(ONE / 4), "n": nir.IF(ONE / DT, ONE)}
    check(graph(nodes), column(*x), column(*spikes), reset=reset)


@pytest.mark.parametrize(
    ("framework", "r", "x", "spikes"),
    [
        ("snntorch", 1 / DT, [1, 1, 1, 1], [0, 0, 1, 0]),
        ("spikingjelly", 1 / DT, [1, 1, 1, 1], [0, 1, 0, 1]),
        ("sinabs", 1 / DT, [1, 1, 1, 601], [0, 1, 0, 301]),
        ("spyx", 1, [1, 1, 1, 1], [0, 0, 0, 1]),
    ],
)
def test_a_potential_exactly_at_the_threshold(framework, r, x, spikes):
    nodes = {"in": entry(1), "w": nir.Scale(ONE / 2), "n": nir.IF(r * ONE, ONE)}
    check(graph(nodes), column(*x), column(*spikes), framework=framework)


@pytest.mark.parametrize(
    ("geometry", "padding"),
    [
        ({"stride": (2, 3), "padding": (1, 2)}, [(1, 1), (2, 2)]),
        ({"dilation": (2, 1), "groups": 2, "padding": "valid"}, [(0, 0), (0, 0)]),
        ({"dilation": (2, 3), "padding": "same"}, [(2, 2), (1, 2)]),
        ({"stride": (2, 2), "padding": "same"}, [(1, 1), (0, 0)]),
    ],
)
def test_convolutions(geometry, padding):
    parts, groups = Parts(steps=3), geometry.get("groups", 1)
    conv, x = parts.conv(6, 4 // groups, 3, 2, **geometry), parts.spikes(4, 7, 8)
    (down, across), (rows, columns) = conv.stride, conv.dilation
    kernels = np.zeros((6, 4 // groups, 2 * rows + 1, columns + 1))
    kernels[:, :, ::rows, ::columns] = conv.weight
    padded = np.split(np.pad(1.0 * x, [(0, 0), (0, 0), *padding]), groups, axis=1)
    maps = [
        correlate(padded[out * groups // 6], kernels[out][None], "valid") + conv.bias[out]
        for out in range(6)
    ]
    expected = np.concatenate(maps, axis=1)[:, :, ::down, ::across]
    check(graph({"in": entry(4, 7, 8), "c": conv, "n": probe()}), x, expected)


def test_a_convolution_of_one_axis():
    conv = nir.Conv1d(None, np.array([[[1.0, 10]], [[2, 0]]]), 2, 1, 2, 2, np.array([0.5, 0]))
    x = np.array([[[1, 2, 3, 4], [5, 6, 7, 8]]])
    check(graph({"in": entry(2, 4), "c": conv, "n": probe()}), x, [[[20.5, 42.5], [0, 12]]])


@pytest.mark.parametrize(("kind", "share"), [(nir.SumPool2d, 1), (nir.AvgPool2d, 1 / 4)])
def test_pools_count_their_padding(kind, share):
    nodes = {"in": entry(1, 2, 3), "p": kind(2, np.array([2, 1]), np.array([1, 0])), "n": probe()}
    x = np.array([[[[1, 2, 4], [8, 0, 3]]]])
    check(graph(nodes), x, share * np.array([[[[3, 6], [8, 3]]]]))


def test_a_matrix_applies_to_the_last_axis():
    rng = np.random.default_rng(0)
    x, one, stack = rng.integers(0, 3, (4, 2, 3)), rng.normal(size=(5, 3)), rng.random((2, 5, 3))
    for weight, expected in ((one, x @ one.T), (stack, np.einsum("boi,tbi->tbo", stack, x))):
        check(graph({"in": entry(2, 3), "w": nir.Linear(weight), "n": probe()}), x, expected)


def test_a_delay_holds_back_a_bias_too():
    nodes = {"in": entry(2), "w": nir.Affine(np.eye(2), np.array([0.5, 0.25]))}
    nodes |= {"d": nir.Delay(np.array([0, 2]) * DT), "n": probe(2)}
    x = np.array([[1, 1], [0, 0], [0, 0], [1, 0]])
    check(graph(nodes), x, [[1.5, 0], [0.5, 0], [0.5, 1.25], [1.5, 0.25]])


def test_a_delay_between_steps_is_rounded_with_a_warning(caplog):
    nodes = {"in": entry(1), "d": nir.Delay(1.7 * DT * ONE), "n": probe(1)}
    check(graph(nodes), column(1, 0, 0, 0), column(0, 0, 1, 0))
    assert "'d' (Delay): delays are rounded to whole steps; one is 1.7 steps" in caplog.text


def test_a_delay_may_outlast_the_run():
    nodes = {"in": entry(2), "d": nir.Delay(np.array([DT, 1e9])), "n": probe(2)}
    check(graph(nodes), np.ones((2, 2)), [[0, 0], [1, 0]])


def test_a_loop_carries_the_step_before_and_its_bias_from_the_start():
    nodes = {"in": entry(1), "n": probe(1), "w": nir.Affine(np.eye(1) / 2, 8 * ONE)}
    check(graph(nodes, "in n w n"), column(0, 1, 0), column(8, 13, 14.5))


@pytest.mark.parametrize(("delay", "spikes"), [(0, [1, 1, 1, 1, 1]), (2, [1, 0, 0, 1, 0])])
def test_a_spike_goes_round_three_layers_in_one_step(delay, spikes):
    nodes = {"in": entry(1), "d": nir.Delay(delay * DT * ONE)}
    nodes |= {name: nir.IF(2 * ONE / DT, ONE) for name in "abn"}
    check(graph(nodes, "in a b n d a"), column(1, 0, 0, 0, 0), column(*spikes))


def test_a_loop_with_two_entries_is_reported(caplog):
    nodes = {"in": entry(1), "a": probe(1), "n": probe(1)}
    check(graph(nodes, "in a n a", "in n"), column(1, 0), column(2, 2))
    assert "the one from 'n' to 'a' closes it" in caplog.text


def test_outputs_follow_from_the_layers():
    nodes = {"in": entry(1), "n": nir.IF(ONE / DT, 1.5 * ONE), "d": nir.Delay(DT * ONE)}
    nodes |= {"w": nir.Affine(np.array([[3.0], [-1]]), np.array([0, 0.5])), "out": leaving(2)}
    outputs = run_graph(graph(nodes), column(1, 1, 1), DT).outputs
    assert outputs["out"].tolist() == [[0, 0.5], [0, 0.5], [3, -0.5]]


PARAMETERS = [
    *(("cuba", f) for f in ("tau_syn", "tau_mem", "r", "w_in", "v_leak", "v_threshold", "v_reset")),
    *[("lif", "tau"), ("fire", "r"), ("integrator", "r"), ("li", "v_leak")],
    *[(nir.Scale, "scale"), (nir.Delay, "delay"), (nir.Threshold, "threshold")],
]


@pytest.mark.parametrize(("kind", "field"), PARAMETERS)
def test_a_row_of_values_goes_by_channel_unless_that_is_ambiguous(kind, field):
    def layers(shape, values):
        p = Parts(steps=12)
        node = getattr(p, kind)(*shape) if isinstance(kind, str) else kind(np.ones(shape))
        setattr(node, field, values * (DT if field.startswith(("tau", "delay")) else 0.3))
        if kind in ("fire", "integrator"):
            node.r = node.r / DT
        network = graph({"in": entry(*shape), "x": node, "n": probe()})
        return run_graph(network, p.rng.normal(0.7, 1, (12, *shape)), DT).layers["n"].round(3)

    row = np.array([1.0, 10])
    by_channel = layers((2, 2, 3), row)
    assert np.array_equal(by_channel, layers((2, 2, 3), np.repeat(row, 6).reshape(2, 2, 3)))
    assert not np.array_equal(by_channel, layers((2, 2, 3), row[::-1]))
    for values, other in ((row, "1, 1, 2"), (row[:, None], "1, 2, 1")):
        with pytest.raises(InputError, match=rf"{field} .* ambiguous .*\(2, 1, 1\).*\({other}\)"):
            layers((2, 2, 2), values)


@pytest.mark.parametrize(
    ("shape", "scale", "expected"),
    [
        ((2, 2), [[1], [10]], [[1, 1], [10, 10]]),
        ((2, 2), [[1, 10]], [[1, 10], [1, 10]]),
        ((2, 2), [3, 3], [[3, 3], [3, 3]]),
        ((3, 2), [1, 10], [[1, 10]] * 3),
        ((1, 2, 3), [1, 10], [[[1] * 3, [10] * 3]]),
    ],
)
def test_shapes_that_can_mean_only_one_thing(shape, scale, expected):
    nodes = {"in": entry(*shape), "s": nir.Scale(np.array(scale)), "n": probe()}
    check(graph(nodes), np.ones((1, *shape)), [expected])


def test_a_bias_goes_with_the_rows_of_its_matrix():
    nodes = {"in": entry(2, 2), "w": nir.Affine(np.eye(2), np.array([1, 10])), "n": probe()}
    check(graph(nodes), np.zeros((1, 2, 2)), [[[1, 10], [1, 10]]])


@pytest.mark.parametrize(("loop", "expected"), [(False, [1, 2, 0]), (True, [1, 3, 3])])
def test_a_chain_may_be_longer_than_pythons_stack(loop, expected):
    chain = {f"s{at}": nir.Scale(ONE * (2, 0.5)[at % 2]) for at in range(1100)}
    path = f"in n {' '.join(chain)} n" if loop else f"in {' '.join(chain)} n"
    check(graph({"in": entry(1), "n": probe(1)} | chain, path), column(1, 2, 0), column(*expected))


@pytest.mark.parametrize("reset", ["value", "subtract"])
def test_a_threshold_fires_above_its_value_and_remembers_nothing(reset):
    nodes = {"in": entry(3), "first": probe(3), "n": nir.Threshold(np.array([1, 0, -0.5]))}
    x = np.repeat(column(-0.5, 0, 0.75, 0.75, 1, 9, 0, -1), 3, axis=1)
    check(graph(nodes, "in n", "in first"), x, x > [1, 0, -0.5], reset=reset)
    check(graph(nodes), x + 0.125, x + 0.125 > [1, 0, -0.5], reset=reset)


@pytest.mark.parametrize(
    ("kind", "levels", "notice"),
    [
        *(
            (
                kind,
                {"v_leak": -65, "v_threshold": -50, "v_reset": -65},
                "above its threshold of -50",
            )
            for kind in ("lif", "cuba", "fire")
        ),
        *(
            (kind, {"v_leak": 65, "v_threshold": 80, "v_reset": 65}, "far from its rest of 65")
            for kind in ("lif", "cuba", "fire", "li", "cuba_li")
        ),
        *((kind, {}, "") for kind in ("lif", "cuba", "fire", "li", "cuba_li", "integrator")),
        ("lif", {"v_leak": 0.3, "v_reset": -1}, ""),
        ("lif", {"tau": DT, "v_leak": -65, "v_threshold": -50}, ""),
    ],
)
def test_a_start_away_from_rest_gets_a_notice(kind, levels, notice, caplog):
    node = getattr(Parts(), kind)(1)
    for field in levels.keys() & vars(node).keys():
        setattr(node, field, levels[field] * ONE)
    result = run_graph(graph({"in": entry(1), "n": node}), column(0, 0), DT)
    assert f"start at 0, which is {notice};" in caplog.text if notice else not caplog.text
    assert (result.spikes.get("n", 0) > 0) == notice.startswith("above")
