"""Faults of the integrate-and-fire core's options."""

MIXED, EDGES, FADES, CACHED = (
    f"tb/lif/test_options.py::test_options[{run}]" for run in "mixed edges fades cached".split()
)
SHAPER, OUTLOOK, LEARNER = (
    f"tb/lif/test_options.py::test_block[{x}]" for x in ("shaper-4", "outlook-8", "learner-8")
)

FAULTS = {
    "lif/class_tables.py": [("read if needed else 0", "read if needed else read", MIXED)],
    "lif/shaper.py": [
        ("ticks > limit", "ticks >= limit", SHAPER),
        ("both[12:5] != 0", "both[12:6] != 0", SHAPER),
        ("frozen and held < ROWS", "frozen and held < 2", SHAPER),
    ],
    "lif/alpha.py": [
        ("(stamp << 13) + (stamp << 14)", "(stamp << 13)", SHAPER),
        ("if takes and commits and", "if takes and (commits or takes) and", MIXED),
    ],
    "lif/conductor.py": [
        ("share_e + share_i + late_leak", "share_e + share_i + (late_leak >> 1)", SHAPER),
        ("capped_e or capped_i", "capped_e and capped_i", SHAPER),
    ],
    "lif/outlook.py": [
        ("now - start.span if amid", "now - start.span + 1 if amid", OUTLOOK),
        (
            "not (result.write or result.forwarded)",
            "not (result.write and result.forwarded)",
            OUTLOOK,
        ),
        ("rise[SIGN] or level[SIGN] or level <", "level[SIGN] or level <", OUTLOOK),
    ],
    "lif/learner.py": [
        ("elif hold != 0:", "elif hold == 2:", LEARNER),
        ("rounded.next = twice + 1", "rounded.next = twice", LEARNER),
        ("what == POST and not before.listed", "what == POST", EDGES),
    ],
    "lif/extension.py": [
        ("sources.spoilt or (sources.found and", "sources.spoilt or (sources.spoilt and", EDGES),
        ("plain.ripe or paired", "plain.ripe or (paired and plain.ripe)", EDGES),
    ],
    "lif/probe.py": [("if channel == INHIBITORY", "if channel > INHIBITORY", EDGES)],
    "lif/cache/lines.py": [("guard=GUARDS + GUARD * n", "guard=GUARDS", CACHED)],
}
