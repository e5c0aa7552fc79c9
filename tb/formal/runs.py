"""What `make formal` runs: each proof, its covers, and the faults on which it must fail."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from spikeheap.errors import RunError
from spikeheap.flows.convert import Design
from spikeheap.rtl.dram.design import BridgeDesign
from spikeheap.rtl.lif.design import ECPIX5, LifDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.formal import axi, bridge, directory, queue, sby, scheduler
from spikeheap.tb.formal.weave import planted
from spikeheap.tb.queue.contract import timing
from spikeheap.tb.queue.loop import queue_of

QUEUE_DEPTH, AXI_DEPTH, DIRECTORY_DEPTH = 3, 2, 6
"""Clocks of the induction step."""
SEARCH_CLOCKS = 40
"""The most in which a cover or a fault must be found."""
_SMALL = 4
"""Up to these ID bits, a search has the time to sweep a tournament and to fill a heap's path. So
faults are planted only there, and each larger queue has a small twin."""

_QUEUES = (
    # Form, ID bits, key bits, wrap.
    ("compact", 12, 14, True),
    ("compact", 6, 14, False),
    ("compact", 3, 3, True),
    ("compact", 3, 3, False),
    ("full", 6, 14, True),
    ("full", 6, 14, False),
    ("full", 3, 3, True),
    ("full", 3, 3, False),
    ("tournament", 12, 14, True),
    ("tournament", 12, 14, False),
    ("tournament", 4, 3, True),
    ("tournament", 4, 3, False),
)
_ENTRIES_FAULTS = {
    "heap": planted(r"(assign \w+_insert_hit) = .*", r"\1 = 0;"),
    "tournament": planted(r"(assign \w+_hit) = \(\w+ && \(\w+ == \w+_wanted\)\);", r"\1 = 0;"),
}
_ORDER_FAULTS = {
    "heap": planted(r"assign shq0_level0_right_before_left = ", r"\g<0>!"),
    "tournament": planted(r"= (\w+_difference\[\d+\]);", r"= !\1;"),
}
_AXI_FAULTS = {
    "axil.b": ("bready ignored", planted(r"if \(axil_bready\)", "if (1)")),
    "axil.r": ("rready ignored", planted(r"if \(axil_rready\)", "if (1)")),
    "spikes": ("tlast not held", planted(r"if \(spikes_tready\)", r"spikes_tlast <= 0; \g<0>")),
    "stimulus": ("always ready", planted(r"(assign stimulus_tready) = .*", r"\1 = 1;")),
    "memory": ("arready ignored", planted(r"if \(memory_arready\)", "if (1)")),
    "writes": ("wready ignored", planted(r"if \(memory_wready\)", "if (1)")),
}
"""By the instance of axi.sv that must notice."""
_BRIDGE_FAULTS = {
    "ports.r.": ("rready ignored", planted(r"\(memory_rready \|\|", "(1 ||")),
    "writes.": ("a B for each beat", planted(r"(earns = .*) && \w+_last", r"\1")),
}
_NO_LOCK = planted(r"if \(lock_locked\)", "if (0)")
WIDEST = LifDesign(neurons=16, cache=16, queues=1, classes=1, memory_bits=512, burst=4)
SMALL_BRIDGE = BridgeDesign(
    data_bits=16, row_bits=1, banks=2, column_bits=1, read_latency=5, slots=4, bursts=2
)
_SCHEDULER_FAULTS = {
    "answer_is_right": ("ties reversed", lambda text: re.sub(r"\w+_gap\[2\]", r"!\g<0>", text)),
    "report_is_right": ("no generation", planted(r"\(\w+_word\[[^]]*\] == \w+_generation\)", "1")),
}
SCHEDULER_DEPTH = 10


@dataclass(frozen=True)
class Run:
    design: str
    size: str
    claim: str
    model: Callable[[], sby.Model]
    mode: sby.Mode
    depth: int
    caught_in: str | None = None
    """If the model has a fault: how the name of an assertion that fails must begin."""

    @property
    def name(self) -> str:
        words = f"{self.design} {self.size} {self.claim}".replace(",", "")
        return re.sub(r"\W+", "-", words).strip("-").lower()

    def check(self, parent: Path) -> tuple[int, str]:
        """The depth and the result in words, or a `RunError`. The work stays under `parent`."""
        folder = parent / self.name
        found = sby.run(self.model(), self.mode, self.depth, folder)
        depth = self.depth if found.clock is None else found.clock + 1
        where = f"{self.design}, {self.size}, {self.claim}"
        if self.caught_in is not None:
            if not (names := [name for name in found.failed if name.startswith(self.caught_in)]):
                raise RunError(f"{where}: the planted fault was not found; see {folder}")
            if found.clock is None:
                raise RunError(f"{where}: no trace from a reset shows the fault; see {folder}")
            return depth, f"caught by {names[0].rpartition('.')[2]}"
        if not found.passed or (self.mode == "cover" and not found.reached):
            verb = "not reached" if self.mode == "cover" else "failed"
            raise RunError(f"{where}: {verb}: {', '.join(found.failed)}; see {folder}")
        if self.mode == "cover":
            return depth, f"all {found.reached} reached"
        return self.depth, "proved"


def of_queue(design: QueueDesign) -> Iterator[Run]:
    """A fault must show at a small queue's ports in a trace from a reset."""
    name = "tournament" if design.kind == "tournament" else f"{design.layout} heap"
    keys = "wrapping" if design.wrap else "plain"
    run = partial(Run, name, f"{1 << design.id_bits:,} IDs, {design.key_bits}-bit {keys}")
    model = partial(queue.model, design)

    yield run("timing, entries, READ", partial(model, order=False), "prove", QUEUE_DEPTH)
    yield run("order", partial(model, order=True), "prove", QUEUE_DEPTH)
    swept = 2 * timing(design).reset_clocks > SEARCH_CLOCKS
    claim = "covers, after the sweep" if swept else "covers"
    yield run(claim, partial(model, order=True, swept=swept), "cover", SEARCH_CLOCKS)
    if design.id_bits > _SMALL:
        return
    for claim, fault, order in (
        ("fault: no forwarding", _ENTRIES_FAULTS[design.kind], False),
        ("fault: wrong comparison", _ORDER_FAULTS[design.kind], True),
    ):
        faulty = partial(model, fault, order=order, ports_only=True)
        yield run(claim, faulty, "bmc", SEARCH_CLOCKS, "ports.")


def of_core(name: str, size: str, design: Design, *faults: str) -> Iterator[Run]:
    run, model = partial(Run, name, size), partial(axi.model, design)
    yield run("AXI ports", model, "prove", AXI_DEPTH)
    yield run("covers", model, "cover", SEARCH_CLOCKS)
    for port in faults:
        claim, fault = _AXI_FAULTS[port]
        yield run(f"fault: {claim}", partial(model, fault), "bmc", SEARCH_CLOCKS, f"{port}.")


def of_bridge(design: BridgeDesign) -> Iterator[Run]:
    """Only a small one fills within a search."""
    run, model = partial(Run, "DDR3 bridge", f"{design.banks} banks"), partial(bridge.model, design)
    yield run("handshakes", model, "prove", AXI_DEPTH)
    if design == SMALL_BRIDGE:
        yield run("covers", model, "cover", SEARCH_CLOCKS)
        for place, (claim, fault) in _BRIDGE_FAULTS.items():
            yield run(f"fault: {claim}", partial(model, fault), "bmc", SEARCH_CLOCKS, place)


def of_directory(neurons: int, lines: int) -> Iterator[Run]:
    design = directory.DirectoryDesign(neurons=neurons, cache=lines)
    run, model = partial(Run, "cache", f"{lines:,} lines"), partial(directory.model, design)
    yield run("one slot", model, "prove", DIRECTORY_DEPTH)
    yield run("covers", model, "cover", SEARCH_CLOCKS)
    yield run("fault: no lock", partial(model, _NO_LOCK), "bmc", SEARCH_CLOCKS, "rule.never_in_two")


def of_scheduler(queues: int) -> Iterator[Run]:
    widths = {"rank_bits": 1, "data_bits": 1, "arrival_bits": 3, "generation_bits": 1}
    design = SchedulerDesign(entries=4 * queues, queues=queues, **widths)  # type: ignore[arg-type]
    run, model = (
        partial(Run, "scheduler", f"{queues} x 4 entries"),
        partial(scheduler.model, design),
    )
    yield run("order, data, handles", model, "prove", SCHEDULER_DEPTH)
    yield run("covers", partial(model, only="*"), "cover", SEARCH_CLOCKS)
    for promise, (claim, fault) in _SCHEDULER_FAULTS.items():
        faulty = partial(model, fault, only=promise)
        yield run(f"fault: {claim}", faulty, "bmc", SEARCH_CLOCKS, promise)


def everything() -> list[Run]:
    queues = [
        queue_of(form, id_bits=id_bits, key_bits=key_bits, wrap=wrap)
        for form, id_bits, key_bits, wrap in _QUEUES
    ]
    fast = CoreDesign(neurons=65536, pes=3, queue="tournament")
    synapses = CoreDesign(neurons=1024, synapses=16384)
    return [
        *(run for design in queues for run in of_queue(design)),
        *of_scheduler(1),
        *of_scheduler(2),
        *of_bridge(BridgeDesign()),
        *of_bridge(SMALL_BRIDGE),
        *of_core("paper's core", "65,536 pixels", CoreDesign(neurons=65536), "axil.b", "spikes"),
        *of_core("paper's core", "16,384 synapses", synapses, "stimulus"),
        *of_core("fast core", "65,536 pixels", fast, "axil.r"),
        *of_core("LIF core", "4,096 neurons", LifDesign(neurons=4096), "memory", "stimulus"),
        *of_core("LIF core", "4,096 lines", ECPIX5, "writes"),
        *of_core("LIF core", "16 lines, 512 bits", WIDEST),
        *of_directory(ECPIX5.depth, 1 << ECPIX5.slot_bits),
    ]
