"""Faults of the packet scheduler, and of what the queues have for it."""

ONE, FOUR = (f"tb/scheduler/test_scheduler.py::test_requests[{name}]" for name in ("one", "four"))

FAULTS = {
    "queue/order.py": [
        # As if the arrival were simply appended to the rank.
        ("if gap[stamp_sign] else", "if a[stamp:] < b[stamp:] else", ONE),
    ],
    "scheduler/ledger.py": [
        ("word[generation_at:data] if visits.ending else next_arrival", "next_arrival", ONE),
        ("missed or (step.go and step.slot == held.slot)", "missed", FOUR),
    ],
    "scheduler/single.py": [
        ("evict=winner.go", "evict=False", ONE),
    ],
    "scheduler/several.py": [
        ("not (held.valid and held_in == pop.queue)", "True", FOUR),
    ],
    "scheduler/scheduler.py": [
        ("slack=slack)", "slack=1)", FOUR),
    ],
}
