"""Faults of the DDR3 bridge."""

BENCH = "tb/dram/test_bridge.py::test_bridge[small]"
TURNS = "tb/dram/test_bridge.py::test_bridge[ecpix5]"
RATES = "tb/dram/test_ddr3.py::test_the_rates_of_the_manual_hold"

FAULTS = {
    "dram/buffer.py": [
        ("!= emptying[lap] and not busy", "!= emptying[lap]", BENCH),
        ("held < nearly and not busy_soon", "held < nearly", BENCH),
        ("reads.allowed.next = held < nearly", "reads.allowed.next = True", BENCH),
        ("if gone == writes.slot:", "if True:", BENCH),
        ("filling != writes.slot", "filling != writes.slot or writes.valid", BENCH),
    ],
    "dram/bursts.py": [
        ("unanswered == nearly and not push", "unanswered == nearly", BENCH),
    ],
    "dram/issuer.py": [
        ("given.valid and given.write and given.last", "given.valid and given.write", BENCH),
        ("not stalled or (room and not takes)", "not stalled or not takes", BENCH),
    ],
    "dram/tracker.py": [
        ("pop.next = serves and holds", "pop.next = serves", BENCH),
    ],
    "dram/turns.py": [
        (" or waited == PATIENCE", "", TURNS),
        ("queued <= NEARLY_DONE", "queued <= 99", RATES),
    ],
}
