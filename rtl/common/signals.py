"""Shorthand for signals, and the checks that blocks make of their parameters."""

from copy import copy
from typing import Any, TypeVar

from myhdl import Signal, modbv

Wire = Any
"""A MyHDL signal. MyHDL has no type hints."""
Hardware = Any
"""What a block returns: its processes and sub-blocks."""


_Bundle = TypeVar("_Bundle")


class ParameterError(ValueError):
    """A block cannot be built with this parameter."""


def bit() -> Wire:
    return Signal(False)


def bits(width: int) -> Wire:
    """An unsigned signal that drops whatever is assigned above its width."""
    return Signal(modbv(0)[width:])


def varied(bundle: _Bundle, **own: Wire) -> _Bundle:
    """A bundle with the signals of `bundle`, but for those that are named."""
    other = copy(bundle)
    vars(other).update(own)
    return other


def address_bits(depth: int) -> int:
    """The width of an address for `depth` words; Verilog has no signal narrower than 1."""
    return max(1, (depth - 1).bit_length())


def require_range(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise ParameterError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ParameterError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
