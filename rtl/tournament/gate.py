"""Turns commands into updates of leaves, and sweeps the leaves after a reset."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET, Command, Read, Top
from spikeheap.rtl.tournament.tier import Path


class Access(Path):
    """What a command does to its leaf, on the clock after it is taken or when its wait ends."""

    def __init__(self, id_bits: int, key_bits: int) -> None:
        super().__init__(id_bits)
        self.entry = bits(key_bits + 1)
        self.reading = bit()
        self.wipe = bit()


@block
def gate(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    access: Access,
    root: Wire,
    *,
    clocks: int,
    popped: Read | None,
) -> Hardware:
    """`root` shows an update so many `clocks` after its `access`.

    A POP is a DELETE of the root's ID, and waits until the root shows all updates before it. In an
    empty queue that ID is arbitrary, and deleting it does no harm.
    """
    id_bits, key = len(cmd.id), len(cmd.key)
    ident_at, width = key + 1, len(root)
    ident, swept = bits(id_bits), bits(id_bits - 1)
    all_swept = id_bits - 2
    calm = bits(clocks - 1)  # bit n: no update has left in the last n + 1 clocks
    quiet = clocks - 2
    live, changing, popping = bit(), bit(), bit()

    @always_comb
    def wires() -> None:
        cmd.ready.next = live and (calm[quiet] or not popping)
        access.go.next = changing or (popping and calm[quiet])
        access.node.next = root[width:ident_at] if popping else ident
        top.settled.next = live and calm[quiet] and not changing and not popping
        top.valid.next = live and root[key]
        top.id.next = root[width:ident_at]
        top.key.next = root[key:]

    @always(clk.posedge)
    def step() -> None:
        taken = bool(cmd.valid and cmd.ready)
        sweeping = bool(not swept[all_swept])
        ident.next = swept << 2 if sweeping else cmd.id
        access.entry.next = concat(False, cmd.key)
        access.entry.next[key] = taken and cmd.op == SET
        access.reading.next = taken and cmd.op == READ
        access.wipe.next = sweeping
        changing.next = sweeping or (taken and (cmd.op == SET or cmd.op == DELETE))
        popping.next = (taken and cmd.op == POP) or (popping and not calm[quiet])
        calm.next = 0 if access.go else calm << 1 | 1
        if sweeping:
            swept.next = swept + 1
        elif calm[quiet] and not changing:
            live.next = True

        if rst:
            swept.next = 0
            live.next = False
            popping.next = False
            access.reading.next = False

    if not popped:
        return wires, step

    @always_comb
    def report() -> None:
        popped.valid.next = popping and calm[quiet]
        popped.found.next = root[key]
        popped.id.next = root[width:ident_at]
        popped.key.next = root[key:]

    return wires, step, report
