"""Finds the next event of the same tick without waiting for the queues.

In a grid no weight is negative, so a neuron that is due now stays due. The next event is then the
lower of two: the queues' earliest neuron, if that is due now, and the lowest neighbour that this
event makes due. Most events of a picture are found so; the rest wait for a complete candidate.
"""

from myhdl import ConcatSignal, always, always_comb, block, concat

from spikeheap.rtl.core.bundles import Candidate, Event, Notice
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.plumbing import bitwise_or
from spikeheap.rtl.signals import Hardware, Wire, bit, bits


@block
def lookahead(
    clk: Wire,
    running: Wire,
    event: Event,
    notices: tuple[Notice, ...],
    earliest: Candidate,
    known: Wire,
    site: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """While `known` is high, `site` (index above PE) is the next event."""
    width, single = len(site), p.slots == 1
    lowest, last = bits(width + 1), notices[0].last  # the top bit says that there is one
    held, best, rival = bits(width + 1), bits(width + 1), bits(width)
    seen_all, complete, due_now = bit(), bit(), bit()

    arbiter = _lowest_firing(clk, event, notices, lowest, p=p)

    @always(clk.posedge)
    def remember() -> None:
        seen_all.next = (seen_all or last) and running and not event.start
        if event.start:
            held.next = 0
        elif lowest[width] and (single or not held[width] or lowest[width:] < held[width:]):
            held.next = lowest

    @always_comb
    def gather() -> None:
        # With one neuron for each PE there is time to use the notices as they come.
        best.next = held | lowest if single else held
        complete.next = (seen_all or (single and last)) and not event.start
        rival.next = concat(earliest.index, earliest.pe)
        due_now.next = earliest.valid and earliest.due == event.now

    @always_comb
    def choose() -> None:
        known.next = complete and earliest.fresh and (due_now or best[width])
        site.next = best[width:] if best[width] and (best[width:] < rival or not due_now) else rival

    return arbiter, remember, gather, choose


@block
def no_lookahead(clk: Wire, known: Wire, site: Wire) -> Hardware:
    """With negative weights, an event may put off a neuron that was due: nothing is foreseen."""

    @always(clk.posedge)
    def tie() -> None:
        known.next = False
        site.next = 0

    return tie


@block
def _lowest_firing(
    clk: Wire, event: Event, notices: tuple[Notice, ...], lowest: Wire, *, p: Parameters
) -> Hardware:
    """One clock's notices are of neighbouring cells, whose order is that of their PEs, rotated."""
    pes = p.pes
    if pes == 1:
        return _offer(notices[0], notices[0].fires, lowest, p=p, number=0)

    masks = tuple((1 << pes) - (1 << (source - pes // 2) % pes) for source in range(pes))
    leading, requests, grants = bits(pes), bits(pes), bits(pes)  # leading: before the rotation ends
    firing = ConcatSignal(*(notice.fires for notice in reversed(notices)))
    offers = tuple(bits(len(lowest)) for _ in notices)

    parts = [_offer(notices[n], grants(n), offers[n], p=p, number=n) for n in range(pes)]

    @always(clk.posedge)
    def rotate() -> None:
        leading.next = masks[event.pe]

    @always_comb
    def request() -> None:
        requests.next = firing & leading if firing & leading != 0 else firing

    @always_comb
    def grant() -> None:
        grants.next = requests & ~(requests - 1)

    return parts, bitwise_or(offers, lowest), rotate, request, grant


@block
def _offer(notice: Notice, granted: Wire, offer: Wire, *, p: Parameters, number: int) -> Hardware:
    pe_bits, present = p.pe_bits, 1 << (len(offer) - 1)

    @always_comb
    def gate() -> None:
        offer.next = present | notice.index << pe_bits | number if granted else 0

    return gate
