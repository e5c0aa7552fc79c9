"""Level 0: takes the commands, and holds the top in a register."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.joint import Joint, Shape
from spikeheap.rtl.queue.order import precedes
from spikeheap.rtl.queue.ports import POP, READ, SET, Command, Read, Top


@block
def root(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    below: Joint,
    *,
    shape: Shape,
    popped: Read | None,
    evict: Wire,
) -> Hardware:
    """With nothing to fetch, both tokens decide on the clock after a command is taken. A hole is
    filled on the next, and on the third the top is settled and a command is welcome.
    """
    key = shape.key_bits
    ident, width = key + 1, shape.word_bits(0)
    node, element = bits(width), bits(width)
    idle, deciding, popping, reading = bit(), bit(), bit(), bit()
    found, element_first = bit(), bit()

    order = precedes(element, node, element_first, shape=shape, tie_bits=shape.id_bits)

    @always_comb
    def wires() -> None:
        cmd.ready.next = idle
        top.settled.next = idle
        top.valid.next = node[key]
        top.id.next = node[width:ident]
        top.key.next = node[key:]
        found.next = node[key] and (popping or node[width:ident] == element[width:ident])

    @always(clk.posedge)
    def step() -> None:
        if idle:
            element.next = concat(cmd.id, False, cmd.key)
            element.next[key] = cmd.op == SET
            popping.next = cmd.op == POP or evict
            reading.next = cmd.op == READ
        deciding.next = idle and cmd.valid
        below.go.next = deciding
        below.address.next = 0
        below.together.next = True
        idle.next = not deciding and not (idle and cmd.valid)

        if deciding:
            below.path.next = element[width:ident]
            below.seek.next = node[key] and not found
            below.hole.next = found and not reading
            below.reading.next = reading
            below.wipe.next = element[key] and not node[key]
            stays = bool(element[key] and not found and (element_first or not node[key]))
            below.element.next = node if stays or (found and reading) else element
            if stays:
                node.next = element
        if below.go and below.hole:
            node.next = below.fill

        if rst:
            node.next = 0
            idle.next = False
            deciding.next = False
            below.go.next = False

    if not popped:
        return order, wires, step

    @always_comb
    def report() -> None:
        popped.valid.next = deciding and popping
        popped.found.next = node[key]
        popped.id.next = node[width:ident]
        popped.key.next = node[key:]

    return order, wires, step, report
