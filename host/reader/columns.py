"""Which column is which."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from spikeheap.errors import InputError

NEURONS = ("source", "target", "neuron")
"""The columns that hold neurons."""
# The usual names, best first. Those of the first two columns count only as a pair.
SPELLINGS = {
    "source": "source,target from,to pre,post pre_root_id,post_root_id bodyid_pre,bodyid_post "
    "pre_pt_root_id,post_pt_root_id body_pre,body_post pre_id,post_id source_id,target_id "
    "presynaptic,postsynaptic fromnodeid,tonodeid src,dst source,destination node1,node2 i,j",
    "time": "time,potential time,voltage time,v t,v",
    "tick": "tick,neuron",
    "weight": "weight weights syn_count w",
    "delay": "delay delays",
}


@dataclass(frozen=True)
class Wanted:
    argument: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    chosen: tuple[str, ...] = ()
    """The user's names for the first columns, or their positions from 1."""
    matrix: bool = False
    advice: str = ""
    """What else to try if the columns are not found."""

    @property
    def roles(self) -> tuple[str, ...]:
        return self.needed + self.optional

    @property
    def edges(self) -> bool:
        return self.argument == "edges"

    def spellings(self, role: str) -> list[list[str]]:
        return [names.split(",") for names in SPELLINGS.get(role, role).split()]

    def locate(self, header: Sequence[str]) -> dict[str, int]:
        """The position of each column that `header` has."""
        keys, found = [fold(name) for name in header], {}
        for role, name in zip(self.roles, map(fold, self.chosen), strict=False):
            if name in keys or (name.isdecimal() and 0 < int(name) <= len(keys)):
                found[role] = keys.index(name) if name in keys else int(name) - 1
        for roles in [self.roles[:2], *zip(self.roles[2:])][max(len(self.chosen) - 1, 0) :]:
            names = max(self.spellings(roles[0]), key=lambda names: len({*names} & {*keys}))
            for role, name in zip(roles, names, strict=True):
                if name in keys and keys.index(name) not in found.values():
                    found[role] = keys.index(name)
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        found = self.locate(header)
        names = self.chosen or self.needed
        return [name for role, name in zip(self.roles, names, strict=False) if role not in found]

    def require(self, header: Sequence[str], place: str) -> dict[str, int]:
        """`locate`, unless a column is missing or in doubt."""
        if missing := self.missing(header):
            raise InputError(
                f"{place}: the header has no column {' or '.join(missing)}, only "
                f"{','.join(header)[:80]!r}; it needs {','.join(self.needed)}{self.advice}"
            )
        found, keys = self.locate(header), [fold(name) for name in header]
        for name in (keys[found[role]] for role in self.roles[:3] if role in found):
            if name and keys.count(name) > 1 and not "".join(self.chosen).isdecimal():
                raise InputError(f"{place}: two columns are named {name}")
        return found


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()
