"""Classes of time constants, and the tables that move a neuron on by many ticks at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikeheap.golden.arrays import Ints

Floats = NDArray[np.floating]

FRACTION = 30
"""Bits after the point of a table's coefficients, which lie from 0 to 1."""
DIGIT = 64
STRIDE = DIGIT * DIGIT - 1
"""The most ticks that one pair of table rows spans."""
SHORT = DIGIT - 1
"""The most that one row spans."""
STDP, TSODYKS = 1, 2
"""The rules of plastic synapses."""
KEEP, PULL, GAIN_E, GAIN_I, DECAY_E, DECAY_I = range(6)
"""A row's coefficients: what is left of the potential, what the bias and each current add to it,
and what is left of each current."""
LEAST_PULL = 2.0**-12
NOT_PROMPT = 15
_CLASSES_AT_ONCE = 1024
_SPANS = np.append(np.arange(DIGIT), DIGIT * np.arange(1, DIGIT))
_ZEROS: Any = None
"""The default of a field that is 0 for every class."""


@dataclass(frozen=True, eq=False)
class Classes:
    """One tick takes a potential u, a bias b and the currents e and i to

        decay * u + pull * b + unit[0] * e + unit[1] * i,  current_decay * (e, i)

    In a `prompt` class the potential sees the currents after they have decayed and after this
    tick's arrivals, as with forward Euler. All decays are from 0 to 1.
    """

    decay: Floats
    current_decay: Floats
    """Shape (classes, 2)."""
    prompt: NDArray[np.bool_]
    alpha: NDArray[np.bool_] = _ZEROS
    """What arrives for e and i goes to their rises, as `alpha` describes."""
    conducts: NDArray[np.bool_] = _ZEROS
    """e and i are conductances, as `conductance` describes."""
    reversal: Ints = _ZEROS
    """Their reversal potentials, in the unit of u."""
    rule: Ints = _ZEROS
    """STDP or TSODYKS in a class of synapses, which `plasticity` describes."""
    amplitude: Floats = _ZEROS
    """What a pair of spikes at no distance adds to and takes off a weight whose range is 1."""
    multiplicative: NDArray[np.bool_] = _ZEROS
    """Whether each of those is scaled by the weight's distance from the end that it moves to."""

    def __post_init__(self) -> None:
        one, two = len(self), (len(self), 2)
        for name, shape, kind in (
            ("alpha", one, bool), ("conducts", one, bool), ("reversal", two, np.int64),
            ("rule", one, np.int64), ("amplitude", two, float), ("multiplicative", two, bool),
        ):  # fmt: skip
            if getattr(self, name) is _ZEROS:
                object.__setattr__(self, name, np.zeros(shape, kind))

    def __len__(self) -> int:
        return len(self.decay)

    @cached_property
    def shaped(self) -> bool:
        """Whether any class has alpha shapes or conductances."""
        return bool(self.alpha.any() or self.conducts.any())

    @cached_property
    def pull(self) -> Floats:
        """With any real leak, this makes the bias the potential at which the neuron rests."""
        return np.where(self.rule, 0, np.maximum(1 - self.decay, LEAST_PULL))

    @cached_property
    def shift(self) -> Ints:
        """A current's unit is 2^-shift, so that it moves the potential by at most its own value."""
        peak = np.concatenate([x[:, :, GAIN_E : GAIN_I + 1].max(axis=1) for _, x in self._exact()])
        for part in blocks(len(own := np.flatnonzero(self.alpha)), _CLASSES_AT_ONCE):
            _, lift = self.of_a_rise(own[part], _SPANS)
            peak[own[part]] = np.maximum(peak[own[part]], lift.max(axis=1))
        peak[self.conducts] /= mean_fade(np.minimum(rate_of(self.decay[self.conducts, None]), 15))
        peak[self.rule != 0] = 1
        return np.ceil(np.log2(np.maximum(peak, 1))).astype(np.int64)

    @cached_property
    def unit(self) -> Floats:
        return 0.5**self.shift

    @cached_property
    def prompt_shift(self) -> Ints:
        """What arrives at a current also adds to the potential, shifted right by this."""
        return np.where(self.prompt[:, None], self.shift, NOT_PROMPT)

    @cached_property
    def gain(self) -> Floats:
        """What each current adds to the potential in one tick."""
        return self._plain_gain * self.unit

    @cached_property
    def tables(self) -> NDArray[np.int32]:
        """Shape (classes, 2 * DIGIT, 6). Row n spans n ticks, and row DIGIT + n spans DIGIT * n."""
        one, tables = 1 << FRACTION, np.empty((len(self), 2 * DIGIT, 6), np.int32)
        for part, maps in self._maps():
            block, leaky = tables[part], self.pull[part] == 1 - self.decay[part]
            block[:] = np.rint(maps * one)
            # A potential below the threshold then stays below it, unless something lifts it.
            block[:, :, KEEP] = np.maximum(block[:, :, KEEP], 1)
            block[leaky, :, PULL] = one - block[leaky, :, KEEP]  # so that rest is exact
        tables[self.conducts, :, GAIN_E : GAIN_I + 1] = 0
        return tables

    @property
    def short_rows(self) -> Floats:
        """The first DIGIT rows of `tables` before rounding, and as if all levels were currents."""
        return np.concatenate([maps[:, :DIGIT] for _, maps in self._maps()])

    def of_a_rise(self, which: Ints, ticks: Ints) -> tuple[Floats, Floats]:
        """What a rise of 1 has fed its level after `ticks`, which is 1 at the peak; and what it has
        added to the potential. Each has the shape (which, ticks, 2)."""
        fade, leak = rate_of(self.current_decay[which, None]), rate_of(self.decay[which])
        leak, span = leak[:, None, None], ticks[:, None]
        centre = _centre((fade - leak) * span)
        gain = _overlap(fade * span, leak * span) / _overlap(fade, leak)
        return fade * span * np.exp(1 - fade * span), np.e * fade * span**2 * centre * gain

    def unrounded(self, rows: Ints) -> Floats:
        """One row of each class's `tables`, before rounding."""
        return np.concatenate(
            [maps[np.arange(len(maps)), rows[part]] for part, maps in self._maps()]
        )

    @cached_property
    def _plain_gain(self) -> Floats:
        gain = np.where(self.prompt[:, None], self.current_decay, self.rule[:, None] == 0)
        own = self.rule == TSODYKS  # what leaves e goes into u
        fade = rate_of(self.current_decay[own, 0])
        gain[own, 0] = fade * _overlap(fade, rate_of(self.decay[own]))
        return gain

    def _maps(self) -> Iterator[tuple[slice, Floats]]:
        for part, maps in self._exact():
            maps[:, :, PULL] *= self.pull[part, None]
            maps[:, :, GAIN_E : GAIN_I + 1] *= self.unit[part, None]
            yield part, maps

    def _exact(self) -> Iterator[tuple[slice, Floats]]:
        """The rows for a pull and units of 1, for some classes at a time."""
        steps = np.vstack(
            (self.decay, np.ones(len(self)), self._plain_gain.T, self.current_decay.T)
        )
        for part in blocks(len(self), _CLASSES_AT_ONCE):
            step, rows = steps[:, part], []
            for _ in range(2):
                row = np.outer((1, 0, 0, 0, 1, 1), np.ones(step.shape[1]))
                for _ in range(DIGIT):
                    rows.append(row)
                    row = _followed_by(row, step)
                step = row
            yield part, np.stack(rows).transpose(2, 0, 1)


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover `count` items, so that work on a long array needs little memory."""
    return [slice(start, start + size) for start in range(0, count, size)]


def rate_of(decay: Floats) -> Floats:
    """One tick over the time constant."""
    return -np.log(np.maximum(decay, 1e-100))


def mean_fade(rate: Floats) -> Floats:
    """The mean of exp(-rate s), for s from 0 to 1."""
    rate = np.maximum(rate, 1e-300)
    return -np.expm1(-rate) / rate


def fixed(values: Floats, fraction: int) -> NDArray[np.int32]:
    return np.minimum(np.rint(values * (1 << fraction)), (1 << 31) - 1).astype(np.int32)


def _overlap(fade: Floats, leak: Floats) -> Floats:
    """The mean of exp(-fade s - leak (1 - s))."""
    return np.exp(-np.minimum(fade, leak)) * mean_fade(np.abs(fade - leak))


def _centre(rate: Floats) -> Floats:
    """The mean of s, if each counts exp(-rate s) times."""
    size = np.clip(np.abs(rate), 1e-4, 700)
    centre = 1 / np.maximum(np.abs(rate), size) - 1 / np.expm1(size)
    return np.where(rate < 0, 1 - centre, centre)


def _followed_by(first: Floats, second: Floats) -> Floats:
    both = first * second[[KEEP, KEEP, KEEP, KEEP, DECAY_E, DECAY_I]]
    both[PULL] += second[PULL]
    both[GAIN_E : GAIN_I + 1] += second[GAIN_E : GAIN_I + 1] * first[DECAY_E:]
    return both
