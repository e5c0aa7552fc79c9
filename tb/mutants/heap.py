"""Faults of the structured heap queue."""

QUEUE = "tb/queue/test_queue.py::test_commands[8x8-compact]"
FULL = "tb/queue/test_queue.py::test_commands[3x64-full]"
WRAP = "tb/queue/test_queue.py::test_commands[5x33-compact-wrap]"
HAZARDS = "tb/queue/test_queue.py::test_hazard_coverage[4x3-compact]"
RESET = "tb/queue/test_queue.py::test_reset[5x6-compact-wrap]"

FAULTS = {
    "queue/order.py": [
        ("tie_bits + (0 if shape.wrap else 1)", "tie_bits + 1", WRAP),
        ("tie_bits + (0 if shape.wrap else 1)", "tie_bits", QUEUE),
        ("a[key:] - b[key:]", "a[key:] - b[key:] - 1", QUEUE),
    ],
    "queue/root.py": [
        ("tie_bits=shape.id_bits", "tie_bits=shape.id_bits - 1", QUEUE),
        ("element[key] and not node[key]\n", "False\n", QUEUE),
        ("            node.next = 0\n", "", RESET),
    ],
    "queue/level.py": [
        (
            "before_left, shape=shape, tie_bits=turn + 1",
            "before_left, shape=shape, tie_bits=turn",
            FULL,
        ),
        ("            and (before_right or not right[key])\n", "", QUEUE),
        ("above.wipe if shares else contends", "contends", HAZARDS),
    ],
    "queue/bank.py": [
        ("if fill_hit and writes.filling:", "if fill_hit and not clk:", HAZARDS),
        ("elif fill_hit:", "elif fill_hit and not clk:", HAZARDS),
        ("elif insert_hit:", "elif insert_hit and writes.filling:", HAZARDS),
    ],
    "queue/leaf.py": [
        ("has_freed and fetched_at == freed_at", "has_freed and not clk", HAZARDS),
        ("has_placed and fetched_at == placed_at", "has_placed and not clk", HAZARDS),
        ("above.element[ident:]", "above.element[key:]", FULL),
    ],
}
