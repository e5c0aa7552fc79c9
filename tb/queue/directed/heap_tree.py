"""Where the entries lie in the tree, which follows from the contents alone."""

from collections.abc import Mapping

Node = tuple[int, int]
"""A level, and the top bits that the IDs which can lie there share."""


def placement(keys: Mapping[int, int], id_bits: int) -> dict[Node, int]:
    """The ID in each occupied node of the full layout: the lowest that no ancestor holds."""
    nodes: dict[Node, int] = {}
    for _, ident in sorted((key, ident) for ident, key in keys.items()):
        level = 0
        while (level, ident >> (id_bits - level)) in nodes:
            level += 1
        nodes[level, ident >> (id_bits - level)] = ident
    return nodes
