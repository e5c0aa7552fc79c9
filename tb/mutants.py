"""The faults that `make mutate` plants, each with a test of the regression that catches it."""

from typing import NamedTuple

QUEUE = "tb/queue/test_queue.py::test_commands[8x8-compact]"
FULL = "tb/queue/test_queue.py::test_commands[3x64-full]"
WRAP = "tb/queue/test_queue.py::test_commands[5x33-compact-wrap]"
HAZARDS = "tb/queue/test_queue.py::test_hazard_coverage[4x3-compact]"
RESET = "tb/queue/test_queue.py::test_reset[5x6-compact-wrap]"
ONE, THREE, NINE = (f"tb/core/test_core.py::test_grid[{pes}pe]" for pes in (1, 3, 9))
SYNAPSES = "tb/core/test_core.py::test_synapse_memory"
FEEDER, MERGER = (f"tb/core/test_core.py::test_part[{name}]" for name in ("feeder", "merger"))
BUS = "tb/core/test_core.py::test_bus[3pe]"


class Mutant(NamedTuple):
    """In `file` under rtl/, the text `right`, which stands there once, becomes `wrong`."""

    file: str
    right: str
    wrong: str
    test: str


_BY_FILE = {
    "queue/order.py": [
        ("(0 if shape.wrap else 1)", "1", WRAP),
        ("(0 if shape.wrap else 1)", "0", QUEUE),
        ("a[key:] - b[key:]", "a[key:] - b[key:] - 1", QUEUE),
    ],
    "queue/root.py": [
        ("tie_bits=shape.id_bits", "tie_bits=shape.id_bits - 1", QUEUE),
        ("found and not reading", "found", QUEUE),
        ("element[key] and not node[key]\n", "False\n", QUEUE),
        ("            node.next = 0\n", "", RESET),
    ],
    "queue/level.py": [
        (
            "before_left, shape=shape, tie_bits=turn + 1",
            "before_left, shape=shape, tie_bits=turn",
            FULL,
        ),
        ("above.together and above.element[width] == below.path[turn]", "above.together", QUEUE),
        ("            and (before_right or not right[key])\n", "", QUEUE),
        ("            and not absorbed\n", "", QUEUE),
        ("above.wipe if shares else contends", "contends", HAZARDS),
        ("if stays or found:", "if stays:", QUEUE),
        ("inserting.next = above.go and not rst", "inserting.next = above.go", RESET),
    ],
    "queue/bank.py": [
        ("if fill_hit and writes.filling:", "if fill_hit and not clk:", HAZARDS),
        ("elif fill_hit:", "elif fill_hit and not clk:", HAZARDS),
        ("elif insert_hit:", "elif insert_hit and writes.filling:", HAZARDS),
        ("has_fill and fetched_at == writes.filled_at", "has_fill", HAZARDS),
    ],
    "queue/leaf.py": [
        ("leaf[key] and leaf[owner] == above.path[1]", "leaf[key]", HAZARDS),
        ("has_freed and fetched_at == freed_at", "has_freed and not clk", HAZARDS),
        ("has_placed and fetched_at == placed_at", "has_placed and not clk", HAZARDS),
        ("above.element[ident:]", "above.element[key:]", FULL),
    ],
    "core/pe/topology_solver.py": [
        (">= number", "> number", THREE),
        ("index < settings.last[width:]", "index[width:] < settings.last[width:]", ONE),
        ("-1 if move[BACK] else", "0 if move[BACK] else", THREE),
    ],
    "core/pe/weight_calculator.py": [
        ("not (leftward and target[ROW_END])", "not (leftward and source[ROW_END])", ONE),
        ("            and not (rightward and source[ROW_END])\n", "", ONE),
        ("fall if rise[pixel_bits] else rise[pixel_bits:]", "rise[pixel_bits:]", ONE),
        ("visit.weight.signed()", "visit.weight", SYNAPSES),
    ],
    "core/pe/neuron_state_memory.py": [("close = p.pes == 9", "close = False", NINE)],
    "core/pe/membrane_model.py": [("due - now", "due - now - 1", ONE)],
    "core/pe/synapse_model.py": [
        ("total >= fire_level", "total > fire_level", ONE),
        ("weight != 0 and not", "not", ONE),
        ("0 if total[sign] else threshold", "threshold", SYNAPSES),
    ],
    "core/pe/inverse_membrane_model.py": [("now + left", "now | left", ONE)],
    "core/pe/synapse_solver.py": [
        ("FIRST_WAIT = 6", "FIRST_WAIT = 5", SYNAPSES),
        ("answer if event.index != 0 else 0", "answer", SYNAPSES),
    ],
    "core/pe/pe.py": [
        ("coupled6 and new_left6 != left6", "coupled6", ONE),
        ("left6[half] and new_left6[half]", "left6[half]", THREE),
    ],
    "core/feeder.py": [
        (
            "top.settled and not overdue and not must_reset",
            "top.settled and not must_reset",
            FEEDER,
        ),
        (
            "(not overdue or head[parity_bit:due_bits] == event.index)",
            "(not overdue or waiting)",
            ONE,
        ),
    ],
    "core/merger.py": [
        ("earlier.due, earlier.index)", "earlier.due, earlier.index) - 1", THREE),
        ("(lead[sign] or not earlier.valid)", "lead[sign]", MERGER),
        ("c_beats_a and c_beats_b", "c_beats_b", THREE),
        ("a.fresh and b.fresh and c.fresh", "a.fresh and b.fresh", THREE),
        ("a.complete and b.complete and c.complete", "a.complete and c.complete", THREE),
    ],
    "core/lookahead.py": [
        ("(source - pes // 2) % pes", "source", THREE),
        ("best[width:] < rival", "best[width:] > rival", ONE),
        (" and running and", " and", ONE),
        ("(near or was_near)", "near", ONE),
    ],
    "core/controller.py": [
        ("and tick < settings.until", "and tick <= settings.until", ONE),
        ("ahead < reach", "ahead <= reach", ONE),
        ("spike.tick <= tick", "spike.tick < tick", SYNAPSES),
        (" and not blocked", "", SYNAPSES),
        ("elif not awaited:", "else:", SYNAPSES),
    ],
    "core/bus.py": [("load.index < size", "load.index <= size", BUS)],
}

MUTANTS = [Mutant(file, *fault) for file, faults in _BY_FILE.items() for fault in faults]
