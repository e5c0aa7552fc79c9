"""One level of the tree. `joint` gives the timing."""

from functools import partial

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.bank import Writes, bank, wide_bank, write_turns
from spikeheap.rtl.queue.joint import Joint, Shape
from spikeheap.rtl.queue.order import precedes


@block
def level(
    clk: Wire, rst: Wire, above: Joint, below: Joint, *, shape: Shape, number: int, shares: bool
) -> Hardware:
    """Level `number`, from 1. With `shares`, each pair of its nodes has one leaf between them.

    Each token fetches a pair of siblings, so that three comparators serve both: the element
    against either sibling, and the siblings against each other.
    """
    key, width = shape.key_bits, shape.word_bits(number)
    ident, parent = key + 1, width + 1  # in an element: where the ID starts, and the parent's bits
    turn = shape.id_bits - number  # the ID bit that says left or right here
    suffix, path_parent = (1 << turn) - 1, turn + 1

    writes = Writes(1 << (number - 1), width, below.fill)
    writes.filling = below.go
    left, right = bits(width), bits(width)
    left_up, right_up = bits(parent), bits(parent)  # as their parent would store them
    sought, met = bits(width), bits(parent)  # the nodes on the paths of the two tokens
    pair = bits(len(above.address))  # the siblings on the delete token's path
    insert_left, insert_right, fill_left, fill_right = bit(), bit(), bit(), bit()
    before_left, before_right, right_before_left = bit(), bit(), bit()
    goes_right, element_fills, match = bit(), bit(), bit()
    inserting, absorbed, found = bit(), bit(), bit()
    together, contends, before_met, stays = bit(), bit(), bit(), bit()

    half = partial(wide_bank, below=below) if shape.stamp_bits and turn > 1 else bank
    parts = [
        write_turns(writes),
        half(clk, above.address, left, writes, insert_left, fill_left),
        half(clk, above.address, right, writes, insert_right, fill_right),
        precedes(above.element, left_up, before_left, shape=shape, tie_bits=turn + 1),
        precedes(above.element, right_up, before_right, shape=shape, tie_bits=turn + 1),
        precedes(right, left, right_before_left, shape=shape, tie_bits=0),
    ]

    @always_comb
    def operands() -> None:
        left_up.next = concat(False, left)
        right_up.next = concat(True, right)
        sought.next = right if above.path[turn] else left
        met.next = concat(True, right) if above.element[width] else concat(False, left)
        together.next = above.together and above.element[width] == below.path[turn]
        pair.next = above.path >> path_parent
        writes.filled_at.next = below.path >> path_parent
        fill_left.next = below.hole and not below.path[turn]
        fill_right.next = below.hole and below.path[turn]

    @always_comb
    def compare() -> None:
        match.next = above.seek and sought[key] and sought >> ident == above.path & suffix
        goes_right.next = (
            (right[key] and (right_before_left or not left[key]))
            if above.hole
            else above.path[turn]
        )
        element_fills.next = (
            above.hole
            and above.together
            and above.element[key]
            and (before_left or not left[key])
            and (before_right or not right[key])
        )
        before_met.next = before_right if above.element[width] else before_left
        # An element that meets a hole leaves it to the level below to decide.
        contends.next = (
            above.element[key]
            and not above.reading
            and not absorbed
            and not (together and below.hole)
        )

    @always_comb
    def choose() -> None:
        above.fill.next = (
            above.element[parent:] if element_fills else right_up if goes_right else left_up
        )
        stays.next = contends and (not met[key] or before_met)
        below.address.next = concat(pair, goes_right) if above.go else above.element >> width

    @always(clk.posedge)
    def delete() -> None:
        if above.go:
            below.path.next = above.path
            below.path.next[turn] = goes_right
            below.seek.next = above.seek and sought[key] and not match
            below.hole.next = (match and not above.reading) or (
                above.hole and (left[key] or right[key]) and not element_fills
            )
            below.reading.next = above.reading
            found.next = match and above.reading
            absorbed.next = element_fills
        if below.go:
            writes.filled.next = below.fill

    @always(clk.posedge)
    def insert() -> None:
        inserting.next = above.go and not rst
        below.go.next = inserting and not rst
        if inserting:
            below.element.next = above.element
            if stays or found:
                below.element.next[parent:] = met
            if absorbed:
                below.element.next[key] = False
            below.together.next = together
            below.wipe.next = above.wipe if shares else contends and not met[key]
            writes.inserted.next = above.element[width:]
            writes.inserted_at.next = above.element >> parent
            insert_left.next = above.wipe or (stays and not above.element[width])
            insert_right.next = above.wipe or (stays and above.element[width])

    if shape.stamp_bits and number > 1 and turn > 0:

        @always_comb
        def offer() -> None:
            above.rises.next = element_fills
            above.child.next = right_up if goes_right else left_up

        parts.append(offer)
    return parts, operands, compare, choose, delete, insert
