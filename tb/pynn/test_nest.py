"""Conductances, alpha shapes and plastic synapses, against NEST's own output on the grid.

Each case also runs here with one time constant after another 10% too long, and must then fail.
"""

import numpy as np
import pytest

import spikeheap.pynn as sim
from spikeheap.benchmarks.runs import pynn_nest
from spikeheap.tb.pynn.nest_scripts import RECEPTORS, Driven, Learning, Tiring
from spikeheap.tb.pynn.recorded import agreement

pytestmark = pytest.mark.filterwarnings("ignore:::pyNN.nest", "ignore:::nest")

MODELS = ("IF_cond_exp", "IF_cond_alpha", "IF_curr_alpha")
COBA = {"cm": 0.2, "v_rest": -60.0, "v_reset": -60.0, "tau_refrac": 5.0, "i_offset": 0.11}
WAVE = {"amplitude": 0.6, "offset": 0.3, "frequency": 23.0, "phase": 40.0, "start": 20.0}


def taus(m, e, i, **others):
    return {"tau_m": m, "tau_syn_E": e, "tau_syn_I": i, "tau_refrac": 2.0} | others


DRIVES = {
    "defaults": ({}, (0.8, 0.5), {}),
    "COBA": (taus(20.0, 5.0, 10.0, **COBA, e_rev_I=-80.0), (0.6, 2.0), {"hz": 30.0}),
    "fast": (taus(5.0, 0.3, 0.5), (3.0, 2.0), {"hz": 100.0}),
    "slow": (taus(50.0, 30.0, 80.0), (0.9, 0.5), {}),
    "equal": (taus(10.0, 10.0, 10.0), (1.2, 1.0), {}),
    "strong": (taus(4.0, 2.0, 3.0, e_rev_E=-10.0, e_rev_I=-75.0), (8.0, 25.0), {"hz": 200.0}),
    "steps of 1 ms": (taus(20.0, 5.0, 10.0), (1.0, 1.0), {"dt": 1.0, "hz": 20.0}),
    "fast at 1 ms": (taus(10.0, 1.0, 2.0), (1.5, 2.0), {"dt": 1.0}),
    "ACSource": (taus(20.0, 5.0, 10.0), (0.4, 0.5), {"current": WAVE | {"stop": 1400.0}}),
}
"""The cell's parameters; the mean charge of each receptor's synapses, in pC; and the input."""


def driven(model, name):
    """The weights give each model about the same charge."""
    given, charges, others = DRIVES[name]
    defaults = getattr(sim, model).default_parameters
    parameters = defaults | {key: given[key] for key in given.keys() & defaults}
    weights = np.divide(charges, (parameters["tau_syn_E"], parameters["tau_syn_I"]))
    weights /= np.e if "alpha" in model else 1
    weights /= (55, 20) if "cond" in model else 1
    return Driven(model, parameters, tuple(weights), **others)


def compare(script, parameters, error):
    """`error` is of our result against NEST's, as a share of what is allowed."""
    wrong = {x: 1.1 * tau for x, tau in parameters.items() if x[:4] == "tau_" and tau}
    wrong.pop("tau_refrac", None)
    (expected,) = script(pynn_nest(), [{}])
    right, *others = script(sim, [{}, *({name: tau} for name, tau in wrong.items())])
    assert error(right, expected) <= 1
    unnoticed = [x for x, got in zip(wrong, others, strict=True) if error(got, expected) <= 1]
    assert wrong and not unnoticed


def deviation(got, expected, size):
    """The largest, as a share of 2% of `size`."""
    assert got.shape == expected.shape
    share = np.abs(got - expected).max() / size
    print(f"off by {share:.4%} of {size:.3g}")
    return share / 0.02


@pytest.mark.parametrize("name", DRIVES)
@pytest.mark.parametrize("model", MODELS)
def test_driven_cells_fire_as_in_nest(model, name):
    def error(got, expected):
        near, ratio = agreement(got, expected)
        print(f"{near:.2%} of {sum(map(len, expected))} within a step, count {ratio - 1:+.2%}")
        return max((1 - near) / 0.05, abs(ratio - 1) / 0.02)

    case = driven(model, name)
    compare(case.spikes, case.parameters, error)


@pytest.mark.parametrize("name", ["COBA", "fast at 1 ms", "ACSource"])
@pytest.mark.parametrize("model", [*MODELS, "IF_curr_exp"])
def test_recorded_signals_are_those_of_nest(model, name):
    """Within 1%. No cell fires, since a spike that is a step off would hide every other error."""

    def error(got, expected):
        assert got.keys() == expected.keys() and len(got) == 3
        return 2 * max(deviation(got[x], expected[x], np.ptp(expected[x])) for x in sorted(got))

    case = driven(model, name)
    case.parameters["v_thresh"] = 20.0
    compare(case.signals, case.parameters, error)


def trains(count, steps, share, seed):
    """Irregular, with at least 10 steps between two spikes."""
    gaps = 10 + np.random.default_rng(seed).geometric(share, (count, int(2 * steps * share) + 9))
    return [row[row < steps] for row in gaps.cumsum(axis=1)]


RULE = {"tau_plus": 15.0, "tau_minus": 30.0, "A_plus": 0.02, "A_minus": 0.012}
ADDITIVE = "AdditiveWeightDependence"
DEPENDENCES = (
    ADDITIVE,
    "MultiplicativeWeightDependence",
    "AdditivePotentiationMultiplicativeDepression",
)
RANDOM = Learning(ADDITIVE, trains(9, 20_000, 0.002, 1), trains(3, 20_000, 0.003, 2), 20_100, RULE)
BEAT = np.arange(100, 5000, 400)
LESSONS = {
    "random": RANDOM,
    "to the bounds": RANDOM._replace(rule=RULE | {"A_plus": 0.3, "A_minus": 0.15}),
    "conductances": RANDOM._replace(model="IF_cond_exp"),
    "inhibitory conductances": RANDOM._replace(model="IF_cond_exp", receptor="inhibitory"),
    "steps of 1 ms": RANDOM._replace(dt=1.0, rule=RULE | {"A_plus": 0.03, "A_minus": 0.015}),
    # A target fires 2 steps after its teacher. Each delay has a source whose spikes meet those.
    "coincident": RANDOM._replace(
        sources=[BEAT + late for late in range(9)],
        teachers=[BEAT] * 4,
        steps=5100,
        delays=(1, 2, 3, 5),
    ),
    # For 4 s, in which the target fires 360 times. Their second spike reads the weight.
    "silent sources": RANDOM._replace(
        sources=[np.array([50 + 31 * n, 40_000 + 97 * n]) for n in range(8)],
        teachers=trains(2, 40_000, 0.011, 3),
        steps=41_000,
    ),
    # The run ends while spikes of both sides are on their way.
    "cut short": RANDOM._replace(
        sources=[np.array([200, 500 - 5 * n]) for n in range(13)],
        teachers=[np.array([260, 440 + 19 * n]) for n in range(4)],
        steps=500,
    ),
}


@pytest.mark.parametrize("name", LESSONS)
@pytest.mark.parametrize("dependence", DEPENDENCES)
def test_weights_are_learned_as_in_nest(dependence, name):
    def error(got, expected):
        assert got[1] == expected[1], "the targets' spikes differ"
        assert all(len(x) >= len(y) - 1 for x, y in zip(got[1], case.teachers, strict=True))
        return deviation(got[0], expected[0], np.abs(expected[0]).max())

    case = LESSONS[name]._replace(dependence=dependence)
    compare(case.changes, case.rule, error)


SYNAPSES = {
    "depressing": {"U": 0.5, "tau_rec": 200.0, "tau_facil": 0.0},
    "facilitating": {"U": 0.1, "tau_rec": 60.0, "tau_facil": 100.0},
}


@pytest.mark.parametrize("kind", SYNAPSES)
@pytest.mark.parametrize("receptor", RECEPTORS)
@pytest.mark.parametrize(
    ("model", "dt"), [("IF_curr_exp", 0.1), ("IF_cond_exp", 0.1), ("IF_cond_alpha", 1.0)]
)
def test_potentials_under_short_term_plasticity_are_those_of_nest(model, dt, receptor, kind):
    def error(got, expected):
        return deviation(got, expected, np.abs(expected).max())

    compare(Tiring(model, receptor, SYNAPSES[kind], dt).potentials, SYNAPSES[kind], error)
