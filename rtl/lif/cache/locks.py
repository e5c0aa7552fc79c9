"""The sets in which a miss is under way."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.plumbing import gather
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.cache.bundles import ENTRIES, Release, Verdict, set_bits
from spikeheap.rtl.lif.parameters import Parameters


class Locks:
    def __init__(self, p: Parameters) -> None:
        self.set, self.locked = bits(set_bits(p)), bit()  # the second follows by a clock
        self.room = bit()  # for a claim in this clock
        self.filling, self.saving = bits(ENTRIES), bits(ENTRIES)  # what each entry waits for


@block
def locks(
    clk: Wire,
    rst: Wire,
    verdict: Verdict,
    claimed_set: Wire,
    filled: Release,
    saved: Release,
    lock: Locks,
) -> Hardware:
    """Claims take the entries in turn."""
    matches = tuple(bit() for _ in range(ENTRIES))
    same, held, own, following, ended, stored = (bits(ENTRIES) for _ in range(6))

    @always_comb
    def wires() -> None:
        held.next = lock.filling | lock.saving
        following.next = own << 1 | own[ENTRIES - 1]
        ended.next = 1 << filled.entry if filled.valid else 0
        stored.next = 1 << saved.entry if saved.valid else 0

    @always(clk.posedge)
    def step() -> None:
        lock.locked.next = same & held != 0 or (verdict.claims and claimed_set == lock.set)
        lock.room.next = held & following == 0 if verdict.claims else held & own == 0
        lock.filling.next = (
            lock.filling & ~ended | own if verdict.fetches else lock.filling & ~ended
        )
        lock.saving.next = lock.saving & ~stored | own if verdict.evicts else lock.saving & ~stored
        if verdict.claims:
            own.next = following
            verdict.entry.next = verdict.entry + 1
        if rst:
            lock.filling.next = 0
            lock.saving.next = 0
            own.next = 1
            verdict.entry.next = 0

    entries = [_entry(clk, held, claimed_set, lock.set, matches[n], n=n) for n in range(ENTRIES)]
    return entries, gather(matches, same), wires, step


@block
def _entry(clk: Wire, held: Wire, claimed: Wire, asked: Wire, same: Wire, *, n: int) -> Hardware:
    kept = bits(len(claimed))

    @always(clk.posedge)
    def keep() -> None:
        if not held[n]:
            kept.next = claimed

    @always_comb
    def compare() -> None:
        same.next = kept == asked

    return keep, compare
