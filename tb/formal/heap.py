"""Joins heap.sv to the signals of a heap."""

from spikeheap.rtl.common.signals import Hardware
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.joint import Joint
from spikeheap.tb.formal.names import blocks, ram_names, scope, signals
from spikeheap.tb.formal.weave import instance


def bind(design: QueueDesign, top: Hardware) -> tuple[list[str], dict[str, str]]:
    """Lines of SystemVerilog, and the address of the tracked word in each RAM."""
    lines, addresses = [], {}

    def joint(number: int, wires: Joint) -> dict[str, str]:
        flags = wires.go, wires.seek, wires.hole, wires.reading, wires.together, wires.wipe
        fill = f"{len(wires.element)}'({wires.fill})"
        packed = ", ".join(map(str, (*flags, wires.path, wires.element, fill)))
        lines.append(f"wire joint_t joint{number} = {{{packed}}};")
        lines.append(f"wire [FOLLOWED-1:0] open{number};\nwire below_t below{number};")
        return {name: f"{name}{number}" for name in ("joint", "open", "below")}

    (root,) = map(scope, blocks(top, "root"))
    own = signals(root, "deciding", "found", "node", "element")
    own |= joint(0, root.below)
    lines.append(instance("heap_root", "root_proof", **own))

    for n, block in enumerate(blocks(top, "level"), start=1):
        level, above, resting = scope(block), f"joint{n - 1}", f"resting{n}"
        lines.append(f"wire {resting};\nwire word_t left{n}, right{n};")
        for side, half in zip(("left", "right"), blocks(block, "bank"), strict=True):
            (store,), (ram,) = map(scope, blocks(half, "store")), ram_names(half)
            addresses[ram] = f"tracked >> {design.id_bits - n + 1}"
            own = signals(store, "has_insert", "has_fill", "fill_waits", "fetched_at", "stored")
            own |= signals(level.writes, "inserted", "inserted_at", "filled", "filled_at")
            own |= {
                "ram": ram,
                "fetched": scope(half).node,
                "word": f"{side}{n}",
                "resting": resting,
            }
            own |= {"above": above, "live": f"open{n - 1}[0]"}
            lines.append(instance("heap_bank", f"{side}{n}_proof", of={"LEVEL": n}, **own))
        own = signals(level, "inserting", "contends", "insert_left", "insert_right")
        own |= signals(level, "left", "right", "met") | joint(n, level.below)
        own |= {"left_word": f"left{n}", "right_word": f"right{n}", "resting": resting}
        own |= {"above": above, "live": f"open{n - 1}", "owed": f"below{n - 1}"}
        lines.append(instance("heap_level", f"level{n}_proof", of={"LEVEL": n}, **own))

    own = {"above": f"joint{n}", "owed": f"below{n}"}
    if design.layout == "full":
        return [*lines, instance("heap_floor", "floor_proof", **own)], addresses

    (block,) = blocks(top, "shared_leaves")
    leaves, (ram,) = scope(block), ram_names(block)
    own |= signals(leaves, "inserting", "placing", "has_freed", "has_placed", "freed_at")
    own |= signals(leaves, "placed_at", "placed", "fetched_at", "stored")
    own |= {"ram": ram, "fetched": leaves.leaf, "open": f"open{n}", "parent_rests": resting}
    own |= {"valid": f"open{n - 1}[0]", "under_grandparent": f"below{n - 1}"}
    lines.append(instance("heap_leaves", "leaves_proof", **own))
    return lines, addresses | {ram: "tracked >> 2"}
