"""A bank of cancellable timers: one counter and one queue, however many timers there are."""

from dataclasses import dataclass

from myhdl import always, always_comb, block

from spikeheap.rtl.queue.ports import DELETE, POP, SET, Command, Read, Top
from spikeheap.rtl.queue.shq import shq
from spikeheap.rtl.signals import Hardware, Wire, bit, bits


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


def longest_wait(id_bits: int) -> int:
    """The most clocks by which an expiry can be late: all timers are due, and leave 3 apart."""
    return 3 * (1 << id_bits) + 1


@block
def timers(clk: Wire, rst: Wire, request: Request, expiry: Expiry) -> Hardware:
    """Timers expire in the order of their deadlines, never early; on a tie, lowest ID first.

    Expiries go before requests, so a timer never expires after a request to cancel it is taken.
    """
    id_bits = len(request.id)
    # Deadlines wrap, and the live ones must lie less than half their range apart.
    key_bits = ((1 << len(request.delay)) + longest_wait(id_bits)).bit_length() + 1
    sign = key_bits - 1
    widths = {"id_bits": id_bits, "key_bits": key_bits}
    cmd, top = Command(**widths), Top(**widths)
    now, overdue_by, due = bits(key_bits), bits(key_bits), bit()

    queue = shq(clk, rst, cmd, top, Read(**widths), wrap=True)

    @always_comb
    def subtract() -> None:
        overdue_by.next = now - top.key

    @always_comb
    def compare() -> None:
        due.next = top.settled and top.valid and not overdue_by[sign]

    @always_comb
    def choose() -> None:
        request.ready.next = cmd.ready and not due
        cmd.valid.next = due or request.valid
        cmd.op.next = POP if due else DELETE if request.cancel else SET
        cmd.id.next = request.id
        cmd.key.next = now + request.delay

    @always(clk.posedge)
    def step() -> None:
        now.next = 0 if rst else now + 1
        expiry.valid.next = due and cmd.ready and not rst
        expiry.id.next = top.id

    return queue, subtract, compare, choose, step


@dataclass(frozen=True, kw_only=True)
class TimersDesign:
    """What `spikeheap.flows.convert.verilog` needs to convert the bank."""

    id_bits: int = 10
    delay_bits: int = 16
    name: str = "timers"

    def elaborate(self) -> Hardware:
        return timers(bit(), bit(), Request(self.id_bits, self.delay_bits), Expiry(self.id_bits))
