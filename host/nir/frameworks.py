"""What each framework computes, given what its exporter writes.

`Framework` itself takes a file at its word. The others follow the versions that docs/nir.md names.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from spikeheap.nir.read import Edge, Floats, Record, first_of

ROUNDING = 1e-6
"""What is left of a ratio of 1 when single precision has stored one of its parts."""
FIRING = ("IF", "LIF", "CubaLIF")

Records = Mapping[str, Record]
Each = Callable[..., Floats]
"""Gives a field for each neuron, and takes the arguments of `Record.numbers`."""

log = logging.getLogger("spikeheap")


class Reset(Enum):
    VALUE = auto()
    HELD = auto()
    """To the value, where the potential then stays for a whole step."""
    SUBTRACT = auto()
    LATE = auto()
    """The threshold is taken off in the next step, after the decay."""
    DOUBLED = auto()
    """As SUBTRACT, but a step that leaves the potential above the threshold doubles the next's."""
    NONE = auto()


class Step(NamedTuple):
    """As in `Neurons`. Each is one value, or one for each neuron."""

    decay: Floats | float
    gain: Floats | float
    drift: Floats | float = 0.0
    current_decay: Floats | float = 0.0
    start: Floats | float = 0.0


def tau_field(record: Record) -> str:
    return "tau_mem" if record.kind.startswith("Cuba") else "tau"


def leaky(record: Record) -> bool:
    return record.kind in ("LI", "LIF", "CubaLI", "CubaLIF")


@dataclass(frozen=True)
class Framework:
    title: str = ""
    dt: float | None = None
    reset: str = "value"
    strict: bool = True
    """It fires only above the threshold."""
    several: bool = False
    """It fires once for each threshold that the potential holds."""
    sample_axis: int | None = None
    assumed: str = ""
    """What its files do not tell."""

    def stated_dt(self, record: Record) -> Floats | None:
        """The time step, if a neuron node's parameters give it away."""
        return None

    def repaired(
        self, records: Records, edges: list[Edge], dt: float
    ) -> tuple[Records, list[Edge]]:
        return records, edges

    def refined(self, reset: Reset, record: Record, records: Records, delay: bool) -> Reset:
        """Its own kind of `reset`. `delay` is snnTorch's `reset_delay`."""
        return reset

    def step(self, record: Record, each: Each, dt: float) -> Step:
        """Forward Euler."""
        if not leaky(record):
            return Step(1.0, dt * each("r"))
        lost, gain = self._leak(record, each, dt, tau_field(record), "r")
        step = Step(1 - lost, gain, lost * each("v_leak"))
        if not record.kind.startswith("Cuba"):
            return step
        lost, taken = self._leak(record, each, dt, "tau_syn", "w_in", 1)
        return step._replace(gain=gain * taken, current_decay=1 - lost)

    def _leak(
        self, record: Record, each: Each, dt: float, field: str, *factor: str | float
    ) -> tuple[Floats, Floats]:
        """The share of the state that a step loses, and the share of its input that it takes."""
        tau, gain = each(field, inf=True), each(*factor, inf=True)
        lost = self._lost(record, field, tau, dt)
        if (endless := np.isinf(gain) & ~np.isinf(tau)).any():
            raise record.error(f"{factor[0]} holds {first_of(gain, endless)}")
        # For beta = 1, snnTorch writes tau = dt / 0 and r = tau / dt, which leaves a gain of 1.
        return lost, np.multiply(dt / tau, gain, out=np.ones_like(tau), where=np.isfinite(gain))

    def _lost(self, record: Record, field: str, tau: Floats, dt: float) -> Floats:
        if (short := tau < dt * (1 - ROUNDING)).any():
            cause = "positive" if tau[short][0] <= 0 else f"at least dt, which is {dt:g}"
            hint = "" if self.title else "; if a framework exported it, name that with --from"
            raise record.error(f"{field} is {first_of(tau, short)}, but must be {cause}{hint}")
        return np.minimum(dt / tau, 1)


class SnnTorch(Framework):
    """It writes tau = dt / (1 - beta) and r = tau / dt, and clamps beta only as it runs."""

    def stated_dt(self, record: Record) -> Floats | None:
        return _ratio(record) if leaky(record) else None

    def refined(self, reset: Reset, record: Record, records: Records, delay: bool) -> Reset:
        synaptic, recurrent = record.kind == "CubaLIF", _feedback(record, records) is not None
        delay |= synaptic and recurrent  # RSynaptic resets a copy, and so ignores the setting
        if reset is Reset.SUBTRACT:
            return Reset.LATE if delay else Reset.DOUBLED
        return Reset.HELD if reset is Reset.VALUE and delay and (synaptic or recurrent) else reset

    def step(self, record: Record, each: Each, dt: float) -> Step:
        step = super().step(record, each, dt)
        return step._replace(gain=np.where(np.abs(step.gain - 1) < ROUNDING, 1.0, step.gain))

    def _lost(self, record: Record, field: str, tau: Floats, dt: float) -> Floats:
        return 1 - _clamped(record, field, tau, dt)


class Norse(Framework):
    """An input adds to the current whole, and a cell starts at rest."""

    def repaired(
        self, records: Records, edges: list[Edge], dt: float
    ) -> tuple[Records, list[Edge]]:
        """Version 1.1.0 multiplies each tau by the dt given to `to_nir`, and later ones do not."""
        times = {
            name: {f: r.numbers(f, inf=True) for f in ("tau", "tau_mem", "tau_syn") if r.has(f)}
            for name, r in records.items()
        }
        least = min((tau.min() for node in times.values() for tau in node.values()), default=dt)
        factor = next((f for f in (1.0, dt, 1e-3) if least >= f * dt * (1 - ROUNDING)), 1)
        if factor != 1:
            log.info(
                "the time constants are below dt, so they are read as Norse 1.1.0's "
                "to_nir(dt=%g) writes them: multiplied by that",
                factor,
            )
        return {
            name: record.changed(**{field: tau / factor for field, tau in times[name].items()})
            for name, record in records.items()
        }, edges

    def step(self, record: Record, each: Each, dt: float) -> Step:
        if not leaky(record):
            return Step(1.0, each("r"), start=each("v_reset", 0))
        step = super().step(record, each, dt)
        return step._replace(gain=(1 - step.decay) * each("r"), start=each("v_leak"))


class Sinabs(Framework):
    """It decays exponentially. Its LIF weighs the input by what it loses, and its ExpLeak not."""

    def step(self, record: Record, each: Each, dt: float) -> Step:
        if record.kind not in ("LIF", "LI"):
            return super().step(record, each, dt)
        decay = _exponential(record, each, "tau", dt)
        gain = each("r") * (1 - decay if record.kind == "LIF" else 1)
        return Step(decay, gain, (1 - decay) * each("v_leak"))


class Rockpool(Framework):
    """It decays exponentially, and a current does so before it acts. It writes r = tau * decay /
    dt, and its importer takes v_leak for the bias."""

    def stated_dt(self, record: Record) -> Floats | None:
        from scipy.special import lambertw

        if not leaky(record):
            return None
        return _typical(record, tau_field(record)) * lambertw(1 / _typical(record, "r")).real

    def step(self, record: Record, each: Each, dt: float) -> Step:
        if not leaky(record):
            return super().step(record, each, dt)
        decay = _exponential(record, each, tau_field(record), dt)
        if not record.kind.startswith("Cuba"):
            return Step(decay, decay if record.kind == "LI" else 1.0, each("v_leak"))
        current_decay = _exponential(record, each, "tau_syn", dt)
        return Step(decay, current_decay, each("v_leak"), current_decay)


class SpikingJelly(Framework):
    """Its files are right, but a cell starts at its reset."""

    def stated_dt(self, record: Record) -> Floats | None:
        if record.kind == "IF":
            return 1 / _typical(record, "r")
        return _ratio(record) if leaky(record) and (_typical(record, "r") != 1).all() else None

    def step(self, record: Record, each: Each, dt: float) -> Step:
        return super().step(record, each, dt)._replace(start=each("v_reset", 0))


class Spyx(Framework):
    """An input counts whole, and a cell fires by the potential of the step before. It writes
    tau = dt / (1 - beta) and r = beta."""

    def stated_dt(self, record: Record) -> Floats | None:
        if record.kind not in ("LIF", "CubaLIF"):
            return None
        return _typical(record, tau_field(record)) * (1 - _typical(record, "r"))

    def repaired(
        self, records: Records, edges: list[Edge], dt: float
    ) -> tuple[Records, list[Edge]]:
        """Firing a step late is the same as hearing of the layer before a step late. The exporter
        leads a recurrent layer's input through its feedback, writes the padding of both a pool's
        sides as one's, and moves a picture's channels to the front without telling a Flatten."""
        fixed = dict(records)
        for name, record in records.items():
            if record.kind in FIRING:
                feedback, wait = _feedback(record, records), f"{name} (a step late)"
                fixed[wait] = Record(wait, "Delay", {"delay": dt})
                edges = [
                    (a, wait) if b in (name, feedback) and a not in (name, feedback) else (a, b)
                    for a, b in edges
                ] + [(wait, name)]
            elif record.kind == "SumPool2d" and record.numbers("padding").any():
                fixed[name] = record.changed(padding="same")
        if any(record.kind in ("Conv2d", "SumPool2d") for record in records.values()):
            for name, record in records.items():
                if record.kind in ("Input", "Flatten"):
                    fixed[name] = record.changed(channels_last=True)
        return fixed, edges

    def refined(self, reset: Reset, record: Record, records: Records, delay: bool) -> Reset:
        return Reset.LATE if reset is Reset.SUBTRACT and record.kind != "CubaLIF" else reset

    def step(self, record: Record, each: Each, dt: float) -> Step:
        def decay(field: str) -> Floats:
            return _clamped(record, field, each(field, inf=True), dt)

        if not leaky(record):
            return Step(1.0, 1.0)
        current_decay = decay("tau_syn") if record.kind.startswith("Cuba") else 0.0
        return Step(decay(tau_field(record)), 1.0, current_decay=current_decay)


def _typical(record: Record, field: str) -> Floats:
    """A field, flat. Shapes are not yet checked: if tau's is not r's, only the first value."""
    sizes = {record.numbers(f, inf=True).size for f in ("r", tau_field(record)) if record.has(f)}
    return record.numbers(field, inf=True).ravel()[: 1 if len(sizes) > 1 else None]


def _ratio(record: Record) -> Floats:
    return _typical(record, tau_field(record)) / _typical(record, "r")


def _feedback(record: Record, records: Records) -> str | None:
    """The weights of a framework's own recurrent cell."""
    outer, _, own = record.name.rpartition(".")
    name = f"{outer}.w_rec".removeprefix(".")
    return name if own == "lif" and name in records else None


def _single(values: Floats) -> Floats:
    """As a framework holds them, so that a half is a half again."""
    return values.astype(np.float32).astype(float)


def _clamped(record: Record, field: str, tau: Floats, dt: float) -> Floats:
    if not tau.all():
        raise record.error(f"{field} holds {first_of(tau, tau == 0)}")
    return _single(np.clip(1 - dt / tau, 0, 1))


def _exponential(record: Record, each: Each, field: str, dt: float) -> Floats:
    tau = each(field, inf=True)
    if (tau <= 0).any():
        raise record.error(f"{field} is {first_of(tau, tau <= 0)}, but must be positive")
    return _single(np.exp(-dt / tau))


AS_WRITTEN = Framework()
FRAMEWORKS = {
    "snntorch": SnnTorch("snnTorch", 1e-4, "subtract", sample_axis=1),
    "norse": Norse("Norse", 1e-3, sample_axis=1),
    "sinabs": Sinabs(
        "Sinabs",
        1.0,
        "subtract",
        strict=False,
        several=True,
        sample_axis=0,
        assumed="no tau_syn, the default norm_input, and no min_v_mem but that of --floor",
    ),
    "rockpool": Rockpool(
        "Rockpool",
        1e-3,
        "subtract",
        strict=False,
        several=True,
        sample_axis=0,
        assumed="no recurrent weights, and neurons whose bias is 0, which training changes "
        "unless it is a Constant",
    ),
    "spikingjelly": SpikingJelly("SpikingJelly", 1e-4, strict=False, sample_axis=1),
    "spyx": Spyx("Spyx", 1.0, "subtract", sample_axis=1),
}
