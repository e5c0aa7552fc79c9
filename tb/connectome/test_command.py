"""`spikeheap connectome` and `Brain.run`: experiments, outputs and messages."""

import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from spikeheap import InputError
from spikeheap.cli import connectome, main
from spikeheap.connectome import Brain, Model, poisson, results
from spikeheap.tb.connectome.example import EDGES, TASTE, TASTE_FILE

A, B, C = TASTE
RUN = "connectome edges.csv --excite taste.txt --duration 200 --trials 4"
INPUTS = {"edges.csv", "taste.txt"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EDGES, "edges.csv")
    shutil.copy(TASTE_FILE, "taste.txt")


def files():
    return {path.name for path in Path().iterdir()}


def test_the_outputs_and_the_report_agree(capsys, monkeypatch):
    monkeypatch.setattr(results, "ROWS_AT_ONCE", 300)
    assert main(f"{RUN} --rates r.csv --spikes sugar.parquet --raster p.png --json".split()) == 0
    spikes, rates, edges = (
        pd.read_parquet("sugar.parquet"),
        pd.read_csv("r.csv"),
        pd.read_csv(EDGES),
    )
    assert [*spikes] == ["t", "trial", "flywire_id", "exp_name"]
    assert Path("r.csv").read_text().startswith("flywire_id,rate,std\n7205759406")
    assert {*spikes.exp_name} == {"sugar"}
    assert {*spikes.trial} == {0, 1, 2, 3}
    assert 0.19 < spikes.t.max() < 0.2
    hz = pd.crosstab(spikes.flywire_id, spikes.trial).loc[rates.flywire_id].to_numpy() / 0.2
    assert (hz == 0).any()  # a silent trial counts too
    assert np.allclose(rates[["rate", "std"]].T, [hz.mean(axis=1), hz.std(axis=1)])
    assert rates.rate.is_monotonic_decreasing
    arrived = spikes[spikes.t < 0.19815]
    assert json.loads(capsys.readouterr().out) == {
        "engine": "cpu",
        "neurons": 24,
        "edges": 90,
        "trials": 4,
        "active_neurons": spikes.flywire_id.nunique(),
        "spikes": len(spikes),
        "synaptic_events": len(arrived.merge(edges, left_on="flywire_id", right_on="pre_root_id")),
    }
    assert Image.open("p.png").size == (1100, 550)

    assert main(f"{RUN} --rates r.parquet --spikes s.csv.gz --name sugar".split()) == 0
    pd.testing.assert_frame_equal(pd.read_csv("s.csv.gz"), spikes)
    pd.testing.assert_frame_equal(pd.read_parquet("r.parquet"), rates, check_dtype=False)


def test_groups_have_rates_of_their_own():
    groups = f"--excite {A},{B} --rate 20 --excite {C} --rate 200 --silence {A} --silence {B},{C}"
    assert main(f"connectome edges.csv {groups} --rates r.csv".split()) == 0
    rates = pd.read_csv("r.csv", index_col=0).rate.to_dict()
    assert rates == pytest.approx({A: 20, B: 20, C: 200 / 1.02}, abs=6)  # and no other fires
    result = Brain(EDGES).run({A: 20, (B,): 20, C: 200}, silence=TASTE)
    assert result.rates["rate"].to_pylist() == [*rates.values()]


def test_the_kicks_depend_on_seed_trial_and_id_alone():
    def spikes(brain, excite, **options):
        table = brain.run(excite, silence=excite, spikes=True, **options).spikes.to_pandas()
        return table.query(f"flywire_id == {B} and trial == 1 and t < 0.1").t.tolist()

    brain, other = Brain(EDGES), Brain([(B, 5, 1)])
    usual = spikes(brain, TASTE, trials=2, duration=100)
    assert len(usual) > 5
    assert spikes(other, B, trials=3, duration=300) == usual
    assert spikes(brain, TASTE, trials=2, duration=100, seed=1) != usual


def test_the_kicks_are_independent_and_bernoulli(monkeypatch):
    keys, chances = np.arange(4000, dtype=np.uint64), np.repeat([0.01, 0.5, 1, 0], 1000)
    grids = np.zeros((2, 4000, 201), bool)
    for trial, grid in enumerate(grids):
        when, who = poisson.draw_kicks(keys, chances, 201, 7, trial)
        grid[who, when] = True
        assert grid.sum() == len(when)
    assert not grids[:, :, 0].any()
    rare, half, always, never = np.split(grids[:, :, 1:], 4, axis=1)
    assert always.all()
    assert not never.any()
    assert (rare.mean(), half.mean()) == pytest.approx((0.01, 0.5), rel=0.05)
    assert half.sum(axis=2).var() == pytest.approx(50, rel=0.1)
    for axis in range(3):  # trials, neurons, ticks
        assert np.diff(half, axis=axis).mean() == pytest.approx(0.5, abs=0.005)
    monkeypatch.setattr(poisson, "_AT_ONCE", 30_000)
    assert grids[1][poisson.draw_kicks(keys, chances, 201, 7, 1)[::-1]].sum() == grids[1].sum()


def test_a_stimulus_takes_the_place_of_random_kicks(caplog):
    kicks = {"t": [0, 0.001, 0.00204, 0.5], "flywire_id": [A, A, B, A], "trial": [0, 0, 1, 1]}
    result = Brain(EDGES).run(
        TASTE, stimulus=kicks, silence=TASTE, duration=10, trials=3, spikes=True
    )
    rows = [tuple(row.values())[:3] for row in result.spikes.to_pylist()]
    assert rows == [(0, 0, A), (0.001, 0, A), (0.002, 1, B)]
    for notice in "no rate is used", "1 kicks move", "1 of the 3 trials", "1 of the stimulus's 4":
        assert notice in caplog.text


def test_names_stay_text_and_no_activity_gives_empty_outputs(capsys):
    Path("worm.csv").write_text('pre,post,weight\nASHL,"=a,b",400\nASHL,SEPT2,-1\n')
    assert main("connectome worm.csv --excite ASHL --trials 1 --rates r.csv".split()) == 0
    assert pd.read_csv("r.csv").flywire_id.tolist() == ["ASHL", "'=a,b"]
    assert main("connectome worm.csv --rates r.csv --spikes s.parquet --raster p.svg".split()) == 0
    assert "no neuron is excited" in capsys.readouterr().err
    assert Path("r.csv").read_text() == "flywire_id,rate,std\n"
    assert pd.read_parquet("s.parquet").shape == (0, 4)


@pytest.mark.parametrize("engine", ["golden", pytest.param("verilator", marks=pytest.mark.long)])
def test_other_engines_give_the_same_spikes(engine):
    def run(engine):
        with Brain(EDGES, engine=engine) as brain:
            return brain.run(TASTE, silence=A, duration=50, trials=2, spikes=True)

    ours, theirs = run("cpu"), run(engine)
    assert ours.spikes == theirs.spikes
    assert ours.active_neurons > 3
    assert bool(theirs.clocks) == (engine == "verilator")


def test_a_run_that_fails_leaves_the_old_outputs():
    def progress(done, total):
        if done == total - 1:
            raise KeyboardInterrupt

    Path("r.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        Brain(EDGES).run(TASTE, trials=3, rates="r.csv", spikes="s.parquet", progress=progress)
    assert files() == INPUTS | {"r.csv"}
    assert Path("r.csv").read_text() == "old"


@pytest.mark.parametrize(("full", "other"), [("--rates", "--spikes"), ("--spikes", "--rates")])
def test_a_full_disk_is_named_and_no_output_appears(full, other, capsys):
    assert main(f"{RUN} {full} /dev/full {other} out.csv".split()) == 2
    assert "cannot write /dev/full: No space" in capsys.readouterr().err
    assert files() == INPUTS


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rates no/r.csv", "there is no folder"),
        ("--rates taste.txt", "which is also an input"),
        ("--rates r.csv --spikes r.csv", "also the output of --rates"),
        ("--rates r.xlsx", "a table ends in"),
        ("--raster p.txt", "a raster plot ends in"),
        ("--rate -1", "a rate must be from 0 to 10000 Hz"),
        ("--rate nan", "a rate must be"),
        ("--rate 1 --rate 2", "one for each --excite, not 2 for 1"),
        ("--duration 0.25", "whole number of steps"),
        ("--duration inf", "duration must be from"),
        ("--trials 0", "trials must be"),
        ("--seed -1", "seed must be"),
        ("--jobs 0", "jobs"),
        ("--jobs 2 --dask cluster", "give jobs or dask, not both"),
        ("--dask cluster", "a scheduler's address"),
        ("--threshold -60", "below the threshold"),
        ("--memory sram", "invalid choice"),
        ("--memory ddr3", "needs the engine verilator"),
        ("--silence-each taste.txt", "--rates OUT.csv"),
        ("--each-rate 5", "for --excite-each"),
    ],
)
def test_mistakes_are_refused_before_the_graph_is_read(options, message, capsys):
    Path("edges.csv").unlink()
    assert main(f"{RUN} {options}".split()) == 2
    assert message in capsys.readouterr().err
    assert files() == {"taste.txt"}


def test_mistakes_in_python():
    brain = Brain(EDGES)
    for options, message in (
        ({"excite": {A: 5, tuple(TASTE): 6}}, f"neuron {A} is excited at two rates"),
        ({"excite": {A: 5}, "rate": 5}, "leave out rate"),
        ({"stimulus": [(5, A)]}, "t is in seconds"),
        ({"stimulus": [(-1, A)]}, "is negative"),
        ({"excite": A, "silence": A + 1}, f"silence: neuron {A + 1} is not in"),
    ):
        with pytest.raises(InputError, match=message):
            brain.run(**options)
    brain.close()
    with pytest.raises(InputError, match="closed"):
        brain.run(A)


def test_the_help_gives_the_models_constants():
    shown = {
        name: re.search(r"default (.*)\)", text) for name, (_, text) in connectome.MODEL.items()
    }
    assert {name: float(found[1]) for name, found in shown.items()} == asdict(Model())
