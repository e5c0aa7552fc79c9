"""Networks and inputs for the tests."""

from dataclasses import replace

import numpy as np

from spikeheap.golden.arrays import Ints
from spikeheap.golden.lif.classes import Classes
from spikeheap.golden.lif.network import BIAS, Network, Synapses
from spikeheap.golden.lif.neuron import HIGHEST, LEAST_STEP, LOWEST, NEURON, RISES, SYNAPSE
from spikeheap.lif.quantise import (
    Cells,
    Connections,
    Quantised,
    Stdp,
    Tsodyks,
    exact_step,
    quantise,
)

_DECAYS = (0, 0.5, 0.9, 0.98, 0.995, 0.9999, 1)


def cuba(neurons: int = 4000, *, silent: int = 0, seed: int = 1) -> Quantised:
    """Brette's benchmark 2 with 80 synapses a neuron, beside `silent` ones that relax to rest."""
    rng, dt, count = np.random.default_rng(seed), 0.1, neurons + silent
    source = np.repeat(np.arange(neurons), rng.binomial(neurons, 80 / neurons, neurons))
    excites = source < 0.8 * neurons
    decay, (decay_e, gain_e), (decay_i, gain_i) = (
        np.exp(-dt / 20),
        exact_step(dt, 20, 5),
        exact_step(dt, 20, 10),
    )
    connections = Connections(
        source=source,
        target=rng.integers(0, neurons, len(source)),
        weight=np.where(excites, 0.0162 * gain_e, -0.09 * gain_i) / 0.2,
        delay=2,
        channel=np.where(excites, 1, 2),
    )
    cells = Cells(
        count=count,
        decay=decay,
        decay_e=decay_e,
        decay_i=decay_i,
        drive=np.where(np.arange(count) < neurons, -49, -55) * (1 - decay),
        threshold=-50,
        reset=-60,
        refractory=50,
        potential=rng.uniform(-60, -50, count),
    )
    return quantise(cells, connections)


def mixed(
    rng: np.random.Generator,
    neurons: int = 24,
    synapses: int = 150,
    *,
    classes: int = 12,
    delays: tuple[int, ...] = (1, 1, 2, 3, 7),
    drive: float = 0.02,
    refractory: tuple[int, ...] = (0, 0, 1, 2, 9),
) -> Quantised:
    """Every kind of neuron and synapse. Thresholds are about 1."""
    kinds = rng.choice(_DECAYS, (classes, 3))
    kinds[0], kinds[1] = 0.98, (1, 0.5, 0.9)
    kind = rng.integers(0, len(kinds), neurons)
    decay, decay_e, decay_i = kinds[kind].T
    subtract = rng.random(neurons) < 0.3
    cells = Cells(
        count=neurons,
        decay=decay,
        decay_e=decay_e,
        decay_i=decay_i,
        prompt=kind % 3 == 1,
        drive=(1 - decay) * rng.uniform(0, 1.1, neurons) + drive * rng.uniform(-0.5, 1, neurons),
        threshold=np.where(rng.random(neurons) < 0.1, np.inf, rng.uniform(0.9, 1.3, neurons)),
        strict=rng.random(neurons) < 0.5,
        reset=np.where(subtract, 1, rng.uniform(-0.5, 0.5, neurons)),
        subtract=subtract,
        refractory=rng.choice(refractory, neurons),
        potential=rng.uniform(-0.2, 1.1, neurons),
        clearing=np.arange(neurons) % 3 == 2,
        repeating=np.arange(neurons) % 5 == 1,
    )
    source, target = rng.integers(0, neurons, (2, synapses))
    channel = rng.integers(0, 3, synapses)
    lasting = np.choose(channel, (0, decay_e[target], decay_i[target]))
    weight = rng.normal(0, 0.25, synapses) * np.maximum(1 - lasting, 1e-3)
    delay = rng.choice(delays, synapses)
    return quantise(
        cells,
        Connections(source=source, target=target, weight=weight, delay=delay, channel=channel),
    )


def shaped(
    rng: np.random.Generator,
    neurons: int = 16,
    synapses: int = 80,
    *,
    alpha: bool = True,
    conductance: bool = True,
    stdp: int = 0,
    tsodyks: int = 0,
    drive: float = 0.05,
) -> Quantised:
    """Plain neurons beside those with these shapes, and so many plastic synapses. Conductances are
    of every band, and the neurons with a number of the form 4 n + 3 get few inputs."""
    kinds = [(a, c) for a in range(1 + alpha) for c in range(1 + conductance)]
    kind = np.arange(neurons) // 2 % len(kinds)
    rises, conducts = np.array(kinds, bool)[kind].T
    decay, decay_e, decay_i = rng.choice((0.7, 0.9, 0.98, 0.995), (len(kinds), 3))[kind].T
    cells = Cells(
        count=neurons, decay=decay, decay_e=decay_e, decay_i=decay_i, threshold=1, reset=0,
        drive=(1 - decay) * rng.uniform(0, 1.1, neurons) + drive * rng.uniform(-0.3, 1, neurons),
        refractory=rng.choice((0, 0, 1, 2, 9), neurons), potential=rng.uniform(-0.2, 1.1, neurons),
        alpha=rises, conductance=conducts, reversal_e=6, reversal_i=-2,
    )  # fmt: skip

    def wiring(count: int) -> dict:
        source, target = rng.integers(0, neurons, (2, count))
        target -= (target % 4 == 3) & (rng.random(count) < 0.8)
        channel = rng.choice(3, count, p=(0.1, 0.5, 0.4))
        lasting = np.choose(channel, (0, decay_e[target], decay_i[target]))
        weight = rng.normal(0, 0.25, count) * (1 - lasting)
        opened = np.abs(weight) * rng.choice((1, 0.3, 0.01, 1e-4), count)
        weight = np.where(conducts[target] & (channel > 0), opened, weight)
        delay = rng.choice((1, 1, 2, 3, 7), count)
        return {
            "source": source,
            "target": target,
            "weight": weight,
            "delay": delay,
            "channel": channel,
        }

    plastic: list[Stdp | Tsodyks] = []
    if stdp:
        own, side = wiring(stdp), np.arange(stdp) % 2
        plastic += [Stdp(
            **own, weakest=own["weight"] * rng.choice((0, 0, 0.5), stdp),
            strongest=own["weight"] * rng.choice((1, 1.5, 3), stdp), plus=0.15 - 0.1 * side,
            minus=0.1 + 0.3 * side, decay_plus=0.9, decay_minus=0.8 + 0.15 * side,
            multiplicative_plus=side, multiplicative_minus=1 - side,
            lag=rng.choice((0, 0, 2, 5), stdp),
        )]  # fmt: skip
    if tsodyks:
        side = np.arange(tsodyks) % 2
        plastic += [Tsodyks(
            **wiring(tsodyks), use=rng.choice((0.05, 0.5, 1), tsodyks), decay_active=0.7,
            decay_recovering=0.97 - 0.27 * side, decay_facilitation=0.99 * side,
        )]  # fmt: skip
    return quantise(cells, Connections(**wiring(synapses)), plastic=plastic, warn=False)


def extreme_shapes(
    rng: np.random.Generator,
    *sizes: int,
    classes: int = 12,
    alpha: bool = True,
    conductance: bool = True,
) -> Network:
    """As `extreme`, where three classes in four have these shapes."""
    network = extreme(rng, *sizes, classes=classes)
    number, records = np.arange(classes), network.records
    rises, conducts = (number % 2 == 0) & alpha, (number % 4 < 2) & conductance
    reversal = _levels(rng, 2 * classes).reshape(-1, 2) * conducts[:, None]
    for name in RISES:
        records[name] = _levels(rng, len(records)) * (rng.random(len(records)) < 0.6)
        records[name] *= rises[records["kind"]]
    records["clearing"] *= ~(rises | conducts)[records["kind"]]
    prompt = network.classes.prompt & ~rises & ~conducts
    changes = {"prompt": prompt, "alpha": rises, "conducts": conducts, "reversal": reversal}
    return replace(network, classes=replace(network.classes, **changes))


def some_inputs(
    rng: np.random.Generator, network: Network, first: int, last: int, count: int
) -> Ints:
    """Of every kind, in the ticks `first` to `last`, and about as large as a reset."""
    neurons = (network.records["mode"] != SYNAPSE).sum()
    cells, kinds = rng.integers(0, neurons, count), rng.integers(0, BIAS + 1, count)
    values = rng.normal(0, 0.3, count) * np.abs(network.records["reset"][cells]).clip(1000)
    values += np.where(kinds == BIAS, network.records["bias"][cells], 0)
    ticks = rng.integers(first, last + 1, count)
    return np.column_stack((ticks, cells, kinds, values.clip(LOWEST, HIGHEST).astype(np.int64)))


def extreme(
    rng: np.random.Generator, neurons: int = 24, synapses: int = 100, *, classes: int = 12
) -> Network:
    """Integers of every size, up to the ends of their ranges."""
    decays = rng.choice(_DECAYS, (classes, 3))
    records = np.zeros(neurons, NEURON)
    for name in ("potential", "excitatory", "inhibitory", "bias", "reset"):
        records[name] = _levels(rng, neurons) * (rng.random(neurons) < 0.8)
    records["mode"], records["kind"] = (
        rng.integers(0, 3, neurons),
        rng.integers(0, classes, neurons),
    )
    records["refractory"] = rng.choice((0, 1, 5), neurons)
    records["clearing"] = np.arange(neurons) % 3 == 2
    brief = (records["reset"] > -LEAST_STEP) | (records["reset"] < LOWEST // 16)
    records["repeating"] = brief & (np.arange(neurons) % 2 == 1)
    source, delay = np.divmod(np.sort(rng.integers(0, 3 * neurons, synapses)), 3)
    columns = source, rng.integers(0, neurons, synapses), _levels(rng, synapses), delay + 1
    source, target, weight, delay = (column.astype(np.int32) for column in columns)
    wiring = Synapses(source, target, weight, delay, rng.integers(0, 3, synapses).astype(np.int8))
    return Network(
        records, Classes(decays[:, 0], decays[:, 1:], np.arange(classes) % 3 == 0), wiring
    )


def _levels(rng: np.random.Generator, count: int) -> Ints:
    sizes = rng.choice((0, 0, 1, 3, 4, 8, 16, 23, 24, 25, 30, 31), count)
    return rng.integers(LOWEST, HIGHEST, count, endpoint=True) >> sizes
