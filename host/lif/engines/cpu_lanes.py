"""Vectors of 64-bit numbers, with which Python's operators write LLVM's code for any processor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba.core import cgutils

LANES = 8
_WORD = ir.IntType(64)
_VECTOR, _PLACES = ir.VectorType(_WORD, LANES), cgutils.int32_t


def _operator(name: str) -> Callable[["Lanes", Any], "Lanes"]:
    return lambda x, y: x.of(getattr(x.builder, name)(x.value, x.of(y).value))


def _comparison(sign: str) -> Callable[["Lanes", Any], "Lanes"]:
    return lambda x, y: x.of(
        x.builder.sext(x.builder.icmp_signed(sign, x.value, x.of(y).value), _VECTOR)
    )


@dataclass(frozen=True, eq=False)
class Lanes:
    """A comparison gives a *mask*: all ones in a lane where it holds, and else 0."""

    builder: Any
    value: Any = None

    __add__, __sub__, __mul__ = _operator("add"), _operator("sub"), _operator("mul")
    __and__, __or__, __xor__ = _operator("and_"), _operator("or_"), _operator("xor")
    __lshift__, __rshift__ = _operator("shl"), _operator("ashr")
    __lt__, __gt__, equals = _comparison("<"), _comparison(">"), _comparison("==")

    def __invert__(self) -> "Lanes":
        return self ^ -1

    def of(self, given: Any) -> "Lanes":
        """From a number for all lanes or one for each, in Python or in LLVM."""
        if isinstance(given, Lanes):
            return given
        if not isinstance(given, ir.Value):
            given = _VECTOR(given)
        elif given.type != _VECTOR:
            one = self.builder.insert_element(_VECTOR(None), given, _PLACES(0))
            given = self._picked(one, one, [0] * LANES)
        return Lanes(self.builder, given)

    def choose(self, then: Any, otherwise: Any) -> "Lanes":
        return self.of(
            self.builder.select(self._flags(), self.of(then).value, self.of(otherwise).value)
        )

    def at_most(self, other: Any) -> "Lanes":
        return (self < other).choose(self, other)

    def at_least(self, other: Any) -> "Lanes":
        return (self > other).choose(self, other)

    def bit_length(self) -> "Lanes":
        kind = ir.FunctionType(_VECTOR, [_VECTOR, cgutils.bool_t])
        zeros = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.ctlz.v{LANES}i64")
        return self.of(64) - self.builder.call(zeros, [self.value, cgutils.false_bit])

    def halves(self) -> tuple["Lanes", "Lanes"]:
        """The two signed 32-bit numbers in each lane, the lower first."""
        return self << 32 >> 32, self >> 32

    def below(self, upper: "Lanes") -> "Lanes":
        """The inverse of `halves`."""
        return self & 0xFFFFFFFF | upper << 32

    def repeats(self) -> "Lanes":
        """The mask of the lanes that equal an earlier one. None may be negative."""
        found = self.of(0)
        for back in range(1, LANES):
            found |= self.equals(
                self._picked(_VECTOR(-1), self.value, range(LANES - back, 2 * LANES - back))
            )
        return found

    def bits(self) -> Any:
        """A mask as one number, with a bit for each lane."""
        return self.builder.zext(self.builder.bitcast(self._flags(), ir.IntType(LANES)), _WORD)

    def load(self, base: Any, count: int) -> list["Lanes"]:
        """The `count` words, a power of two, from each lane's number of bytes after `base`."""
        parts = [self.builder.load(place, align=1) for place in self._places(base, count)]
        while len(parts) > count:
            both = range(2 * parts[0].type.count)
            parts = [self._picked(parts[n], parts[n + 1], both) for n in range(0, len(parts), 2)]
        for _ in range(count.bit_length() - 1):
            parts = [
                self._picked(parts[n], parts[n + 1], range(odd, 2 * LANES, 2))
                for odd in range(2)
                for n in range(0, count, 2)
            ]
        return [self.of(part) for part in parts]

    def store(self, base: Any, words: list["Lanes"]) -> None:
        """The inverse of `load`. Of lanes with the same place, the first holds."""
        parts, count = [word.value for word in words], len(words)
        mixed = [n // 2 + n % 2 * LANES for n in range(2 * LANES)]
        for _ in range(count.bit_length() - 1):
            parts = [
                self._picked(parts[n], parts[n + count // 2], half)
                for n in range(count // 2)
                for half in (mixed[:LANES], mixed[LANES:])
            ]
        for lane, place in reversed(list(enumerate(self._places(base, count)))):
            n, first = divmod(lane * count, LANES)
            own = self._picked(parts[n], parts[n], range(first, first + count))
            self.builder.store(own, place, align=1)

    def _flags(self) -> Any:
        return self.builder.icmp_signed("<", self.value, _VECTOR(0))

    def _picked(self, first: Any, second: Any, places: Any) -> Any:
        return self.builder.shuffle_vector(
            first, second, ir.VectorType(_PLACES, len(places))(list(places))
        )

    def _places(self, base: Any, count: int) -> list[Any]:
        b, kind = self.builder, ir.VectorType(_WORD, count).as_pointer()
        offsets = (b.extract_element(self.value, _PLACES(lane)) for lane in range(LANES))
        return [b.bitcast(b.gep(b.bitcast(base, cgutils.voidptr_t), [x]), kind) for x in offsets]
