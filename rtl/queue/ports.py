"""The queue's bundles of ports."""

from spikeheap.rtl.common.signals import ParameterError, bit, bits, require_range

SET, DELETE, POP, READ = range(4)


def _check(id_bits: int, key_bits: int) -> None:
    require_range("id_bits", id_bits, 2, 20)
    require_range("key_bits", key_bits, 1, 64)


class Command:
    """Taken at an edge where `valid` and `ready` are both high."""

    def __init__(self, *, id_bits: int, key_bits: int) -> None:
        _check(id_bits, key_bits)
        self.valid = bit()
        self.ready = bit()
        self.op = bits(2)
        self.id = bits(id_bits)
        self.key = bits(key_bits)


class Top:
    """The lowest (key, ID), while `settled` is high; `valid` is low if the queue is empty."""

    def __init__(self, *, id_bits: int, key_bits: int) -> None:
        _check(id_bits, key_bits)
        self.settled = bit()
        self.valid = bit()
        self.id = bits(id_bits)
        self.key = bits(key_bits)


class Read:
    """The answer to a READ or a POP, for the one clock that `valid` is high."""

    def __init__(self, *, id_bits: int, key_bits: int) -> None:
        _check(id_bits, key_bits)
        self.valid = bit()
        self.found = bit()
        self.id = bits(id_bits)
        self.key = bits(key_bits)


class Subtree:
    """The lowest entry whose ID starts with the `index` of the clock before. It is as old as a
    tournament's top. A level of the tree has 16 nodes or, if `id_bits` is odd, 8."""

    def __init__(self, *, id_bits: int, key_bits: int) -> None:
        _check(id_bits, key_bits)
        if id_bits < 5:
            raise ParameterError(f"subtrees need 5 id_bits or more, not {id_bits}")
        self.index = bits(4 - id_bits % 2)
        self.valid = bit()
        self.id = bits(id_bits)
        self.key = bits(key_bits)


def require_same_widths(cmd: Command, **bundles: Top | Read | Subtree | None) -> None:
    for name, bundle in bundles.items():
        if bundle and (len(bundle.id), len(bundle.key)) != (len(cmd.id), len(cmd.key)):
            raise ParameterError(f"{name} must have the same id_bits and key_bits as cmd")
