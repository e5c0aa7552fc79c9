"""Start-time fair queueing of packet descriptors, from one AXI4-Stream to another."""

from dataclasses import dataclass
from math import lcm

from myhdl import always, always_comb, block, modbv

from spikeheap.rtl.common.axi import AxiStream
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.scheduler.ports import Change, Changed, Out, Pop, Push
from spikeheap.rtl.scheduler.scheduler import scheduler
from spikeheap.rtl.scheduler.sizes import Sizes

LENGTH_BITS, FLOW_AT = 11, 16
"""A beat has its packet's bytes in its low bits, and its flow from bit 16. The rest is yours."""


@block
def fair_queueing(
    clk: Wire,
    rst: Wire,
    dropped: Wire,
    arrivals: AxiStream,
    departures: AxiStream,
    *,
    weights: tuple[int, ...],
    entries: int,
    backlog: int,
) -> Hardware:
    """Flows that have packets waiting share the bytes of `departures` by their `weights`.

    A packet starts, in virtual time, when its flow's last one finishes, or now if that is past.
    Its start is its rank, and virtual time is the start of the latest to leave. A flow of weight 1
    may be `backlog` bytes ahead, and others in proportion. Beyond that its beats are `dropped`.
    """
    flow_bits, unit = address_bits(len(weights)), lcm(*weights)
    flows, flow_end, lead = 1 << flow_bits, FLOW_AT + flow_bits, backlog * unit
    costs = tuple(unit // weight for weight in (*weights, *[1] * (flows - len(weights))))
    # Virtual time wraps, and a rank may lie a lead and a packet to either side of it.
    rank_bits = (lead + (unit << LENGTH_BITS)).bit_length() + 2
    sizes = Sizes(entries=entries, rank_bits=rank_bits, data_bits=64, wrap=True)
    push, pop, out, change = Push(sizes), Pop(sizes), Out(sizes), Change(sizes)
    count, sign = bits(sizes.count_bits), rank_bits - 1
    finishes = [bits(rank_bits) for _ in range(flows)]
    now, ahead, advance = bits(rank_bits), bits(rank_bits), bits(rank_bits)
    flow, scanned, cost = bits(flow_bits), bits(flow_bits), bits(unit.bit_length())
    offered, known = bit(), bit()

    @always_comb
    def wires() -> None:
        # On clocks that can take no packet, the flows are tidied in turn.
        offered.next = arrivals.tvalid and push.ready and known
        arrivals.tready.next = push.ready and known
        push.data.next = arrivals.tdata
        pop.valid.next = count != 0
        departures.tvalid.next = out.valid and out.found
        departures.tdata.next = out.data
        out.ready.next = departures.tready or not out.found
        advance.next = out.rank - now

    @always_comb
    def choose() -> None:
        flow.next = arrivals.tdata[flow_end:FLOW_AT] if offered else scanned

    @always_comb
    def look() -> None:
        ahead.next = finishes[flow] - now

    @always_comb
    def price() -> None:
        cost.next = costs[flow]

    @always_comb
    def admit() -> None:
        push.rank.next = now if ahead[sign] else now + ahead
        push.valid.next = offered and (ahead[sign] or ahead < lead)
        dropped.next = offered and not ahead[sign] and ahead >= lead

    @always(clk.posedge)
    def step() -> None:
        length = modbv(0)[rank_bits:]
        length[:] = arrivals.tdata[LENGTH_BITS:]
        if push.valid:
            finishes[flow].next = push.rank + length * cost
        elif not offered:
            scanned.next = scanned + 1
            if scanned == flows - 1:
                known.next = True
            if not known or ahead[sign]:  # before it falls half the range behind
                finishes[flow].next = now
            elif count == 0 and not out.valid:  # an idle link owes nobody anything
                now.next = now + ahead
        if departures.tvalid and departures.tready and not advance[sign]:
            now.next = out.rank
        if rst:
            now.next = 0
            scanned.next = 0
            known.next = False

    @always(clk.posedge)
    def never_change() -> None:
        change.valid.next = False
        change.handle.next = 0
        change.cancel.next = False
        change.rank.next = 0

    queue = scheduler(clk, rst, count, push, pop, out, change, Changed(sizes), sizes=sizes)
    return queue, wires, choose, look, price, admit, step, never_change


@dataclass(frozen=True, kw_only=True)
class FairQueueingDesign:
    """What `spikeheap.flows.convert.verilog` needs to convert it."""

    weights: tuple[int, ...] = (1, 1, 2, 4)
    entries: int = 128
    backlog: int = 3000
    name: str = "fair_queueing"

    def elaborate(self) -> Hardware:
        sizes = {"weights": self.weights, "entries": self.entries, "backlog": self.backlog}
        return fair_queueing(bit(), bit(), bit(), AxiStream(), AxiStream(), **sizes)
