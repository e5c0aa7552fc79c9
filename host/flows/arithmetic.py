"""Finds expressions whose Verilog, as MyHDL writes it, differs from their value in Python.

Verilog computes an expression in the width of its widest operand or its target, and without a sign
unless every operand has one. This module computes both values for samples of the signals' declared
ranges. It says nothing where it cannot tell, as of a signal that an enclosing condition tests.
"""

import ast
import itertools
import math
import operator
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from myhdl import SignalType, intbv

Loops = dict[str, range]
Values = dict[str, int]

_INTEGER_BITS = 32
_UNSIGNED = 1 << 30
"""MyHDL writes a constant from here on with a width, and so without a sign."""
_SAMPLES = 100
_FEW = 512
"""Up to this many combinations of values, each is tried."""
_OPERATORS: dict[type, Callable[..., int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.LShift: operator.lshift,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SHIFTS = ast.LShift, ast.RShift


@dataclass(frozen=True)
class _Term:
    """An operator on `parts`, or else an operand that takes `values`. Without either, unknown."""

    bits: int = 0
    signed: bool = False
    text: str = ""
    values: range = range(0)
    kind: type = object
    parts: tuple["_Term", ...] = ()
    closed: bool = False
    """Within `$signed`, so it is computed in its own width."""

    def operands(self) -> Iterator["_Term"]:
        for part in self.parts:
            yield from part.operands()
        if not self.parts:
            yield self

    def in_python(self, given: Values) -> int:
        if not self.parts:
            return given[self.text]
        return _OPERATORS[self.kind](*(part.in_python(given) for part in self.parts))

    def in_verilog(self, given: Values, bits: int, signed: bool) -> int:
        """As part of an expression of this width and sign."""
        if not self.parts:
            return _wrap(given[self.text], self.bits, signed)
        if self.closed:
            alone = replace(self, closed=False).in_verilog(given, self.bits, self.parts[0].signed)
            return _wrap(alone, self.bits, signed)
        values = [part.in_verilog(given, bits, signed) for part in self.parts]
        if self.kind in _SHIFTS:
            values[1] = self.parts[1].in_python(given)
        elif self.kind in (ast.FloorDiv, ast.Mod):
            a, b = values
            quotient = abs(a) // abs(b) * (-1 if a * b < 0 else 1)
            return _wrap(a - quotient * b if self.kind is ast.Mod else quotient, bits, signed)
        return _wrap(_OPERATORS[self.kind](*values), bits, signed)


def wrong_arithmetic(process: Any) -> Iterator[tuple[ast.AST, str]]:
    """Each such expression of a process that MyHDL has analysed, with values that show it."""
    reader = _Reader(process)
    reader.statements(process.body[0].body)
    yield from reader.faults


def within(loop: Any, loops: Loops, process: Any) -> Loops:
    """`loops`, with the counter of `loop` if its range is a constant."""
    outer = {name: counts for name, counts in loops.items() if name != loop.target.id}
    if names(loop.iter) & {*process.vardict, *process.inputs}:
        return outer
    return outer | {loop.target.id: eval(ast.unparse(loop.iter), process.symdict)}


def names(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


class _Reader:
    def __init__(self, process: Any) -> None:
        self.faults: list[tuple[ast.AST, str]] = []
        self._process = process
        self._loops: Loops = {}
        self._tested: set[str] = set()
        self._signing = False
        """Whether MyHDL's writer would now put a zero before an operand, to give it a sign."""

    def statements(self, body: list[Any]) -> None:
        for node in body:
            before = self._loops, self._tested
            if isinstance(node, ast.Assign):
                self._assign(node.value, self._term(node.targets[0]).bits)
            elif isinstance(node, ast.For):
                self._loops = within(node, self._loops, self._process)
                self.statements(node.body)
            elif isinstance(node, ast.If | ast.While) and not getattr(node, "ignore", False):
                self._test(node.test)
                self._tested = self._tested | names(node.test)
                self.statements(node.body + node.orelse)
            self._loops, self._tested = before

    def _assign(self, value: Any, bits: int) -> None:
        term = self._term(value)
        if any(part.parts or part.signed for part in term.parts):  # or nothing can be lost
            self._check(value, term, lambda result: result % (1 << bits), bits)

    def _test(self, node: Any) -> None:
        self._check(node, self._term(node), bool)

    def _check(self, node: Any, term: _Term, seen: Callable[[int], int], bits: int = 0) -> None:
        """`seen` is what matters of the value, and `bits` the width of its target."""
        ranges = {each.text: each.values for each in term.operands()}
        if not term.parts or not all(ranges.values()):
            return
        for values in _trials(list(ranges.values())):
            given = dict(zip(ranges, values, strict=True))
            with suppress(ArithmeticError, ValueError):  # as Python's own simulation would raise
                right = seen(term.in_python(given))
                actual = seen(term.in_verilog(given, max(bits, term.bits), term.signed))
                if actual != right:
                    inputs = (f"{text} = {given[text]}" for text in ranges if ranges[text][1:])
                    fault = (
                        f"{ast.unparse(node)} gives {right} in Python and {actual} in MyHDL's "
                        f"Verilog, with {', '.join(inputs) or 'any inputs'}; assign its steps to "
                        "variables of enough width and sign, and divide no negative number"
                    )
                    return self.faults.append((node, fault))

    def _term(self, node: Any) -> _Term:
        if isinstance(node, ast.BinOp):
            return self._binary(node, type(node.op), node.right)
        if isinstance(node, ast.Constant | ast.Name):
            return self._named(node)
        if isinstance(node, ast.Attribute) and node.attr in ("next", "val"):
            return self._term(node.value)
        if isinstance(node, ast.Subscript):
            return self._selected(node)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            part = self._term(node.operand)
            return _Term(part.bits, part.signed, kind=ast.USub, parts=(part,))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "signed":
            bits = self._term(getattr(node.func, "value", None)).bits
            half = (1 << bits) // 2
            return self._operand(node, range(-half, half), bits, True, False)
        before = self._tested
        if isinstance(node, ast.Compare):
            self._check(node, self._binary(node, type(node.ops[0]), node.comparators[0]), bool)
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            self._test(node.operand)
        elif isinstance(node, ast.BoolOp):
            for value in node.values:
                self._test(value)
                self._tested = self._tested | names(value)
        for argument in getattr(node, "args", ()):
            self._signing = False
            self._term(argument)
        self._tested = before
        return _Term()

    def _binary(self, node: Any, kind: type, right: Any) -> _Term:
        self._signing = with_sign = getattr(node, "signed", False)
        parts = a, b = self._term(node.left), self._term(right)
        self._signing = False
        huge = kind is ast.LShift and any(v.values and v.values[-1] > 256 for v in b.operands())
        if huge or kind not in _OPERATORS:
            return _Term()
        if kind in _SHIFTS:
            closed = kind is ast.RShift and with_sign
            return _Term(a.bits, a.signed or closed, kind=kind, parts=parts, closed=closed)
        return _Term(max(a.bits, b.bits), a.signed and b.signed, kind=kind, parts=parts)

    def _named(self, node: Any) -> _Term:
        name = getattr(node, "id", "")
        if name in self._loops:
            return self._operand(node, self._loops[name], _INTEGER_BITS, True, self._signing)
        if name in self._process.vardict:
            return self._declared(node, self._process.vardict[name], self._signing)
        value = getattr(node, "obj", None) if name else node.value
        if not isinstance(value, int):
            return self._declared(node, value, self._signing)
        bits = 1 if isinstance(value, bool) else max(_INTEGER_BITS, value.bit_length() + 2)
        return _Term(bits, bits > 1 and abs(value) < _UNSIGNED, str(value), range(value, value + 1))

    def _selected(self, node: Any) -> _Term:
        signing, self._signing = self._signing, False
        whole, like = getattr(node.value, "obj", None), None
        if isinstance(node.slice, ast.Slice):
            ends = node.slice.lower or ast.Constant(0), node.slice.upper or ast.Constant(0)
            high, low = (self._term(end).values for end in ends)
            if high and low and not (high[1:] or low[1:]) and high[0] > low[0]:
                like = intbv(0)[high[0] - low[0] :]
        elif isinstance(whole, list):
            like = whole[0]
            self._check(node.slice, self._term(node.slice), range(len(whole)).index)
        elif isinstance(whole, SignalType | intbv):
            like = False
        self._signing = False
        return self._declared(node, like, signing)

    def _declared(self, node: Any, like: Any, signing: bool) -> _Term:
        like = like.val if isinstance(like, SignalType) else like
        if isinstance(like, bool):
            return self._operand(node, range(2), 1, False, signing)
        if isinstance(like, intbv) and len(like):
            return self._operand(node, range(like.min, like.max), len(like), like.min < 0, signing)
        return _Term()

    def _operand(self, node: Any, values: range, bits: int, signed: bool, signing: bool) -> _Term:
        values = range(0) if names(node) & self._tested else values
        return _Term(bits + (signing and not signed), signed or signing, ast.unparse(node), values)


def _wrap(value: int, bits: int, signed: bool) -> int:
    half = (1 << bits) // 2 if signed else 0
    return (value + half) % (1 << bits) - half


def _trials(ranges: list[range]) -> Iterable[Sequence[int]]:
    if math.prod(len(values[: _FEW + 1]) for values in ranges) <= _FEW:
        return itertools.product(*ranges)
    rng = random.Random(0)
    return zip(*(rng.choices(_telling(values, rng), k=_SAMPLES) for values in ranges), strict=True)


def _telling(values: range, rng: random.Random) -> list[int]:
    """The ends of the range, its middle, small numbers, and a few others."""
    count = (values[-1] - values[0]) // values.step + 1  # `len` fails past 63 bits
    places = 0, count - 1, count - 1, count // 2, *(rng.randrange(count) for _ in range(3))
    return [*(values[at] for at in places), *(small for small in (-1, 0, 1) if small in values)]
