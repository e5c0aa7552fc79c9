"""Says which slot holds a neuron, and finds one for a neuron that has none."""

from myhdl import always, always_comb, block, concat, downrange

from spikeheap.rtl.common.plumbing import Delays, bitwise_or, delays, gather, scatter
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import Forecast
from spikeheap.rtl.lif.cache.bundles import EVICT, Errand, Release, Sweep, Verdict, set_bits
from spikeheap.rtl.lif.cache.locks import Locks, locks
from spikeheap.rtl.lif.cache.marks import key_marks, marks
from spikeheap.rtl.lif.parameters import WAY_BITS, Parameters

LOOKUP_CLOCKS = 3
WAYS = 1 << WAY_BITS
ALL = (1 << WAYS) - 1


@block
def directory(
    clk: Wire,
    rst: Wire,
    sweep: Sweep,
    errand: Errand,
    evictable: Wire,
    change: Forecast,
    filled: Release,
    saved: Release,
    verdict: Verdict,
    lock: Locks,
    looking: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """`verdict` follows `errand` by `LOOKUP_CLOCKS`, and `looking` covers those stages.

    A neuron can only lie in the `WAYS` slots of one set. A claim locks the whole set until the
    slot is `filled` and its tenant `saved`, so no errand acts on tags that are out of date. A
    placed errand heeds no lock, unless it is to EVICT: none may come while it is `evictable`.
    """
    low, later, keyed, spared = set_bits(p), Delays(), bits(WAYS), bits(WAYS)
    tag_bits, sets = p.neuron_bits - low, 1 << low
    address, row, used = bits(low), bits(WAYS * (tag_bits + 1)), bits(WAYS)
    tags, uses = WritePort(sets, len(row)), WritePort(sets, WAYS)
    reads, news, terms = (tuple(bits(tag_bits + 1) for _ in range(WAYS)) for _ in range(3))
    found, taken = (tuple(bit() for _ in range(WAYS)) for _ in range(2))
    hits, full, chosen, choice, wanted = (*(bits(WAYS) for _ in range(4)), bits(tag_bits))
    tenant, newcomer, changed = bits(tag_bits + 1), bits(tag_bits + 1), bits(len(row))
    under_way, way, claimed, marked = bits(LOOKUP_CLOCKS), bits(WAY_BITS), bit(), bit()
    new_marks, place, evicting, willing = bits(WAYS), bits(WAYS), bit(), bit()

    neuron, kind, placed = (later(x, 2) for x in (errand.neuron, errand.kind, errand.placed))
    lock_set = later(address, 2, lock.set)
    own_set, own_neuron, own_used = later(lock_set, 1), later(neuron, 1), later(used, 1)
    all_spared = bit()
    written_set, shared = later(own_set, 1), min(low, tag_bits)
    later(kind, 1, verdict.kind)
    later(placed, 1, verdict.placed)
    later(errand.value, LOOKUP_CLOCKS, verdict.value)

    @always_comb
    def wires() -> None:
        address.next = errand.neuron if errand.placed else errand.neuron ^ (errand.neuron >> low)
        wanted.next = neuron >> low
        verdict.valid.next = under_way[LOOKUP_CLOCKS - 1]
        looking.next = under_way != 0
        verdict.tenant.next = concat(tenant[tag_bits:], own_set) ^ tenant[shared:]
        newcomer.next = concat(willing, own_neuron[tag_bits + low : low])
        tags.enable.next = claimed or sweep.valid
        tags.address.next = sweep.index if sweep.valid else written_set
        tags.data.next = 0 if sweep.valid else changed
        uses.enable.next = marked or sweep.valid
        uses.address.next = sweep.index if sweep.valid else written_set
        uses.data.next = 0 if sweep.valid else new_marks

    @always_comb
    def spare() -> None:
        # An empty slot, or else one without a key that has had no hit since all last had one.
        if full != ALL:
            spared.next = full
        elif used | keyed != ALL:
            spared.next = used | keyed
        else:
            spared.next = keyed

    @always_comb
    def choose() -> None:
        if placed:
            choice.next = 1 << wanted[WAY_BITS:]
        else:
            choice.next = 1
            for n in downrange(WAYS):
                if not spared[n]:
                    choice.next = 1 << n

    @always_comb
    def judge() -> None:
        verdict.hit.next = False
        verdict.claims.next = False
        verdict.refused.next = False
        if verdict.valid:
            if verdict.placed and not evicting:
                verdict.hit.next = True
            elif lock.locked:
                verdict.refused.next = willing
            elif willing and hits != 0:
                verdict.hit.next = True
            elif evictable and lock.room:
                verdict.claims.next = willing or verdict.occupied
            else:
                verdict.refused.next = willing
        place.next = hits if willing and hits != 0 else chosen

    @always_comb
    def encode() -> None:
        way.next = 0
        for n in range(WAYS):
            if place[n]:
                way.next = n

    @always_comb
    def conclude() -> None:
        verdict.slot.next = concat(way, own_set)
        verdict.neuron.next = verdict.tenant if verdict.placed else own_neuron
        verdict.fetches.next = verdict.claims and willing
        verdict.evicts.next = verdict.claims and verdict.occupied

    @always(clk.posedge)
    def step() -> None:
        under_way.next = under_way << 1 | errand.valid
        chosen.next = choice
        all_spared.next = used | keyed == ALL
        verdict.occupied.next = full & choice != 0 if placed else full == ALL
        willing.next = not placed
        evicting.next = kind == EVICT
        claimed.next = verdict.claims
        marked.next = verdict.claims or verdict.hit
        if verdict.hit:
            new_marks.next = own_used | place
        else:
            new_marks.next = 0 if all_spared else own_used & ~chosen
        if rst:
            under_way.next = 0
            claimed.next = False
            marked.next = False

    ways = [
        _way(clk, reads[n], wanted, chosen, newcomer, taken[n], found[n], terms[n], news[n], n=n)
        for n in range(WAYS)
    ]
    return (
        ram(clk, tags, address, row),
        marks(clk, uses, address, used),
        key_marks(clk, sweep, change, address, keyed),
        scatter(row, reads),
        gather(news, changed),
        gather(found, hits),
        gather(taken, full),
        bitwise_or(terms, tenant),
        locks(clk, rst, verdict, own_set, filled, saved, lock),
        delays(clk, later),
        ways,
        wires,
        spare,
        choose,
        judge,
        encode,
        conclude,
        step,
    )


@block
def _way(
    clk: Wire,
    read: Wire,
    wanted: Wire,
    chosen: Wire,
    newcomer: Wire,
    taken: Wire,
    found: Wire,
    term: Wire,
    new: Wire,
    *,
    n: int,
) -> Hardware:
    """One slot's tag, under a bit that says so, on its way through the stages."""
    compared, judged, width = bits(len(read)), bits(len(read)), len(wanted)

    @always_comb
    def wires() -> None:
        taken.next = compared[width]
        term.next = judged if chosen[n] else 0

    @always(clk.posedge)
    def step() -> None:
        compared.next = read
        judged.next = compared
        found.next = compared[width] and compared[width:] == wanted
        new.next = newcomer if chosen[n] else judged

    return wires, step
