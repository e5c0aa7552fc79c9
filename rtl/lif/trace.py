"""The `trace_out` port: each result, and each queue's commands and top. Left open, it is free."""

from myhdl import always_comb, block, concat

from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.signals import Hardware, Wire, bits
from spikeheap.rtl.lif.bundles import KEY_BITS, Issue, Phase, Pipeline, Result
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.queue.ports import Command, Top

Queue = tuple[Command, Top]


def queue_ports(p: Parameters) -> list[Queue]:
    widths = {"id_bits": p.queued.neuron_bits - p.lane_bits, "key_bits": KEY_BITS}
    return [(Command(**widths), Top(**widths)) for _ in range(p.queues)]


def _traced(phase: Phase, result: Result, queues: list[Queue], p: Parameters) -> dict[str, Wire]:
    wires = {"now": phase.now}
    wires |= {name: getattr(result.op, name) for name in ("valid", "kind", "neuron", "value")}
    for name in ("done", "write", "fired", "u", "e", "i", "bias", "hold", "saturated", "stamp"):
        wires[name] = getattr(result, name)
    wires |= dict(zip(p.more_levels, result.more, strict=True))
    for n, (cmd, top) in enumerate(queues):
        wires |= {f"cmd_{x}{n}": getattr(cmd, x) for x in ("valid", "ready", "op", "id", "key")}
        wires |= {f"top_{x}{n}": getattr(top, x) for x in ("settled", "valid", "id", "key")}
    return wires | ({"slot": result.slot, "evicted": result.evicted} if p.cache else {})


def trace_fields(p: Parameters) -> dict[str, int]:
    """Each field's width, from the top down."""
    wires = _traced(Phase(), Issue(p, Pipeline(p)).result, queue_ports(p), p)
    return {name: len(wire) for name, wire in wires.items()}


@block
def tracer(
    clk: Wire, phase: Phase, result: Result, queues: list[Queue], trace: Wire, *, p: Parameters
) -> Hardware:
    return _joined(clk, tuple(_traced(phase, result, queues, p).values()), trace)


@block
def _joined(clk: Wire, wires: tuple[Wire, ...], whole: Wire) -> Hardware:
    if len(wires) == 1:
        return delay(clk, wires[0], whole, clocks=0)
    halves = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    upper, lower = (bits(sum(map(len, half))) for half in halves)

    @always_comb
    def join() -> None:
        whole.next = concat(upper, lower)

    return _joined(clk, halves[0], upper), _joined(clk, halves[1], lower), join
