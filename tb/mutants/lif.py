"""Faults of the integrate-and-fire core."""

ARITHMETIC, STRIDES, SPIKES, CHECKS, KEYS, CLEARING, REPEATING, ROUNDING = (
    f"tb/lif/test_core.py::test_synapses_behind_axi[{group}]"
    for group in "arithmetic strides spikes checks keys clearing repeating rounding".split()
)

FAULTS = {
    "lif/arithmetic.py": [
        (" + (back << 16)", "", ARITHMETIC),
        ("_LOWEST if wide[sign] else _HIGHEST", "_HIGHEST if wide[sign] else _LOWEST", ARITHMETIC),
    ],
    "lif/mover.py": [
        ("else old.hold - 1", "else old.hold", STRIDES),
        ("(plus, 0, 0, 0, plus, plus)", "(0, 0, 0, 0, plus, plus)", ROUNDING),
        ("(plus, 0, 0, 0, plus, plus)", "(plus, 0, 0, 0, 0, plus)", ROUNDING),
        ("-1 if lifted else bounded", "-1 if lifted and not lifted else bounded", ROUNDING),
        ("guard if fresh else", "guard if fresh and not fresh else", ARITHMETIC),
    ],
    "lif/forwarder.py": [
        ("same[1] and commits", "same[1] and commits and not same[0]", CHECKS),
    ],
    "lif/updater.py": [
        (" and current.i[SIGN] == current.i[SIGN - 1]", "", ARITHMETIC),
        ("hears and current.e", "current.e", CLEARING),
        ("hears and current.i", "current.i", CLEARING),
        (" or not operands.clears", "", CLEARING),
        ("if fires and operands.clears:", "if fires:", CLEARING),
        ("result.e.next = 0", "result.e.next = current.e", CLEARING),
        ("result.i.next = 0", "result.i.next = current.i", CLEARING),
        (" + exact[SHIFTED]", "", ROUNDING),
        ("reset <= least", "reset < least", REPEATING),
        ("reset <= least", "reset <= least + 1", REPEATING),
        ("if fires or (done and closes):", "if fires or (done and closes and ripe):", REPEATING),
        (" or (operands.repeats and not early.u[SIGN])", "", REPEATING),
    ],
    "lif/issuer.py": [
        ("not ripe.pop and (settled or not busy)", "not ripe.pop or not busy", REPEATING),
    ],
    "lif/predictor.py": [
        ("MARGIN = 128", "MARGIN = 1", CHECKS),
    ],
    "lif/keys.py": [
        ("if follows and write.enable", "if follows and not follows", KEYS),
        ("last_written and last_neuron == neuron", "last_written and not last_written", KEYS),
    ],
    "lif/axons.py": [
        ("(midway or not traffic.closed)", "(midway or not midway)", SPIKES),
    ],
    "lif/sequencer.py": [
        ("keyed if keyed < limit else limit", "limit", CHECKS),
    ],
    "common/fifo.py": [
        ("crowded.next = count >= limit", "crowded.next = count > depth", CHECKS),
    ],
}
