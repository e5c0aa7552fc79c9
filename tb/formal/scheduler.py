"""A small scheduler with its promises and invariants, as one model for the solver."""

from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.signals import Hardware, Wire
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.tb.formal.names import blocks, named, ram_names, scope
from spikeheap.tb.formal.sby import Model
from spikeheap.tb.formal.weave import sources, with_lines
from spikeheap.tb.harness.collisions import spoil_collisions
from spikeheap.tb.harness.simulator import Transform
from spikeheap.tb.scheduler.contract import pop_clocks


def model(design: SchedulerDesign, fault: Transform | None = None, *, only: str = "") -> Model:
    """With `only`, there are no invariants, and a fault must break a promise of that name."""
    if design.place_bits != 2 or design.queues not in (1, 2) or design.wrap:
        raise ValueError("the proof is for one or two queues of up to four plain ranks")
    text = spoil_collisions(verilog(design).read_text()).replace("'bx", "$anyseq(32)")
    values = design.constants | {"SLOTS": 1 << design.slot_bits, "P": pop_clocks(design)}
    lines = [f"localparam {name} = {value};" for name, value in values.items()]
    lines.append(sources("scheduler"))
    if not only:
        lines += [*named(design, bind), sources("scheduler_inside")]
    whole = sources("claims") + with_lines(fault(text) if fault else text, lines)
    others = f"chformal -assert -remove c:* c:{only}.* %d; " if only else ""
    return Model(whole, design.name, late=f"{others}memory_map; opt -fast")


def bind(design: SchedulerDesign, top: Hardware) -> list[str]:
    """Declares the `its_` signals."""
    lines = []

    def take(prefix: str, owner: object, names: str) -> None:
        for name in names.split():
            wire = getattr(owner, name)
            if isinstance(wire, list):
                array(f"{prefix}{name}", len(wire[0]), wire)
            else:
                lines.append(f"wire [{len(wire) - 1}:0] its_{prefix}{name} = {wire};")

    def array(name: str, width: int, items: list[Wire]) -> None:
        joined = ", ".join(f"{width}'({item})" for item in reversed(items))
        lines.append(f"wire [{len(items) - 1}:0][{width - 1}:0] its_{name} = {{{joined}}};")

    def one(name: str) -> Hardware:
        (found,) = blocks(top, name)
        return found

    def words(block: Hardware, depth: int) -> list[str]:
        (ram,) = ram_names(block)
        return [f"{ram}[{address}]" for address in range(depth)]

    ledger, free, rings = (scope(one(name)) for name in ("ledger", "free_slots", "rings"))
    slots, key, fifo = 1 << design.slot_bits, design.key_bits, scope(one("short_fifo"))
    take("", ledger, "address pushes")
    take("", ledger.visits, "pops changes wipes")
    take("", ledger.step, "push pop slot keeps key")
    take("winner_", ledger.winner, "go found slot rank")
    take("held_", ledger.held, "valid cancel slot generation rank")
    take("", scope(one("hold")), "missed")
    take("", free, "spares")
    take("", rings, "stocked heads tails")
    take("early_", rings.early, "go number spare")
    take("refill_", rings.refill, "go number spare")
    take("", fifo, "oldest newest count holds")
    array("answers", len(fifo.words[0]), fifo.words)
    array("ledger", len(ledger.word), words(one("ledger"), slots))
    array("ring", len(rings.stored), words(one("rings"), slots))
    lines.append(f"wire [{slots // 2 - 1}:0] its_in_hand = {{{free.odds}, {free.evens}}};")

    if design.queue_bits:
        banks = [words(bank, slots // 4) for bank in blocks(top, "bank")]
        array("leaves", key + 1, [banks[slot % 4][slot // 4] for slot in range(slots)])
        roots = scope(one("roots")).entries
        array("roots", len(roots[0]), roots)
        take("", scope(one("several")), "busy")
        return [*lines, "`define SEVERAL"]

    single, leaves = scope(one("single")), scope(one("shared_leaves"))
    take("", single, "waits waiting saved")
    take("cmd_", single.cmd, "valid ready")
    root, level = scope(one("root")), scope(one("level"))
    strobes = [root.deciding, root.below.go, level.inserting, level.below.go]
    array("strobes", 1, [*strobes, leaves.inserting, leaves.placing])
    stored = [str(root.node)]
    given = stored.copy()
    for half in blocks(top, "store"):
        bank = scope(half)
        stored += words(half, 1)
        inserted = f"{bank.has_insert} ? {bank.writes.inserted} : {stored[-1]}"
        given.append(f"{bank.has_fill} ? {bank.writes.filled} : {inserted}")
    stored += words(one("shared_leaves"), 1)
    freed = f"{leaves.has_freed} && !{leaves.freed_at} ? 0 : {stored[-1]}"
    given.append(f"{leaves.has_placed} && !{leaves.placed_at} ? {leaves.placed} : {freed}")
    array("stored", key + 3, stored)
    array("given", key + 3, given)
    return lines
