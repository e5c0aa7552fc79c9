"""Faults of the tournament queue."""

_TESTS = "tb/queue/test_queue.py"
_COMMANDS = f"{_TESTS}::test_a_read_at_the_edge_that_writes_its_word_is_never_used"
SMALL = f"{_COMMANDS}[4x2-tournament-wrap]"
DEEP = f"{_COMMANDS}[9x8-tournament]"
LARGE = f"{_TESTS}::test_commands_on_a_large_tournament"
HAZARDS = f"{_TESTS}::test_hazard_coverage[11x4-tournament-wrap]"
RESET = f"{_TESTS}::test_reset[5x6-tournament-wrap]"

FAULTS = {
    "tournament/gate.py": [
        ("            popping.next = False\n", "", RESET),
        ("            access.reading.next = False\n", "", RESET),
    ],
    "tournament/leaves.py": [
        ("bool(place & 2), bool(place & 1)", "bool(place & 1), bool(place & 2)", SMALL),
        ("entry) if replaced else", "entry) if replaced and entry != 0 else", SMALL),
        ("word if node[2:] == place else 0", "word if node[1:] == place & 1 else 0", SMALL),
        ("port.data, clocks=spread", "port.data, clocks=0", LARGE),
    ],
    "tournament/heat.py": [
        ("beats(left, a), beats(left, b)", "beats(left, a), beats(left, a)", SMALL),
        ("key_bits=key_bits, wrap=wrap)\n", "key_bits=key_bits, wrap=False)\n", SMALL),
    ],
    "tournament/level.py": [
        ("outcome, tie_bits=fan", "outcome, tie_bits=0", DEEP),
        ("pick(below, outcomes, first)", "pick(below, outcomes[::-1], first)", DEEP),
    ],
    "tournament/nodes.py": [
        ("range(1, tier.unseen + 1)", "range(1, min(3, tier.unseen) + 1)", HAZARDS),
        ("range(1, tier.unseen + 1)", "range(tier.unseen, 0, -1)", DEEP),
        ("node >> fan << fan | place", "node >> fan << fan | place & 1", HAZARDS),
        ("node[fan:] > number", "node[fan:] != number", SMALL),
    ],
    "tournament/tree.py": [
        (
            "below, top, clocks=arrival - announced",
            "below, top, clocks=arrival - announced - 1",
            DEEP,
        ),
    ],
}
