"""Networks that the frameworks trained and exported, against the frameworks' own output.

These tests build no graph, so they run with every version of nir.
"""

import json
import logging
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from spikeheap.cli import main
from spikeheap.cli import nir as command
from spikeheap.errors import InputError
from spikeheap.nir import run_graph
from spikeheap.nir.frameworks import FRAMEWORKS
from spikeheap.tb.nir.frameworks import RECORDED, unpack

CASES = sorted(path.stem for path in RECORDED.glob("*.npz"))
EXAMPLES = Path(__file__).parents[2] / "examples" / "nir"


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: unpack(RECORDED / f"{name}.npz", Path())


def assert_as_recorded(result, expected):
    (found,) = result.outputs.values()
    assert expected.any()
    np.testing.assert_allclose(found.reshape(expected.shape), expected, atol=2e-5)


def line(arguments, *flags):
    """The command for a case, with its arrays in files."""
    words = ["nir", str(arguments["graph"]), "--from", arguments["framework"], "--sample-axis", "0"]
    for flag, name in (("--input", "inputs"), ("--expected", "expected"), ("--labels", "labels")):
        np.save(f"{name}.npy", arguments[name])
        words += [flag, f"{name}.npy"]
    return [*words, *flags]


def test_every_framework_is_offered_and_recorded():
    assert command.FRAMEWORKS == tuple(FRAMEWORKS)
    assert {name.partition("_")[0] for name in CASES} == set(FRAMEWORKS)


@pytest.mark.parametrize("name", CASES)
def test_the_core_and_floating_point_give_what_the_framework_gave(case, name):
    arguments = case(name)
    result = run_graph(**arguments, engine="cpu")
    assert_as_recorded(result, arguments["expected"])
    assert not any(result.differing.values()) and not any(result.saturated.values())
    assert all(error < 1e-4 for error in result.errors.values())
    assert [each.first for each in result.comparisons.values()] == [None]
    assert result.accuracy == result.expected_accuracy


@pytest.mark.parametrize("engine", ["golden", "verilator"])
@pytest.mark.parametrize(
    "name",
    [
        *("snntorch_learned", "snntorch_rleaky_at_once", "snntorch_rsynaptic_zero"),
        *("sinabs_zero", "sinabs_floor", "rockpool_lif"),
    ],
)
def test_other_engines_give_it_too(case, name, engine):
    arguments = case(name)
    arguments |= {key: arguments[key][:2] for key in ("inputs", "expected", "labels")}
    assert_as_recorded(run_graph(**arguments, engine=engine), arguments["expected"])


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("snntorch_leaky", "--reset subtract --dt 1e-4"),
        ("snntorch_rleaky_zero", "--reset value"),
        ("snntorch_zero_at_once", "--reset zero --no-reset-delay"),
        ("snntorch_rleaky_at_once", "--no-reset-delay 1.lif 3"),
        ("snntorch_no_reset", "--reset 3=none --reset subtract"),
        ("snntorch_readout", "--readout"),
        ("snntorch_readout", "--readout 3"),
        ("sinabs_single_zero", "--single-spike --reset zero"),
        ("sinabs_floor", "--floor -1"),
        ("sinabs_floor", "--floor 1=-1 --floor 3=-1"),
        ("norse_lif", "--dt 1e-6"),
        ("norse_other_dt", "--dt 0.01"),
    ],
)
def test_the_flags_say_what_the_file_does_not(case, capsys, name, flags):
    assert main(line(case(name), "--json", "--engine", "cpu", *flags.split())) == 0
    report = json.loads(capsys.readouterr().out)
    assert "first_difference" not in report and report["compared_with"] == "expected.npy"
    assert report.get("differing_spikes") == 0 or report["readout_error"] < 1e-5


@pytest.mark.parametrize(
    "name",
    [
        *("snntorch_rleaky_zero", "snntorch_rleaky_at_once", "snntorch_no_reset"),
        *("sinabs_single", "sinabs_floor", "rockpool_single"),
    ],
)
def test_those_settings_matter(case, name):
    arguments = case(name)
    defaults = {"reset": None, "reset_delay": True, "single_spike": False, "floor": None}
    (found,) = run_graph(**arguments | defaults, engine="cpu").comparisons.values()
    assert found.differing > 0.01 * found.spikes


def test_later_versions_of_norse_write_tau_itself(case, caplog):
    caplog.set_level(logging.INFO)
    arguments = case("norse_lif")
    with h5py.File(arguments["graph"], "r+") as file:
        for field in ("1/tau_mem", "1/tau_syn", "3/tau_mem", "3/tau_syn"):
            file["node/nodes"][field][()] *= 1000
    assert_as_recorded(run_graph(**arguments), arguments["expected"])
    assert "Norse 1.1.0" not in caplog.text
    run_graph(**case("norse_lif"))
    assert "Norse 1.1.0's to_nir(dt=0.001)" in caplog.text


@pytest.mark.parametrize(
    ("name", "dt"),
    [("rockpool_other_dt", 5e-4), ("spikingjelly_other_dt", 1e-3), ("spyx_cuba", 1e-3)],
)
def test_a_time_step_that_the_file_gives_away_is_used(case, caplog, name, dt):
    assert run_graph(**case(name)).dt == run_graph(**case(name), dt=dt).dt == dt
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "changes", "warning"),
    [
        ("snntorch_leaky", {"dt": 2e-4}, "dt is 0.0002, but snnTorch wrote the file for 0.0001"),
        ("snntorch_leaky", {"dt": 2e-4, "framework": None}, "looks like snnTorch's, for 0.0001"),
        ("sinabs_iaf", {"dt": 0.5}, "dt is 0.5, but Sinabs uses 1 by default"),
        ("rockpool_other_dt", {"dt": 1e-3}, "but Rockpool wrote the file for 0.0005"),
    ],
)
def test_a_time_step_against_the_framework_holds_with_a_warning(
    case, caplog, name, changes, warning
):
    (found,) = run_graph(**case(name) | changes).comparisons.values()
    assert warning in caplog.text and found.differing


@pytest.mark.parametrize(
    ("name", "axis"), [("snntorch_leaky", 1), ("sinabs_iaf", 0), ("spyx_convolutional", 1)]
)
def test_samples_lie_along_the_frameworks_own_axis(case, name, axis):
    arguments = case(name)
    x, expected = (np.moveaxis(arguments[key], 0, axis) for key in ("inputs", "expected"))
    result = run_graph(arguments["graph"], x, framework=arguments["framework"], engine="cpu")
    assert result.sample_axis == axis
    assert_as_recorded(result, expected)
    alone = run_graph(arguments["graph"], x.take(0, axis), framework=arguments["framework"])
    assert alone.sample_axis is None
    assert_as_recorded(alone, expected.take(0, axis))


def test_the_report_says_where_the_two_first_part(case, capsys):
    arguments = case("sinabs_iaf")
    expected = arguments["expected"]
    had, labels = int(expected[1, 7, 4]), expected.sum(axis=1).argmax(axis=1)
    expected[1, 7, 4] += 2
    expected[2, 3, (labels[2] + 1) % 10] += 500
    arguments["labels"] = labels
    assert main(line(arguments, "--json")) == 0
    report = json.loads(capsys.readouterr().out)
    place = f"sample 1, step 7, node 'output' at [4]: {had:g} here, {had + 2:g} expected"
    assert report["first_difference"] == place
    assert (report["differing_spikes"], report["expected_spikes"]) == (502, expected.sum())
    assert (report["accuracy"], report["expected_accuracy"]) == (1, 0.666667)
    assert main(line(arguments)) == 0
    said = capsys.readouterr().out
    assert f"against expected.npy:\noutput  502 of {expected.sum():,.0f} spikes differ" in said
    assert "against our own floating-point run:\n1  0 of " in said


def test_real_values_part_only_beyond_rounding(case):
    arguments = case("norse_readout")
    arguments["expected"][0, 1, 1] += 1e-4
    arguments["expected"][2, 5, 9] += 0.5
    (found,) = run_graph(**arguments).comparisons.values()
    assert (found.first.sample, found.first.step, found.first.index) == (2, 5, (9,))
    assert found.spikes is None and found.error == pytest.approx(0.5, abs=1e-4)


def test_without_a_framework_a_notice_names_the_option(case, capsys):
    words = line(case("snntorch_leaky"))
    assert main([*words[:2], *words[4:8], "--dt", "1e-4"]) == 0
    said = capsys.readouterr()
    assert re.search("run as written.* --from", said.err)
    assert "own floating-point run (for the framework's own output, give --expected)" in said.out
    assert main(words) == 0 and "as written" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("norse_lif", {"framework": "torch"}, "framework must be one of snntorch, norse,"),
        ("norse_lif", {"framework": None}, "framework with --from, or give its time step"),
        ("norse_lif", {"framework": None, "dt": 1e-3}, "exported it, name that with --from"),
        ("norse_lif", {"reset_delay": False}, "reset_delay is a setting of snnTorch"),
        ("norse_lif", {"floor": -1}, "floor is a setting of Sinabs"),
        ("norse_lif", {"reset": {"2": "zero"}}, "names '2', but the nodes that fire are '1', '3'"),
        ("norse_lif", {"readout": "output"}, "readout names 'output'"),
        ("norse_lif", {"single_spike": "1"}, "single_spike must be True or False"),
        ("sinabs_iaf", {"floor": np.nan}, "floor must be a number"),
        ("sinabs_iaf", {"inputs": np.full((3, 16, 64), 1e5)}, "32,767 times or more in a step"),
        ("sinabs_iaf", {"reset": "none"}, "several spikes in a step need a reset"),
        ("spikingjelly_lif", {"dt": 1}, "dt is 1, but SpikingJelly uses 0.0001 by default"),
        ("snntorch_readout", {"readout": False}, "but the node gives spikes; for potentials"),
        ("norse_lif", {"expected": np.zeros((16, 3, 10))}, "but the run gives (3, 16, 10)"),
        ("norse_lif", {"expected": np.full((3, 16, 10), np.nan)}, "holds NaN at [0, 0, 0]"),
        ("norse_lif", {"expected": {"1": 0, "lif": 0}}, "expected has 'lif', but the nodes are"),
        ("norse_lif", {"labels": [1, 2]}, "there are 2 labels for 3 samples"),
        ("norse_lif", {"labels": [1, 2, 10]}, "holds 10 at [2], but 'output' has the classes 0"),
        ("norse_lif", {"labels": ["a", "b", "c"]}, "labels must be an array of whole numbers"),
        ("norse_lif", {"labels": np.ones((3, 10))}, "must have a single 1 in each"),
        ("norse_lif", {"score": "mean"}, "score must be one of sum, max, last"),
        ("norse_lif", {"jobs": 0}, "jobs, unless it is -1"),
        ("norse_lif", {"jobs": 2, "engine": "board", "port": "none"}, "leave out jobs"),
        ("norse_lif", {"memory": "ddr3"}, "memory ddr3 needs the engine verilator"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_setting_is_named(case, name, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run_graph(**case(name) | changes)


@pytest.mark.parametrize("field", ["v_threshold", "tau_mem"])
def test_what_training_has_made_negative_is_named(case, field):
    arguments = case("rockpool_single")
    with h5py.File(arguments["graph"], "r+") as file:
        file[f"node/nodes/1_LIFTorch/{field}"][3] = -0.5
    with pytest.raises(InputError, match=rf"'1_LIFTorch'.*{field} is -0.5 at \[3\].* positive"):
        run_graph(**arguments)


def test_the_manuals_example(capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    flags = "--input digits.npy --sample-axis 0 --expected snntorch_output.npy --labels labels.npy"
    assert main(f"nir snntorch.nir --from snntorch {flags} --json".split()) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["differing_spikes"] == 0 < report["expected_spikes"]
    assert report["accuracy"] == report["expected_accuracy"] > 0.8
