"""One SHQ, for a share of the neurons: it takes their keys and offers those whose tick has come."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, short_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import KEY_BITS, Forecast, Lanes, Offer, Phase
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.queue.ports import DELETE, POP, SET, Command, Read, Top
from spikeheap.rtl.queue.shq import shq

NONE = 1 << KEY_BITS - 1


@block
def lane(
    clk: Wire,
    rst: Wire,
    phase: Phase,
    order: Forecast,
    stale: Wire,
    cmd: Command,
    top: Top,
    rest: Lanes,
    rest_offer: Offer,
    lanes: Lanes,
    offer: Offer,
    *,
    p: Parameters,
    number: int,
    slack: int,
) -> Hardware:
    """`lanes` and `offer` speak for this lane and the `rest`. `stale` is high while an order of an
    earlier tick may still come, and `slack` orders may come once it is crowded."""
    id_bits, lane_bits, lane_mask = len(cmd.id), p.lane_bits, p.queues - 1
    orders, own, due = Buffer(1 + id_bits + KEY_BITS), Offer(p), bit()
    crowded, done, soonest = bit(), bit(), bits(KEY_BITS)
    needs, width = id_bits + KEY_BITS, p.neuron_bits

    @always_comb
    def wires() -> None:
        orders.push.next = order.valid and order.neuron & lane_mask == number
        orders.arriving.next = concat(order.needs, order.neuron[width:lane_bits], order.key)
        orders.pop.next = orders.valid and cmd.ready
        due.next = top.valid and top.key == phase.now[KEY_BITS:]
        cmd.op.next = (SET if orders.head[needs] else DELETE) if orders.valid else POP
        cmd.id.next = orders.head[needs:KEY_BITS]
        cmd.key.next = orders.head[KEY_BITS:]

        offer.valid.next = own.valid or rest_offer.valid
        offer.neuron.next = own.neuron if own.valid else rest_offer.neuron
        lanes.done.next = done and not own.valid and rest.done
        lanes.quiet.next = orders.empty and top.settled and rest.quiet

    @always_comb
    def ask() -> None:
        cmd.valid.next = orders.valid or (
            phase.delivering and top.settled and due and not own.valid
        )
        rest_offer.taken.next = offer.taken and not own.valid

    @always(clk.posedge)
    def step() -> None:
        if offer.taken:
            own.valid.next = False
        if not own.valid:
            own.valid.next = cmd.valid and cmd.ready and not orders.valid
            own.neuron.next = top.id << lane_bits | number
        # The orders of this tick have later keys, so they need not be waited for.
        if orders.empty and top.settled and not due and not stale:
            done.next = True
        if phase.advancing:
            done.next = False

        soonest.next = top.key - phase.now[KEY_BITS:] if top.settled and top.valid else NONE
        lanes.soonest.next = soonest if soonest < rest.soonest else rest.soonest
        lanes.crowded.next = crowded or rest.crowded
        if rst:
            own.valid.next = False
            done.next = False

    return (
        short_fifo(
            clk, rst, orders, crowded, depth=64 if slack < 48 else 128, slack=slack + p.queues
        ),
        shq(clk, rst, cmd, top, Read(id_bits=id_bits, key_bits=KEY_BITS), wrap=True),
        wires,
        ask,
        step,
    )


@block
def no_lane(clk: Wire, lanes: Lanes, offer: Offer) -> Hardware:
    """What the last lane has for the rest."""

    @always(clk.posedge)
    def tie() -> None:
        lanes.done.next = True
        lanes.quiet.next = True
        lanes.crowded.next = False
        lanes.soonest.next = NONE
        offer.valid.next = False
        offer.neuron.next = 0

    return tie
