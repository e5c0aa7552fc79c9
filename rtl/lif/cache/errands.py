"""Chooses what is looked up next."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.fifo import Buffer, carrying, long_fifo
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import CHECK, Offer
from spikeheap.rtl.lif.cache.bundles import EVICT, Errand, Verdict
from spikeheap.rtl.lif.parameters import Parameters

RETRY_BITS = 9
"""Once the FIFO is a quarter full, only due keys and errands already begun can enter it."""


@block
def errands(
    clk: Wire,
    rst: Wire,
    issued: Errand,
    verdict: Verdict,
    wake: Offer,
    flushing: Wire,
    stalled: Wire,
    errand: Errand,
    crowded: Wire,
    waiting: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """What is `issued` goes first. Its gaps take, unless `stalled`: errands that were refused,
    checks of neurons to `wake`, and while `flushing` an EVICT of each slot, round and round."""
    own, retry = Errand(p), Errand(p)
    retries, count = Buffer(sum(map(len, retry.fields))), bits(RETRY_BITS)
    free, slot = bit(), bits(p.slot_bits)

    @always_comb
    def wires() -> None:
        errand.valid.next = issued.valid or own.valid
        errand.placed.next = issued.placed if issued.valid else own.placed
        errand.kind.next = issued.kind if issued.valid else own.kind
        errand.neuron.next = issued.neuron if issued.valid else own.neuron
        errand.value.next = issued.value if issued.valid else own.value
        free.next = not (stalled or (own.valid and issued.valid))
        retries.push.next = verdict.refused
        crowded.next = count[RETRY_BITS : RETRY_BITS - 2] != 0
        waiting.next = own.valid or not retries.empty

    @always_comb
    def grant() -> None:
        retries.pop.next = free and retries.valid
        wake.taken.next = free and not retries.valid and wake.valid and not crowded

    @always(clk.posedge)
    def step() -> None:
        if not (own.valid and issued.valid):
            own.valid.next = retries.pop or wake.taken or (free and flushing)
            own.placed.next = not (retries.valid or wake.valid)
            own.value.next = retry.value
            if retries.valid:
                own.kind.next = retry.kind
                own.neuron.next = retry.neuron
            elif wake.valid:
                own.kind.next = CHECK
                own.neuron.next = wake.neuron
            else:
                own.kind.next = EVICT
                own.neuron.next = slot
                slot.next = slot + flushing
        if retries.push != retries.pop:
            count.next = count + 1 if retries.push else count - 1
        if rst:
            own.valid.next = False
            own.placed.next = False
            count.next = 0
            slot.next = 0

    return (
        long_fifo(clk, rst, retries, place_bits=RETRY_BITS),
        carrying(retries, verdict.fields, retry.fields),
        wires,
        grant,
        step,
    )
