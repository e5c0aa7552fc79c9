"""What a table's header means to PyNN: its own `# columns = [...]`, and names with units."""

import gzip
import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from spikeheap.pynn.synapses import PLASTIC_PARAMETERS
from spikeheap.reader.columns import Wanted, fold

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "\u03bc": 1e-6, "n": 1e-9, "p": 1e-12}
FACTORS = {
    "nA": {f"{prefix}a": size / 1e-9 for prefix, size in _PREFIXES.items()},
    "uS": {f"{prefix}s": size / 1e-6 for prefix, size in _PREFIXES.items()},
    "mV": {f"{prefix}v": size / 1e-3 for prefix, size in _PREFIXES.items()},
    "ms": {
        prefix + name: size / 1e-3 for prefix, size in _PREFIXES.items() for name in ("s", "sec")
    }
    | {"seconds": 1e3, "milliseconds": 1.0, "microseconds": 1e-3},
}
"""For each of PyNN's units, what others are in it."""
PLASTIC = {fold(name): name for name in PLASTIC_PARAMETERS}
"""The parameter for each of the reader's roles beyond its own."""
STEPS = ("steps", "ticks", "timesteps")
UNITS = {*STEPS, *(unit for factors in FACTORS.values() for unit in factors)}

_UNIT = re.compile(r"(.*?)(?:\s*[\[({]\s*(?:in )?(.*?)\s*[\])}]|[\s_./-]+(?:in[\s_])?([^\W_]+)\.?)")
_ROLE = re.compile(
    r"(?:(?:syn|synaptic|synapse|conn|connection|axonal)[\s_.-]?)?"
    r"(?:(?P<weight>weights?|w)|(?P<delay>delays?))[\s_.]*"
)
_PYNN = re.compile(r"^\W*?#\s*(columns|matrix)\s*=\s*[\[(](.*)[\])][\s,;]*$", re.MULTILINE)


def split_unit(name: str) -> tuple[str, str]:
    """Of `Weight [nA]`, `delay_ms` or `delayMs`, folded. Anything in brackets is a unit."""
    name = fold(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z]*$)", "_", name.strip()))
    match = _UNIT.fullmatch(name)
    if match and (match[2] is not None or match[3] in UNITS):
        return match[1], match[2] or match[3] or ""
    return name, ""


def role_of(name: str) -> str | None:
    match = _ROLE.fullmatch(bare := split_unit(name)[0])
    return match.lastgroup if match else bare if bare in PLASTIC else None


@dataclass(frozen=True)
class WithUnits(Wanted):
    """Also finds parameters under names with a unit."""

    header: list[str] = field(default_factory=list)
    """The one that the reader looked at last."""

    def locate(self, header: Sequence[str]) -> dict[str, int]:
        self.header[:] = header
        found = super().locate(header)
        for at, name in enumerate(header):
            role = role_of(name)
            if role in self.optional and at not in found.values():
                found.setdefault(role, at)
        if found.keys() >= {*self.needed}:
            return found
        return {role: at for role, at in found.items() if role not in PLASTIC}  # u may be a source


def stated(path: Path) -> dict[str, list[str]]:
    """The `columns` or the `matrix` that PyNN's header of a text file names."""
    with suppress(OSError, EOFError, zlib.error):  # the reader tells of these
        if path.is_file():
            with path.open("rb") as file:
                start = (gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(1 << 16)
            text = start.replace(b"\0", b"").decode(errors="replace")
            if match := _PYNN.search(text):
                return {
                    match[1]: [name.strip("'\" ") for name in match[2].split(",") if name.strip()]
                }
    return {}


def completed(names: Sequence[str]) -> list[str]:
    """PyNN's columns may leave out i and j, and its `save` spells a lone name letter by letter."""
    names = [str(name) for name in names]
    if Wanted("edges", ("source", "target")).missing(names):
        names = ["i", "j", *names]
    return [*names[:2], word] if (word := "".join(names[2:])) in ("weight", "delay") else names
