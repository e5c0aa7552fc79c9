"""Faults of the integrate-and-fire core's cache, and of its memory port."""

MIXED, KEYS, VOLLEY, SUMS, STRIDES, CHUNKS, TRIALS, FAILURES, CLEAR = (
    f"tb/lif/test_cache.py::test_the_smallest_cache[{group}]"
    for group in "mixed keys volley sums strides chunks trials faults clear".split()
)
NARROW, WIDE = (f"tb/lif/test_cache.py::test_the_port[{port}]" for port in ("64-None", "512-16"))

FAULTS = {
    "lif/reader.py": [
        ("memory.araddr + (burst << size)", "memory.araddr + burst", NARROW),
        ("closes and memory.rlast != (", "closes and not closes and memory.rlast != (", FAILURES),
        ("(first + count) & lanes - 1", "(first & 0) + count & lanes - 1", WIDE),
    ],
    "lif/cache/writer.py": [
        ("memory.bresp != OKAY or owed == 0", "owed == 0", FAILURES),
        ("strobes << shift", "strobes << (shift & 31)", WIDE),
    ],
    "lif/cache/port.py": [("asking & ~(asking - 1)", "asking", KEYS)],
    "lif/cache/directory.py": [
        ("elif evictable and lock.room:", "elif lock.room:", MIXED),
        ("spared.next = used | keyed\n", "spared.next = used\n", MIXED),
    ],
    "lif/cache/marks.py": [("written if collided else read", "read", SUMS)],
    "lif/cache/locks.py": [
        ("lock.filling | lock.saving", "lock.filling", MIXED),
        (" or (verdict.claims and claimed_set == lock.set)", "", KEYS),
    ],
    "lif/cache/errands.py": [("own.valid or not retries.empty", "own.valid", VOLLEY)],
    "lif/cache/fetcher.py": [("stamped != trial[TRIAL_BITS:]", "stamped == 0", TRIALS)],
    "lif/cache/lines.py": [
        ("guards >> GUARD if working", "guards if working", SUMS),
        ("hold[LISTED]", "hold[LISTED] and not working", CLEAR),
    ],
    "lif/cache/evictor.py": [("clocks=result_clocks(p) - 1", "clocks=2", SUMS)],
    "lif/cache/keeper.py": [("evicting or forecast.kind == CHECK", "evicting", CLEAR)],
    "lif/cache/parking.py": [
        (" and unanswered == 0", "", KEYS),
        ("note.valid.next = soonest != NONE", "note.valid.next = False", KEYS),
    ],
    "lif/cache/ripening.py": [("RESET_WORD // 2", "RESET_WORD // 2 + 4", MIXED)],
    "lif/cache/spill.py": [("asked != answered and", "asked != written and", WIDE)],
    "lif/cache/axons.py": [
        ("owed < spare and coming < COMING", "coming < COMING", CHUNKS),
        ("(any_own or not traffic.closed)", "(any_own or not any_own)", CHUNKS),
        ("circling.next = owed or any_left", "circling.next = owed", VOLLEY),
    ],
    "lif/cache/cache.py": [
        ("not (fired and muted)", "not (fired and muted and not spiking)", TRIALS),
        ("(writing or lock.saving != 0)", "(writing and lock.saving == 0)", MIXED),
    ],
}
