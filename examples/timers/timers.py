"""A bank of cancellable timers: one counter and one queue, however many timers there are."""

from dataclasses import dataclass

from myhdl import always, always_comb, block, concat, modbv

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.ports import DELETE, SET, Command, Read, Subtree, Top


class Request:
    """Start or restart timer `id`, to expire in `delay` clocks; or with `cancel`, stop it.

    Taken at an edge where `valid` and `ready` are both high.
    """

    def __init__(self, id_bits: int, delay_bits: int) -> None:
        self.valid = bit()
        self.ready = bit()
        self.cancel = bit()
        self.id = bits(id_bits)
        self.delay = bits(delay_bits)


class Expiry:
    """High for one clock when timer `id` has run out."""

    def __init__(self, id_bits: int) -> None:
        self.valid = bit()
        self.id = bits(id_bits)


def lag(id_bits: int, kind: str) -> int:
    """The clocks that a command takes to reach the queue's top."""
    return QueueDesign(id_bits=id_bits, key_bits=1, kind=kind).constants["TOP_CLOCKS"]


def longest_wait(id_bits: int, kind: str = "heap") -> int:
    """The most clocks by which an expiry can be late: all timers are due, and leave a lag apart."""
    return lag(id_bits, kind) * (1 << id_bits) + 1


def queue_for(id_bits: int, delay_bits: int, kind: str) -> QueueDesign:
    """Deadlines wrap, and the live ones must lie less than half their range apart."""
    key_bits = ((1 << delay_bits) + longest_wait(id_bits, kind)).bit_length() + 1
    subtrees = kind == "tournament" and id_bits >= 5
    return QueueDesign(id_bits=id_bits, key_bits=key_bits, wrap=True, kind=kind, subtrees=subtrees)


@block
def scatter(plain: Wire, mixed: Wire, *, digit_bits: int) -> Hardware:
    """The top digit, which names a subtree, becomes the XOR of all digits. So timers that are
    numbered in a row, or in strides, lie in different subtrees. Done twice, it is undone."""
    width = len(plain)
    low = width - digit_bits

    @always_comb
    def fold() -> None:
        ident = modbv(0)[width:]
        ident[:] = plain
        for n in range(low):
            ident[low + n % digit_bits] = ident[low + n % digit_bits] ^ plain[n]
        mixed.next = ident

    return fold


@block
def unchanged(clk: Wire, cmd: Command, shown: Wire, current: Wire, *, clocks: int) -> Hardware:
    """What a tournament shows is so many `clocks` old. An entry is `current` if no command since
    has named its ID."""
    width, younger = len(cmd.id), clocks - 1
    taken, idents = bits(younger), bits(width * younger)

    @always(clk.posedge)
    def remember() -> None:
        taken.next = taken << 1
        taken.next[0] = cmd.valid and cmd.ready
        idents.next = concat(idents, cmd.id)

    @always_comb
    def search() -> None:
        ident = modbv(0)[width:]
        current.next = True
        for age in range(younger):
            ident[:] = idents >> age * width
            if taken[age] and ident == shown:
                current.next = False

    return remember, search


@block
def next_in_line(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    subtree: Subtree,
    first: Wire,
    current: Wire,
    *,
    clocks: int,
) -> Hardware:
    """`first` is the top's ID. While that is out of date, it is that of each subtree's lowest entry
    in turn, which counts as `current` only if it has the same deadline."""
    top_current, subtree_current = bit(), bit()

    @always(clk.posedge)
    def scan() -> None:
        subtree.index.next = 0 if rst else subtree.index + 1

    @always_comb
    def choose() -> None:
        first.next = top.id if top_current else subtree.id
        current.next = top_current or (subtree.valid and subtree_current and subtree.key == top.key)

    return (
        unchanged(clk, cmd, top.id, top_current, clocks=clocks),
        unchanged(clk, cmd, subtree.id, subtree_current, clocks=clocks),
        scan,
        choose,
    )


@block
def timers(
    clk: Wire, rst: Wire, request: Request, expiry: Expiry, *, kind: str = "heap"
) -> Hardware:
    """A timer that is left to run expires once, and never early.

    Expiries go before requests, so a timer never expires after a request to cancel it is taken.
    """
    id_bits = len(request.id)
    design = queue_for(id_bits, len(request.delay), kind)
    key_bits, clocks = design.key_bits, design.constants["TOP_CLOCKS"]
    sign = key_bits - 1
    widths = {"id_bits": id_bits, "key_bits": key_bits}
    cmd, top, read = Command(**widths), Top(**widths), Read(**widths)
    now, overdue_by, due = bits(key_bits), bits(key_bits), bit()
    first, current, named, expiring = top.id, top.settled, request.id, top.id

    if design.subtrees:
        subtree, digit_bits = Subtree(**widths), design.constants["SUBTREE_BITS"]
        first, current, named, expiring = bits(id_bits), bit(), bits(id_bits), bits(id_bits)
        parts = [
            design.attach(clk, rst, cmd, top, read, subtree=subtree),
            next_in_line(clk, rst, cmd, top, subtree, first, current, clocks=clocks),
            scatter(request.id, named, digit_bits=digit_bits),
            scatter(first, expiring, digit_bits=digit_bits),
        ]
    else:
        parts = [design.attach(clk, rst, cmd, top, read)]
        if kind == "tournament":
            current = bit()
            parts.append(unchanged(clk, cmd, first, current, clocks=clocks))

    @always_comb
    def subtract() -> None:
        overdue_by.next = now - top.key

    @always_comb
    def compare() -> None:
        due.next = current and top.valid and not overdue_by[sign]

    @always_comb
    def choose() -> None:
        request.ready.next = cmd.ready and not due
        cmd.valid.next = due or request.valid
        cmd.op.next = DELETE if due or request.cancel else SET
        cmd.id.next = first if due else named
        cmd.key.next = now + request.delay

    @always(clk.posedge)
    def step() -> None:
        now.next = 0 if rst else now + 1
        expiry.valid.next = due and cmd.ready and not rst
        expiry.id.next = expiring

    return parts, subtract, compare, choose, step


@dataclass(frozen=True, kw_only=True)
class TimersDesign:
    """What `spikeheap.flows.convert.verilog` needs to convert the bank."""

    id_bits: int = 10
    delay_bits: int = 16
    name: str = "timers"
    kind: str = "heap"

    def elaborate(self) -> Hardware:
        request, expiry = Request(self.id_bits, self.delay_bits), Expiry(self.id_bits)
        return timers(bit(), bit(), request, expiry, kind=self.kind)
