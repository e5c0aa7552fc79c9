"""The tests of the regression that a generated fault must get past, by the file that it is in.

The likeliest to catch it, for its time, comes first.
"""


def _tests(file: str, *names: str) -> list[str]:
    return [f"tb/{file}::test_{name}" for name in names]


def _queue(*names: str) -> list[str]:
    return _tests("queue/test_queue.py", *names)


def _scheduler(*names: str) -> list[str]:
    return _tests("scheduler/test_scheduler.py", *names)


def _core(*names: str) -> list[str]:
    return _tests("oscillator/test_core.py", *names)


def _fast(*names: str) -> list[str]:
    return _tests("oscillator/fast/test_fast.py", *names)


def _lif(*groups: str) -> list[str]:
    return _tests("lif/test_core.py", *(f"synapses_behind_axi[{group}]" for group in groups))


_COLLISION = "a_read_at_the_edge_that_writes_its_word_is_never_used"
_SURFACE = _tests("surface/test_surface.py", "nothing_released_has_changed")
_REFUSALS = ["tb/host/flows/test_conversion.py", *_SURFACE]
_PARAMETERS = ["tb/test_parameters.py", *_core("impossible_parameters_are_refused_by_name")]
_DATA_SHEETS = _tests("test_docs.py", "the_register_map_is_the_generated_one")

_HEAP = _queue(
    "commands[8x8-compact]",
    "commands[3x64-full]",
    "reset[5x6-compact-wrap]",
    "hazard_coverage[4x3-compact]",
    f"{_COLLISION}[4x5-full-wrap]",
    "commands[2x1-compact]",
)
_TOURNAMENT = _queue(
    f"{_COLLISION}[9x8-tournament]",
    "reset[5x6-tournament-wrap]",
    f"{_COLLISION}[2x1-tournament]",
    "hazard_coverage[11x4-tournament-wrap]",
    "commands_on_a_large_tournament",
    "subtrees",
)
_ONE, _FOUR = "requests[one]", "requests[four]"
_SCHEDULER = _scheduler(
    _ONE,
    _FOUR,
    "requests[three-untied]",
    "requests[least]",
    "requests[two-wide]",
    "requests[one-deep]",
    "clocks_a_packet",
    "the_ports_and_their_widths",
    "a_reset_that_is_not_plain_is_refused",
)
_RESETS = _queue("a_reset_signal_is_obeyed", "subtrees_obey_an_asynchronous_reset")
_BUS = ["tb/bus/test_bus.py"]
_PAPER = [
    *_core("grid[3pe-scenes]", "bus[3pe]", "grid[3pe-limit]", "synapse_memory"),
    *_core(*(f"grid[{core}]" for core in ("1pe-shapes", "3pe-stops", "9pe-scenes", "3pe-shapes"))),
    *_core(
        "grid[1pe-scenes]",
        "grid[tournament-scenes]",
        "loading_waits_for_a_sweep_that_outlasts_the_tables",
    ),
]
_SCENES = "forwarded", "drains", "narrow", "popped", "withdraws", "horizon"
_FAST = [
    *_fast("stops[moves]", "scenes[squashes]", "stops[limit]", "scenes[bitmaps]"),
    *_core("bus[fast]", "grid[fast-limit]"),
    *_fast(*(f"scenes[{case}]" for case in _SCENES), "stops[clear]", "stops[waited]"),
    *_core("grid[fast-stops]", "grid[fast-shapes]", "grid[fast-scenes]"),
]
_CACHE_GROUPS = "mixed", "keys", "volley", "sums", "strides", "chunks", "trials", "faults", "clear"
_ON_CHIP = _tests("lif/test_core.py", "synapses_on_the_chip_with_one_queue")
_LIF = [
    *_lif("stalls", "arithmetic", "checks", "streams", "keys", "strides", "spikes", "faults"),
    *_lif("clearing", "repeating", "rounding", "clear", "limits"),
    *_tests("lif/test_core.py", "the_least_of_everything", "four_queues_of_the_fewest_neurons"),
    *_ON_CHIP,
]
_PORTS = _tests("lif/test_cache.py", *(f"the_port[{x}]" for x in ("64-None", "256-None", "512-16")))
_CACHE = [
    *_tests("lif/test_cache.py", *(f"the_smallest_cache[{group}]" for group in _CACHE_GROUPS)),
    *_PORTS,
    *_tests("lif/test_cached_engines.py", "sixteen_lines_give_the_models_spikes[1-ddr3]"),
]
_OPTIONS = _tests(
    "lif/test_options.py", *(f"options[{run}]" for run in ("edges", "mixed", "fades", "cached"))
)
_SHAPER, _OUTLOOK, _LEARNER = _tests(
    "lif/test_options.py", *(f"block[{x}]" for x in ("shaper-4", "outlook-8", "learner-8"))
)
_MOVER = _tests("lif/test_core.py", "block[mover-2]")
_PREDICTOR = _tests("lif/test_core.py", "block[predictor-8]")
_BRIDGE = ["tb/board/test_bridge.py"]
_BOARD = ["tb/board/test_board_engine.py"]
_UART = ["tb/board/test_uart.py"]
_BLOCKS = ["tb/common/test_blocks.py"]

_WATCHERS = {
    "board/protocol.py": [*_SURFACE, *_BRIDGE],
    "board/uart.py": [*_UART, *_BRIDGE],
    "board/": [*_BRIDGE, *_BOARD],
    "bus/loaded.py": _LIF,
    "bus/map.py": [*_DATA_SHEETS, *_SURFACE, *_BUS, *_core("bus[3pe]")],
    "bus/": [*_BUS, *_core("bus[3pe]", "synapse_memory"), *_LIF],
    "common/axi.py": [*_SURFACE, *_BUS, *_LIF],
    "common/signals.py": [*_HEAP[:1], *_PARAMETERS, *_REFUSALS, *_RESETS],
    "common/ram.py": [*_HEAP[:1], *_BLOCKS, *_REFUSALS],
    "common/": [*_BLOCKS, *_BUS, *_TOURNAMENT[:2], *_core("part"), *_LIF, *_CACHE],
    "dram/": ["tb/dram/test_bridge.py", "tb/dram/test_ddr3.py"],
    "lif/board.py": [
        *_PARAMETERS,
        *_SURFACE,
        *_tests("lif/test_engines.py", "the_board_gives_the_models_spikes_and_names_its_limits"),
    ],
    "lif/parameters.py": [*_PARAMETERS, *_SURFACE, *_LIF, *_CACHE, *_OPTIONS],
    "lif/register_map.py": [*_DATA_SHEETS, *_SURFACE, *_LIF, *_CACHE, *_OPTIONS],
    "lif/design.py": [*_SURFACE, *_LIF],
    "lif/cache/": [*_CACHE, _OPTIONS[-1]],
    "lif/options.py": [*_DATA_SHEETS, *_OPTIONS],
    **{
        f"lif/{x}.py": [_SHAPER, *_OPTIONS]
        for x in ("alpha", "class_tables", "conductor", "shaper")
    },
    "lif/outlook.py": [_OUTLOOK, *_OPTIONS],
    "lif/learner.py": [_LEARNER, *_OPTIONS],
    **{f"lif/{x}.py": _OPTIONS for x in ("extension", "probe")},
    "lif/reader.py": [*_lif("faults"), *_PORTS, *_LIF, *_CACHE],
    "lif/on_chip.py": _ON_CHIP,
    "lif/predictor.py": [*_PREDICTOR, *_LIF],
    "lif/mover.py": [*_MOVER, *_LIF],
    "lif/arithmetic.py": [*_MOVER, *_PREDICTOR, _SHAPER, *_LIF],
    "lif/bundles.py": [*_LIF[:1], *_SURFACE, *_LIF, *_CACHE, *_OPTIONS],
    "lif/forwarder.py": [*_lif("strides"), *_LIF],
    "lif/": [*_LIF, *_CACHE, *_OPTIONS],
    "mailbox/protocol.py": ["tb/mailbox/test_mailbox.py", "tb/litex/test_links.py"],
    "mailbox/": ["tb/mailbox/test_mailbox.py"],
    "oscillator/board.py": [*_BRIDGE, *_SURFACE, *_BOARD],
    "oscillator/parameters.py": [
        *_PARAMETERS,
        *_fast("a_large_core_has_no_more_memory_than_it_needs"),
        *_SURFACE,
        *_core("grid[3pe-scenes]"),
        *_FAST,
    ],
    "oscillator/register_map.py": [*_DATA_SHEETS, *_SURFACE, *_core("bus")],
    "oscillator/design.py": [*_SURFACE, *_core("bus")],
    "oscillator/fast/due_set.py": [
        *_fast("due_set", "a_large_bitmap_has_three_levels_of_32_bits"),
        *_FAST,
    ],
    "oscillator/fast/bitmap.py": [*_fast("due_set"), *_FAST],
    "oscillator/fast/": _FAST,
    "oscillator/paper/feeder.py": [*_core("part", "grid[tournament-scenes]"), *_PAPER],
    "oscillator/paper/merger.py": [*_core("part[merger]"), *_PAPER],
    "oscillator/paper/pe/design.py": _core("pe_block"),
    "oscillator/paper/pe/synapse_solver.py": _core("synapse_memory", "bus[synapses]"),
    "oscillator/paper/pe/topology_solver.py": [*_core("pe_block"), *_PAPER],
    "oscillator/paper/": [*_PAPER, *_core("pe_block")],
    "oscillator/": [*_core("bus"), *_PAPER, *_SURFACE, *_FAST],
    "queue/design.py": ["tb/host/flows/test_header.py", *_REFUSALS, *_HEAP[:2], *_TOURNAMENT[:1]],
    "queue/ports.py": [*_PARAMETERS, *_REFUSALS, *_HEAP[:1]],
    "queue/order.py": [*_HEAP, *_TOURNAMENT[:1], *_SCHEDULER[:6]],
    "queue/reset.py": _RESETS,
    "queue/shq.py": [*_HEAP, *_REFUSALS, *_RESETS],
    "queue/": [*_HEAP, *_TOURNAMENT[:1], *_scheduler(_ONE, "requests[one-deep]")],
    "scheduler/design.py": _scheduler("the_header_has_the_contracts_latencies", _ONE),
    "scheduler/sizes.py": [*_PARAMETERS[:1], *_SCHEDULER],
    "scheduler/several.py": [*_scheduler(_FOUR), *_SCHEDULER],
    "scheduler/": _SCHEDULER,
    "tournament/tournament.py": [*_TOURNAMENT, *_REFUSALS, *_RESETS],
    "tournament/lowest.py": _FAST,
    "tournament/": [
        *_TOURNAMENT,
        *_PARAMETERS[:1],
        *_SCHEDULER[1:3],
        *_fast("scenes[popped]", "scenes[horizon]"),
    ],
}
"""The first line whose start fits counts."""


def watchers(file: str) -> list[str]:
    found = next(tests for start, tests in _WATCHERS.items() if file.startswith(start))
    return list(dict.fromkeys(found))
