"""From the names or numbers that users give their neurons to IDs."""

import logging
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from spikeheap.errors import InputError

log = logging.getLogger(__name__)

# 7, and 7.0, 7,00 or 7.000e+00 from a float column. 7.000 may be thousands; 7E3 is a name.
NUMERAL = re.compile(r"[+-]?\d{1,40}([.,](0|00|0{4,})|([.,]\d+)?[eE][+-]\d\d?)?", re.ASCII)


@dataclass(frozen=True, eq=False)
class Neurons:
    count: int
    names: tuple[str, ...] | None = None
    """In ID order; None when the neurons were given as IDs."""

    def find(self, label: str) -> int | None:
        """The ID of `label`, which may be spelled loosely where only one neuron can be meant."""
        if self.names is None:
            number = _whole_number(label)
            return number if number is not None and 0 <= number < self.count else None
        if label in self._exact:
            return self._exact[label]
        alike = self.alike.get(_loose(label), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def alike(self) -> dict[str, list[int]]:
        """The IDs of the names that share each loose spelling."""
        groups: dict[str, list[int]] = {}
        for name, ident in self._exact.items():
            groups.setdefault(_loose(name), []).append(ident)
        return groups

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: ident for ident, name in enumerate(self.names or ())}


def identify(
    labels: list[str], place: Callable[[int], str], limit: int
) -> tuple[Neurons, list[int]]:
    """The neurons that `labels` mention, at most `limit`, and each label's ID."""
    distinct = list(dict.fromkeys(labels))
    numbers = {label: n for label in distinct if (n := _whole_number(label)) is not None}

    def where(label: str) -> str:
        return place(labels.index(label))

    if len(numbers) == len(distinct):
        low, high = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
        if numbers[low] < 0:
            raise InputError(f"{where(low)}: neuron {low} is negative, and IDs start at 0")
        if (count := numbers[high] + 1) > limit:
            raise InputError(
                f"{where(high)}: neuron {high} makes {count} neurons, as whole numbers are IDs, "
                f"and the limit is {limit}; raise --neurons, or give the neurons names"
            )
        return Neurons(count), [numbers[label] for label in labels]

    if len(distinct) > limit:
        raise InputError(
            f"{where(distinct[limit])}: {distinct[limit]!r} is one neuron more than the limit of "
            f"{limit}; use --neurons {len(distinct)}"
        )
    if numbers:
        name = next(label for label in distinct if label not in numbers)
        log.warning(
            f"{where(name)}: {name!r} is not a whole number, so numbers count as names too and "
            "IDs go by first appearance"
        )
    neurons = Neurons(len(distinct), tuple(distinct))
    if clashes := [group for group in neurons.alike.values() if len(group) > 1]:
        first, second = (distinct[ident] for ident in clashes[0][:2])
        log.warning(
            f"{where(second)}: {second!r} and {first!r} ({where(first)}) differ only in letter "
            f"case or punctuation, but count as two neurons; names like this: {len(clashes)}"
        )
    ids = {name: ident for ident, name in enumerate(distinct)}
    return neurons, [ids[label] for label in labels]


def _whole_number(label: str) -> int | None:
    if not NUMERAL.fullmatch(label):
        return None
    value = Decimal(label.replace(",", "."))
    return int(value) if value == int(value) else None


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("'# ").rstrip(".")
