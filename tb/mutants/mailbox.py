"""Faults of the mailbox. Each would let a bad link lose or repeat something."""

BENCH = "tb/mailbox/test_mailbox.py::test_mailbox"

FAULTS = {
    "mailbox/clerk.py": [
        ("letter.ticket == answer.turn", "letter.ticket[8:] == answer.turn[8:]", BENCH),
        ("possible and in_turn and", "possible and (in_turn or letter.code == ATTACH) and", BENCH),
        ("or letter.token == answer.owner", "or letter.token != 0", BENCH),
        ("answer.remainder == RESIDUE", "answer.remainder != 0", BENCH),
        ("last.next = USED + answer.count", "last.next = USED", BENCH),
        ("answer.owner.next = 0", "answer.owner.next = letter.token", BENCH),
    ],
    "mailbox/shelves.py": [
        ("bus.adr <= BELL and not answer.busy", "bus.adr <= BELL", BENCH),
        ("bus.adr <= BELL and not", "not", BENCH),
        ("0 if blank else word", "1 if blank else word", BENCH),
    ],
    "mailbox/porter.py": [
        ("and flying != FLYING ", "", BENCH),
        ("lane == lanes - 1 or left == 1", "lane == lanes - 1", BENCH),
        ("skipped.next = offset", "skipped.next = 0", BENCH),
    ],
    "mailbox/mailbox.py": [
        ("pump(clk, flush,", "pump(clk, rst,", BENCH),
    ],
}
