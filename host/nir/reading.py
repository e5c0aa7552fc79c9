"""How a file is to be read: the framework, the time step, and the settings that no file holds."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from spikeheap.errors import InputError
from spikeheap.nir.frameworks import (
    AS_WRITTEN,
    FIRING,
    FRAMEWORKS,
    Framework,
    Records,
    Reset,
)
from spikeheap.nir.read import Edge, Record

RESETS = {"value": Reset.VALUE, "subtract": Reset.SUBTRACT, "zero": Reset.VALUE, "none": Reset.NONE}
OTHERS = "*"
"""In a setting by node, this stands for those that are not named."""

log = logging.getLogger("spikeheap")


@dataclass(frozen=True)
class Firing:
    reset: Reset = Reset.VALUE
    strict: bool = True
    several: bool = False
    to_zero: bool = False
    """Whatever the file's `v_reset`."""
    floor: float = -math.inf
    """The least potential that a step leaves."""


@dataclass(frozen=True)
class Reading:
    framework: Framework
    dt: float
    firing: dict[str, Firing]
    """For each node of `FIRING` that is not a read-out."""
    doubts: list[str]
    """About dt."""

    def tell(self) -> None:
        title = self.framework.title
        if not title:
            log.info(
                "the file is run as written, which is seldom what a framework computes; "
                "to get its spikes, name it with --from"
            )
        elif self.framework.assumed:
            log.info(
                "a file from %s does not tell, so this assumes %s", title, self.framework.assumed
            )
        for doubt in self.doubts:
            log.warning(doubt)


def is_positive(value: Any) -> bool:
    return _is_number(value) and value > 0


def read_as(
    records: Records,
    edges: list[Edge],
    name: Any,
    dt: Any,
    *,
    reset: Any,
    reset_delay: Any,
    single_spike: Any,
    floor: Any,
    readout: Any,
) -> tuple[Reading, Records, list[Edge]]:
    """The arguments are those of `run_graph`. The graph comes back as the framework means it."""
    if name is not None and str(name).lower() not in FRAMEWORKS:
        raise InputError(f"framework must be one of {', '.join(FRAMEWORKS)}, not {name!r}")
    framework = FRAMEWORKS.get(str(name).lower(), AS_WRITTEN)
    dt, doubts = _time_step(framework, records, dt)
    nodes = [name for name, record in records.items() if record.kind in FIRING]

    def by_node(setting: str, given: Any, default: Any, rule: str, good: Callable) -> dict:
        chosen = dict(given) if isinstance(given, Mapping) else {OTHERS: given}
        _require_firing(setting, chosen.keys() - {OTHERS}, nodes)
        for value in chosen.values():
            if value is not None and not good(value):
                raise InputError(f"{setting} must be {rule}, not {value!r}")
        values = {node: chosen.get(node, chosen.get(OTHERS)) for node in nodes}
        return {node: default if value is None else value for node, value in values.items()}

    kinds = "'value', 'subtract', 'zero' or 'none'"
    resets = by_node("reset", reset, framework.reset, kinds, lambda value: str(value) in RESETS)
    delays = by_node("reset_delay", reset_delay, True, "True or False", _is_flag)
    singles = by_node("single_spike", single_spike, False, "True or False", _is_flag)
    floors = by_node("floor", floor, -math.inf, "a number", _is_number)
    for owner, setting, used in (
        ("snntorch", "reset_delay", not all(delays.values())),
        ("sinabs", "floor", any(map(math.isfinite, floors.values()))),
    ):
        if used and framework is not FRAMEWORKS[owner]:
            raise InputError(
                f"{setting} is a setting of {FRAMEWORKS[owner].title}: give --from {owner}"
            )

    readouts = _readouts(readout, records, edges, nodes)
    firing = {
        node: Firing(
            framework.refined(RESETS[resets[node]], records[node], records, delays[node]),
            strict=framework.strict,
            several=framework.several and not singles[node],
            to_zero=resets[node] == "zero",
            floor=floors[node],
        )
        for node in nodes
        if node not in readouts
    }
    return Reading(framework, dt, firing, doubts), *framework.repaired(records, edges, dt)


def _is_flag(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not _is_flag(value) and math.isfinite(value)


def _require_firing(setting: str, names: Iterable[Any], nodes: list[str]) -> None:
    for name in names:
        if name not in nodes:
            known = ", ".join(map(repr, nodes)) or "none"
            raise InputError(f"{setting} names {name!r}, but the nodes that fire are {known}")


def _readouts(given: Any, records: Records, edges: list[Edge], nodes: list[str]) -> list[str]:
    """True stands for the last neurons before each Output node."""
    if given is None or (_is_flag(given) and not given):
        return []
    if not _is_flag(given):
        names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else [*given]
        _require_firing("readout", names, nodes)
        return names
    reached = [name for name, record in records.items() if record.kind == "Output"]
    for name in reached:  # it grows meanwhile
        if not records[name].has("r"):
            reached += {a for a, b in edges if b == name}.difference(reached)
    if not any(records[name].has("r") for name in reached):
        raise InputError("no neuron node leads to an Output node, so name the read-out")
    return [name for name in reached if name in nodes]


def _time_step(framework: Framework, records: Records, given: Any) -> tuple[float, list[str]]:
    if given is not None and not is_positive(given):
        raise InputError(f"dt must be a positive number, not {given!r}")
    if framework.dt is None:
        if given is None:
            raise InputError(
                "name the file's framework with --from, or give its time step with --dt"
            )
        usual = FRAMEWORKS["snntorch"]
        if _stated(usual, records) == [usual.dt] and not _same(given, usual.dt):
            return float(given), [
                f"dt is {given:g}, but the file looks like snnTorch's, for 0.0001"
            ]
        return float(given), []
    stated, doubts = _stated(framework, records), []
    dt = stated[0] if stated else framework.dt
    if len(stated) > 1:
        doubts.append(
            f"the nodes seem to be written for different time steps, {dt:g} and {stated[1]:g}; "
            f"is the file from {framework.title}?"
        )
    if given is not None and not _same(given, dt):
        doubts.append(
            f"dt is {given:g}, but {framework.title} "
            + (f"wrote the file for {dt:g}" if stated else f"uses {dt:g} by default")
        )
    return float(dt if given is None else given), doubts


def _stated(framework: Framework, records: Records) -> list[float]:
    """The different time steps that the nodes give away."""
    found: list[float] = []
    for record in records.values():
        if (dt := _stated_by(framework, record)) and not any(_same(dt, other) for other in found):
            found.append(dt)
    return found


def _stated_by(framework: Framework, record: Record) -> float | None:
    with np.errstate(all="ignore"):
        values = framework.stated_dt(record)
    if values is None or not len(values := values[np.isfinite(values) & (values > 0)]):
        return None
    dt = float(np.median(values))
    return short if _same(dt, short := float(f"{dt:.4g}")) else dt


def _same(a: Any, b: Any) -> bool:
    return math.isclose(a, b, rel_tol=1e-5)
