"""Events, NIR's data objects, samples of unequal length, and what is known of their results."""

import logging
import re

import nir
import numpy as np
import pytest

from spikeheap.cli import main
from spikeheap.errors import InputError
from spikeheap.nir import run_graph
from spikeheap.tb.nir.graphs import CASES, DATA, DT, Parts, entry, graph, leaving

TONIC = dict(np.load(DATA / "tonic.npz"))
CAMERA = TONIC["camera"]


def probe(*shape):
    """Its output is its input."""
    echo = nir.LI(np.full(shape, DT), np.ones(shape), np.zeros(shape))
    return graph({"in": entry(*shape), "n": echo, "out": leaving(*shape)})


def echoed(shape, x, **options):
    return run_graph(probe(*shape), x, DT, **options).layers["n"].round(4)


def changed(**columns):
    return {name: CAMERA[name] for name in "txyp"} | columns


@pytest.mark.parametrize(
    ("sensor", "shape", "options"),
    [
        ("camera", (2, 3, 5), {}),
        ("camera", (30,), {"sensor_size": (5, 3, 2)}),
        ("ear", (6,), {}),
        ("ear", (1, 6), {}),
    ],
)
def test_events_become_tonics_frames(sensor, shape, options, caplog):
    caplog.set_level(logging.INFO)
    frames, events = TONIC[f"{sensor}_frames"], TONIC[sensor]
    for given in (events, events[::-1], {name: events[name] for name in events.dtype.names}):
        found = echoed(shape, given, bin_width=1000, **options)
        assert np.array_equal(found, frames.reshape(-1, *shape))
    assert f"{len(events) - frames.sum()} of 300 events are left out" in caplog.text


def test_times_may_be_seconds():
    found = echoed((2, 3, 5), changed(t=CAMERA["t"] * 1e-6), bin_width=1e-3)
    assert np.array_equal(found, TONIC["camera_frames"])


def test_a_square_sensor_is_guessed_with_a_notice(caplog):
    caplog.set_level(logging.INFO)
    found = echoed((50,), CAMERA, bin_width=1000).reshape(-1, 2, 5, 5)
    assert np.array_equal(found[:, :, :3], TONIC["camera_frames"])
    assert "--sensor-size is taken as 5 5 2" in caplog.text


def test_a_bin_may_hold_more_events_than_a_byte():
    events = {"t": np.repeat([0, 1], 300), "x": np.zeros(600, int)}
    assert echoed((1,), events, bin_width=1).tolist() == [[300]]


def test_a_file_of_recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nir.write("g.nir", probe(2, 3, 5))
    np.savez("x.npz", CAMERA[CAMERA["t"] < CAMERA["t"][0] + 4500], CAMERA)
    flags = "--bin-width 1000 --sensor-size 5 3 2 -o out.npz --raster out.png --jobs 2"
    assert main(f"nir g.nir --input x.npz --dt {DT} {flags}".split()) == 0
    out, frames = np.load("out.npz"), TONIC["camera_frames"]
    assert out["lengths"].tolist() == [4, len(frames)] and not out["n"][0, 4:].any()
    assert np.array_equal(out["n"][0, :4].round(4), frames[:4])
    assert np.array_equal(out["n"][1].round(4), frames)


@pytest.mark.parametrize("axis", [None, 0, 1])
@pytest.mark.parametrize("case", ["every_neuron", "two_inputs_and_outputs", "long_loop"])
def test_samples_of_unequal_length_give_what_each_does_alone(case, axis):
    network, x = CASES[case](Parts(steps=20))
    x, lengths = x if isinstance(x, dict) else {"in": x}, (7, 20, 1, 12)
    alone = [run_graph(network, {n: v[-steps:] for n, v in x.items()}, DT) for steps in lengths]
    samples = {name: [values[-steps:] for steps in lengths] for name, values in x.items()}
    expected = {name: [one.layers[name] for one in alone] for name in alone[0].layers}
    result = run_graph(network, samples, DT, sample_axis=axis, engine="cpu", expected=expected)
    assert (result.lengths, result.steps, result.sample_axis) == (lengths, 20, axis or 0)
    assert not any(result.differing.values()) and all(result.spikes.values())
    assert [each.first for each in result.comparisons.values()] == [None] * len(expected)
    for name, found in (result.layers | result.outputs).items():
        for sample, one in zip(np.moveaxis(found, axis or 0, 0), alone, strict=True):
            assert np.allclose(sample[: one.steps], (one.layers | one.outputs)[name], atol=1e-5)
            assert not sample[one.steps :].any()


@pytest.mark.parametrize(("score", "labels"), [("sum", [0, 1]), ("max", [1, 1]), ("last", [2, 1])])
def test_a_class_is_the_highest_score_of_the_samples_own_steps(score, labels):
    samples = [[[3, 4, 0], [3, 0, 0], [0, 0, 1]], [[-2, -1, -3]]]
    for given, accuracy in ((labels, 1), (np.eye(3)[labels], 1), ([labels[0], 0], 0.5)):
        assert run_graph(probe(3), samples, DT, labels=given, score=score).accuracy == accuracy


def test_nirs_data_objects(tmp_path):
    spikes = np.random.default_rng(0).random((3, 50, 6)) < 0.3
    grid = nir.TimeGriddedData(spikes, DT)
    events = grid.to_event(300)
    whole = nir.NIRGraphData({"in": nir.NIRNodeData({"spikes": events})})
    nir.write_data(tmp_path / "data", whole)
    for given in (grid, events, whole.nodes["in"], whole, tmp_path / "data"):
        assert np.array_equal(echoed((2, 3), given), spikes.reshape(3, 50, 2, 3))
    assert np.array_equal(
        echoed((6,), events, bin_width=5 * DT), spikes.reshape(3, 10, 5, 6).sum(2)
    )
    valued = nir.ValuedEventData(events.idx, events.time, 6, events.t_max, events.idx / 4)
    assert np.array_equal(echoed((6,), valued), spikes * np.arange(6) / 4)
    known = nir.NIRGraphData({"out": nir.NIRNodeData({"v": grid})})
    assert run_graph(probe(6), events, DT, expected=known).comparisons["out"].error < 1e-6


def listed(index, time, neurons=30):
    return nir.EventData(np.array([[index]]), np.array([[time]]), neurons, 1.0)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (CAMERA, {"bin_width": None}, "is events: give --bin-width"),
        (CAMERA, {"bin_width": 0}, "bin_width must be a positive number"),
        (CAMERA, {"bin_width": 1e-9}, "too many bins"),
        (CAMERA, {"sensor_size": None}, "the node is flat: give --sensor-size"),
        (CAMERA, {"sensor_size": (3, 5, 2)}, "has an event with x = "),
        (CAMERA, {"sensor_size": (5, 6, 1)}, "has an event with p = 1, not 0 to 0"),
        (CAMERA, {"sensor_size": (5, 5, 2)}, "the shape (30,), unlike the sensor (5, 5, 2)"),
        (CAMERA, {"sensor_size": 5}, "sensor_size must be (width, height, polarities)"),
        (CAMERA[["x", "y"]], {}, "must be one row of events"),
        (changed(t=[1, 2]), {}, "must be one row of events"),
        (changed(t=np.full(300, np.nan)), {}, "has a t of NaN"),
        (changed(p=2 * CAMERA["p"] - 1), {}, "has an event with p = -1"),
        ([CAMERA, CAMERA[:0]], {}, "sample 1 has no events"),
        (np.ones((4, 30)), {}, "are for events, and the input has none"),
        ([np.ones((4, 30)), np.ones((5, 29))], {}, "0 has the shape (4, 30), and 1 has (5, 29)"),
        ([np.ones((4, 30)), np.ones((0, 30))], {}, "has an empty sample, 1"),
        ({"x": np.ones((4, 30)), "y": np.ones(4)}, {}, "'x' has the shape (4, 30), and 'y' has"),
        (listed(30, 0.5), {}, "has an event with idx = 30, not 0 to 29"),
        (listed(3, 1.5), {}, "has the time 1.5, not from 0 to t_max"),
        (listed(3, 0.5, 7), {}, "has 7 neurons, not 30"),
        (nir.NIRNodeData({"a": listed(0, 0), "b": listed(0, 0)}), {}, "must have one observable"),
        (DATA / "lif_norse.nir", {}, "is HDF5, but not as nir.write_data writes it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_events_and_samples(x, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        echoed((30,), x, **{"bin_width": 1000, "sensor_size": (5, 3, 2)} | options)
