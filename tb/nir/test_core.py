"""Graphs on the core against floating point, and the engines against each other."""

import json
import runpy
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import nir
import numpy as np
import pytest

from spikeheap.errors import InputError, RunError
from spikeheap.nir import run, run_graph
from spikeheap.tb.board.simulated import LIF, SimulatedBoard
from spikeheap.tb.board.terminal import terminal
from spikeheap.tb.nir.graphs import CASES, DATA, DT, Parts, entry, graph

EXAMPLES = Path(__file__).parents[2] / "examples" / "nir"


def assert_close(result):
    for name, differing in result.differing.items():
        assert result.reference[name].any(), name
        assert differing <= 0.02 * result.reference[name].sum(), name
    for name, error in result.errors.items():
        assert error < 1e-4 * abs(result.reference[name]).max(), name
    assert not any(result.saturated.values())


def assert_exact(result, fires=True):
    assert all(result.spikes.values()) or not fires
    assert not any(result.differing.values()) and not any(result.saturated.values())


def assert_same(found, expected):
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], name)


def example(script, *arguments):
    command = [sys.executable, EXAMPLES / script, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize(("varied", "reset"), [(False, "subtract"), (True, "value")])
@pytest.mark.parametrize("case", CASES)
def test_the_core_follows_floating_point(case, varied, reset):
    assert_close(run_graph(*CASES[case](Parts(varied=varied)), DT, reset=reset))


@pytest.mark.parametrize("case", ["every_neuron", "long_loop"])
@pytest.mark.parametrize(
    "changes",
    [
        {"v_threshold": -0.2, "v_reset": -2},
        {"v_reset": 1.1},
        {"tau_syn": DT, "tau_mem": DT, "tau": DT, "r": 3, "v_threshold": 0.1},
        {"tau_syn": 1, "w_in": 30},
        {"tau_syn": np.inf, "w_in": np.inf, "tau": np.inf, "tau_mem": np.inf, "r": np.inf},
    ],
    ids=["threshold below rest", "reset above threshold", "no memory", "slow current", "no leak"],
)
def test_unusual_neurons(case, changes):
    network, x = CASES[case](Parts(steps=30))
    for node in network.nodes.values():
        if isinstance(node, nir.LIF | nir.CubaLIF):
            for field in changes.keys() & vars(node).keys():
                setattr(node, field, np.full(node.r.shape, float(changes[field])))
    result = run_graph(network, x, DT)
    assert sum(result.spikes.values()) > 50
    assert not any(result.differing.values()) and not any(result.saturated.values())


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_scales_follow_the_units(unit):
    parts = Parts()
    nodes = {"in": entry(4), "n": parts.lif(4), "top": parts.li(4)}
    nodes["n"].v_threshold *= unit
    x = unit * parts.rng.normal(0.3, 1, (60, 4))
    assert_close(run_graph(graph(nodes, "in n", "in top"), x, DT))


def test_a_potential_may_sink_by_many_thresholds_and_come_back():
    x = np.repeat([-300.3, 300.3, 0.41], 30)[:, None]
    assert_close(run_graph(graph({"in": entry(1), "n": Parts().fire(1)}), x, DT))


def test_time_constants_are_merged_only_beyond_an_engines_classes(caplog, monkeypatch):
    parts = Parts(steps=20, varied=True)
    arguments = graph({"in": entry(3000), "n": parts.lif(3000)}), parts.spikes(3000), DT
    assert_exact(run_graph(*arguments))
    assert "merged" not in caplog.text
    monkeypatch.setattr(run, "SOFTWARE", ())
    assert_close(run_graph(*arguments))
    assert "3,000 different sets of time constants" in caplog.text


@pytest.mark.parametrize(
    "settings",
    [
        {"framework": "snntorch"},
        {"framework": "snntorch", "reset_delay": False},
        {"framework": "snntorch", "reset": "zero"},
        {"framework": "snntorch", "reset": "none"},
        {"framework": "norse"},
        {"framework": "sinabs"},
        {"framework": "sinabs", "reset": "value"},
        {"framework": "spikingjelly"},
        {"framework": "spyx"},
    ],
    ids=str,
)
@pytest.mark.parametrize("case", ["long_loop", "skips", "delays", "real_values_straight_in"])
def test_each_kind_of_reset_follows_floating_point(case, settings):
    network, x = CASES[case](Parts(steps=25, varied=True))
    for node in network.nodes.values():
        if isinstance(node, nir.LIF | nir.CubaLIF) and settings["framework"] == "snntorch":
            getattr(node, "tau", getattr(node, "tau_mem", None))[0] = DT / 2
            node.v_threshold[1], node.v_leak[:], node.v_reset[:] = -0.2, 0, 0
    assert_exact(run_graph(network, 1.3 * x, DT, engine="cpu", **settings))


def test_a_floor_within_a_long_loop():
    network, x = CASES["long_loop"](Parts(steps=25, varied=True))
    options = {"framework": "sinabs", "engine": "cpu"}
    result = run_graph(network, x, DT, floor={"n2": 0.1, "n3": 0}, **options)
    assert_exact(result)
    assert result.spikes != run_graph(network, x, DT, **options).spikes
    with pytest.raises(InputError, match=r"'n1' .* a floor is only for IF and LIF"):
        run_graph(network, x, DT, floor=0, **options)


@pytest.mark.parametrize("still", [False, True])
def test_large_products_in_single_precision(still):
    p = Parts(steps=6)
    nodes = {"in": entry(300), "w": p.affine(300, 300), "n": p.li(300)}
    nodes["w"].weight = nodes["w"].weight.astype(np.float32)
    x = p.rng.random((40, 1 if still else 6, 300), np.float32).repeat(6 if still else 1, axis=1)
    result = run_graph(graph(nodes), x, DT, engine="cpu", sample_axis=0)
    leak = np.tril((5 / 6) ** np.subtract.outer(np.arange(6), np.arange(6)))
    expected = leak @ (x.astype(float) @ nodes["w"].weight.T + nodes["w"].bias)
    for found in (result.layers, result.reference):
        np.testing.assert_allclose(found["n"], expected, atol=1e-4)


@pytest.mark.parametrize("case", ["delays", "readout_feeds_neurons"])
def test_jobs_and_batches_change_nothing(case, monkeypatch):
    monkeypatch.setattr("spikeheap.nir.reference.VALUES", 500)
    parts, told = Parts(steps=10), []
    network, x = CASES[case](parts)
    x = parts.rng.random((40, *x.shape))
    options = {"engine": "cpu", "sample_axis": 0}
    spread = run_graph(network, x, DT, jobs=3, progress=told.append, **options)
    halves = [run_graph(network, half, DT, **options).layers for half in np.split(x, 2)]
    assert_same(spread.layers, {n: np.concatenate([half[n] for half in halves]) for n in halves[0]})
    assert_exact(spread)
    assert told == sorted(told) and told[-1] >= sum(spread.spikes.values())


def test_a_long_sample_runs_in_parts(monkeypatch):
    cases = [CASES[name](Parts(steps=20)) for name in ("delays", "long_loop")]
    whole = [run_graph(*case, DT).layers for case in cases]
    monkeypatch.setattr(run, "ROWS", 70)
    for case, expected in zip(cases, whole, strict=True):
        assert all(x.any() for x in expected.values())
        assert_same(run_graph(*case, DT).layers, expected)


@pytest.mark.parametrize("axis", [0, 1])
def test_each_sample_starts_afresh(axis, monkeypatch):
    monkeypatch.setattr("spikeheap.nir.reference.VALUES", 200)  # two samples at a time
    parts = Parts(steps=15)
    network, _ = CASES["delays"](parts)
    samples = [parts.spikes(8) for _ in range(3)]
    alone = [run_graph(network, x, DT).layers for x in samples]
    together = run_graph(network, np.stack(samples, axis), DT, sample_axis=axis)
    assert_same(together.layers, {n: np.stack([one[n] for one in alone], axis) for n in "nm"})
    assert_exact(together)


@pytest.fixture
def misjudged(monkeypatch):
    """Scales are chosen as if nothing happened."""
    real = run.run_reference

    def calm(*arguments):
        reference = real(*arguments)
        return replace(reference, peaks={name: 0 * x for name, x in reference.peaks.items()})

    monkeypatch.setattr(run, "run_reference", calm)


def test_saturation_and_differences_are_reported(misjudged, caplog, monkeypatch):
    nodes = {"in": entry(2), "w": nir.Linear(np.array([[-4.0, 4], [0, 0]])), "n": Parts().fire(2)}
    x = np.repeat([[16, 0], [0, 16]], 100, axis=0)
    assert_exact(run_graph(graph(nodes), x, DT), fires=False)
    monkeypatch.setattr(run, "WIDENINGS", 0)
    result = run_graph(graph(nodes), x, DT)
    assert result.saturated == {"n": 1} and "'n': 1 of its neurons saturated" in caplog.text
    assert result.differing["n"] == result.spikes["n"] > 0


def test_a_spike_between_steps_widens_the_range_or_is_an_error(misjudged, monkeypatch):
    nodes = {"in": entry(1), "a": Parts().fire(1), "b": Parts().fire(1)}
    arguments = graph(nodes, "in a b a"), np.full((20, 1), 16), DT
    assert_exact(run_graph(*arguments, reset="subtract"))
    monkeypatch.setattr(run, "WIDENINGS", 0)
    with pytest.raises(RunError, match="node 'a' left its range"):
        run_graph(*arguments, reset="subtract")


@pytest.mark.parametrize("reset", ["value", "subtract"])
@pytest.mark.parametrize("tau", [1, 1.01, 2])
def test_a_loop_of_layers_that_forget_at_once(tau, reset, monkeypatch):
    monkeypatch.setattr(run, "WIDENINGS", 0)
    p = Parts(steps=20)
    nodes = {"in": entry(4)}
    for layer in "abc":
        nodes |= {layer: p.cuba(4), f"w{layer}": p.affine(4, 4)}
        nodes[layer].tau_mem, nodes[layer].r = np.full(4, tau * DT), np.full(4, 3.0)
    assert_exact(run_graph(graph(nodes, "in a wa b wb c wc a"), p.spikes(4), DT, reset=reset))


@pytest.mark.parametrize("tau", [1, 2, 50])
def test_deep_layers_wait_above_their_thresholds(tau, monkeypatch):
    monkeypatch.setattr(run, "WIDENINGS", 0)
    p = Parts(steps=20)
    nodes = {"in": entry(4)}
    for layer in range(8):
        lif = nir.LIF(*np.outer([tau * DT, tau, 0, -0.5, -2.1], np.ones(4)))
        nodes |= {f"w{layer}": p.affine(4, 4), f"n{layer}": lif}
    assert_exact(run_graph(graph(nodes), p.spikes(4), DT))


def test_an_input_that_many_synapses_cancel():
    nodes = {"in": entry(500), "w": nir.Linear(-np.ones((1, 500))), "real": entry(1)}
    x = {"in": np.ones((9, 500)), "real": np.full((9, 1), 500.75)}
    result = run_graph(graph(nodes | {"n": Parts().fire(1)}, "in w n", "real n"), x, DT)
    assert_exact(result)
    assert result.layers["n"].ravel().tolist() == [0, 0, 1] * 3


def test_a_layer_that_runs_on_while_deeper_ones_finish():
    nodes = {"in": entry(1), "w": nir.Affine(np.eye(1), np.ones(1))}
    nodes["sum"] = nir.CubaLI(*np.array([[1], [1], [1e3], [0], [1e3]]))
    deep = {f"n{layer}": nir.Threshold(np.full(1, 0.5)) for layer in range(60)}
    result = run_graph(graph(nodes | deep, "in w sum", " ".join(["in", *deep])), [[1]], DT)
    assert_exact(result)
    assert_close(result)


def unusual(p, kind):
    """Neurons whose parameters are each at an extreme, or not."""
    node = nir.Threshold(np.ones(4)) if kind == "threshold" else getattr(p, kind)(4)
    times, levels = np.array([1, 1.001, 2, 30, 1e5]) * DT, [-65.1, -0.51, 0.013, 0.97, 20.3]
    for field in sorted(vars(node)):
        if field.startswith(("tau", "v_", "threshold")):
            setattr(node, field, p.rng.choice(times if "tau" in field else levels, 4))
    if hasattr(node, "v_threshold"):
        node.v_threshold *= 1.01  # a rest exactly at the threshold is a matter of rounding
    return node


@pytest.mark.parametrize("seed", range(20))
def test_no_graph_leaves_its_range(seed):
    p = Parts(seed, steps=12)
    kinds = ["lif", "cuba", "fire", "threshold", "li", "cuba_li", "integrator"]
    nodes = {"in": entry(4)}
    for layer in range(depth := p.rng.integers(2, 7)):
        nodes |= {f"w{layer}": p.affine(4, 4), f"n{layer}": unusual(p, p.rng.choice(kinds))}
        nodes[f"w{layer}"].weight *= p.rng.choice([1, 100])
    nodes["top"] = unusual(p, "cuba")  # a loop of read-outs alone may explode
    paths = [" ".join(nodes), f"top w{p.rng.integers(depth)}"][: 1 + seed % 2]
    reset = ["value", "subtract"][seed // 2 % 2]
    result = run_graph(graph(nodes, *paths), p.spikes(4), DT, reset=reset)
    assert_exact(result, fires=False)
    for name, error in result.errors.items():
        assert error < 1e-3 * abs(result.reference[name]).max(), name


@pytest.mark.parametrize(
    ("engine", "case", "steps"),
    [
        *(("cpu", case, 30) for case in CASES),
        *(("verilator", case, 30) for case in CASES if not case.startswith("convolutions")),
        ("icarus", "two_inputs_and_outputs", 3),
    ],
)
def test_every_engine_gives_the_same(engine, case, steps):
    network, x = CASES[case](Parts(steps=steps))
    twice = {n: [v, v[::-1]] for n, v in (x if isinstance(x, dict) else {"in": x}).items()}
    golden, other = (
        run_graph(network, twice, DT, reset="subtract", engine=name, sample_axis=0)
        for name in ("golden", engine)
    )
    assert any(golden.spikes.values())
    assert_same(other.layers, golden.layers)
    assert (other.clocks is None) == (engine == "cpu")


def test_the_board_gives_the_same(monkeypatch):
    monkeypatch.setattr("spikeheap.links.serial.link.TRIES", 120)  # it may be starved of time
    network, x = CASES["counts"](Parts(steps=6))
    with closing(SimulatedBoard(LIF)) as board, terminal(board.exchange) as port:
        found = run_graph(network, [x, x], DT, engine="board", port=port, sample_axis=0)
    assert any(found.spikes.values()) and found.clocks > 0
    assert_same(found.layers, run_graph(network, [x, x], DT, sample_axis=0).layers)


def test_the_verilog_reads_braille():
    recorded = np.load(DATA / "recordings.npz")
    path = DATA / "braille_noDelay_bias_zero.nir"
    result = run_graph(path, recorded["braille_input"], 1e-4, engine="verilator")
    assert np.array_equal(result.layers["lif1.lif"], recorded["braille_hidden"])
    assert result.layers["lif2"].sum(axis=0).argmax() == 1


def test_the_digits_are_classified():
    figures = json.loads(example("classify_digits.py", "--engine=cpu", "--json"))
    core, exact = figures["percent_right_on_the_core"], figures["percent_right_in_floating_point"]
    assert core >= 93 and abs(core - exact) <= 1


def test_the_saved_digits_are_the_first_that_are_held_out():
    spikes, _ = runpy.run_path(EXAMPLES / "digits.py")["load"](held_out=True)
    assert np.array_equal(np.load(EXAMPLES / "digits.npy"), spikes[:8])


@pytest.mark.long
def test_training_exports_what_it_learned(tmp_path):
    path = tmp_path / "digits.nir"
    said = example("train_digits.py", "--epochs=3", "-o", path)
    figures = json.loads(example("classify_digits.py", "--graph", path, "--engine=cpu", "--json"))
    assert figures["percent_right_in_floating_point"] > 80
    assert f" {figures['percent_right_in_floating_point']:.1f}% of 450" in said


@pytest.mark.long
def test_the_convolutional_network():
    figures = json.loads(example("convolutional.py", "--engine=golden", "--steps=8", "--json"))
    assert (figures["neurons"], figures["synapses"]) == (8970, 1_122_848)
    assert figures["differing_spikes"] < 0.02 * figures["spikes"]
