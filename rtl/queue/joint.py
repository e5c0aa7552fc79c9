"""What passes between one level of the tree and the next.

An element is the word `ID | valid | key`, key lowest. A node at level l stores that word without
its top l bits, which the node's position implies.

A command goes down as two tokens, two clocks a level. The delete token seeks the ID; once it has
found it, it is a hole, which the lower child fills, leaving a hole in turn. The insert token
carries an element, and swaps it for any higher one that it meets. A level works like this:

    clock       0          1          2          3          4
    delete      fetch      decide                (filled)   write
    insert                 fetch      decide     write
    go in                  high
    go out                                       high

The next command may have its clock 0 on clock 3.
"""

from dataclasses import dataclass

from spikeheap.rtl.common.signals import bit, bits


@dataclass(frozen=True, kw_only=True)
class Shape:
    """What every level needs to know of the queue."""

    id_bits: int
    key_bits: int
    wrap: bool
    stamp_bits: int = 0
    """So many low bits of a key are a count that wraps by itself. They break ties, not the ID."""

    def word_bits(self, level: int) -> int:
        """The width of an element whose top `level` ID bits are implied."""
        return self.id_bits - level + 1 + self.key_bits


class Joint:
    """The wires below the nodes of one level, which are the parents of the next."""

    def __init__(self, shape: Shape, level: int) -> None:
        self.go = bit()  # one clock for each command; both tokens are valid with it
        self.address = bits(max(1, level))  # the parent whose children to fetch next clock

        self.path = bits(shape.id_bits)  # the delete token's ID; its top bits are its position
        self.seek = bit()  # the ID is yet to be found
        self.hole = bit()  # the parent on `path` is empty, and wants `fill`
        self.reading = bit()  # a READ: nothing changes, and `element` picks up the answer

        self.element = bits(shape.word_bits(0))  # the insert token, if its valid bit is set
        self.together = bit()  # both tokens are at the same parent
        self.wipe = bit()  # the parent on the element's path was empty: its children are garbage

        self.fill = bits(shape.word_bits(level))  # upwards, with `go`: what takes the hole
        # With stamps, between two levels: that is the element if it `rises`, or else this child.
        self.rises, self.child = bit(), bits(shape.word_bits(level))
