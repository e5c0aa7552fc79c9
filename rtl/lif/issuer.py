"""Chooses the pipeline's next operation."""

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Input, Output
from spikeheap.rtl.common.plumbing import bitwise_or
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import (
    CHECK,
    FINAL,
    Issue,
    Load,
    Phase,
)
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import (
    BIAS,
    NOWHERE,
    PROBE,
    SPIKE,
    TRAITS_WORD,
    VALUE,
    WORD_BITS,
)


@block
def issuer(
    clk: Wire,
    rst: Wire,
    load: Load,
    peek_index: Wire,
    phase: Phase,
    output: Output,
    beat: Input,
    busy: Wire,
    used: Wire,
    ends: Issue,
    *,
    p: Parameters,
) -> Hardware:
    """An operation that needs another pass goes first. Then, while delivering: due keys, inputs,
    synapses. While firing: ripe neurons, and probes once no FINAL is under way, since that may list
    its neuron again. `used` takes a beat of input. While it is `held` it takes only due keys.

    With nothing to do, `op.neuron` is the one that the host reads.
    """
    kind, arrives, probes = bits(3), bit(), bit()
    delivers, fires, loads, settled = bit(), bit(), bit(), bit()
    op, issuing, result, due, lanes = ends.op, ends.issuing, ends.result, ends.due, ends.lanes
    synapse, ripe, spiking, source, held = (
        ends.synapse,
        ends.ripe,
        ends.spiking,
        ends.source,
        ends.held,
    )
    width, sources, low = len(op.neuron), len(source), p.kind_place
    all_reach = bool(p.cache)  # there the channel of NOWHERE asks for a CHECK
    valued = bit() if p.options else arrives  # only there has a probe a value

    @always_comb
    def wires() -> None:
        kind.next = beat.index[low + 3 : low]
        arrives.next = beat.valid and beat.index[low + 3 : low] <= BIAS
        probes.next = beat.valid and beat.index[low + 3 : low] == PROBE
        delivers.next = phase.delivering and not result.again and not lanes.crowded
        fires.next = phase.firing and not (result.again or lanes.crowded or output.full or held)
        source.next = result.op.neuron if result.fired else beat.index[sources:]
        ripe.push.next = result.enlist
        ripe.arriving.next = result.op.neuron
        loads.next = load.neurons and load.index[WORD_BITS:] == TRAITS_WORD

    @always_comb
    def grant() -> None:
        due.taken.next = delivers and due.valid
        used.next = (delivers and not (due.valid or held) and arrives) or (
            fires and ripe.empty and settled and probes
        )
        synapse.taken.next = delivers and not (due.valid or held) and not arrives and synapse.valid
        ripe.pop.next = fires and ripe.valid

    @always_comb
    def sum_up() -> None:
        spiking.next = result.fired or (used and kind == SPIKE)
        issuing.next = (
            result.again
            or loads
            or due.taken
            or ripe.pop
            or (used and kind != SPIKE)
            or (synapse.taken and (all_reach or synapse.word[low + 2 : low] != NOWHERE))
        )

    @always(clk.posedge)
    def issue() -> None:
        op.valid.next = issuing and not rst
        settled.next = not ripe.pop and (settled or not busy)
        op.value.next = beat.tick if valued else synapse.word[64:VALUE]
        if result.again:
            op.kind.next = result.op.kind
            op.neuron.next = result.op.neuron
            op.value.next = result.op.value
        elif phase.delivering:
            if due.valid:
                op.kind.next = CHECK
                op.neuron.next = due.neuron
            elif arrives:
                op.kind.next = kind
                op.neuron.next = beat.index[width:]
            else:
                op.kind.next = synapse.word[low + 2 : low]
                op.neuron.next = synapse.word[width:]
        elif phase.firing:
            op.kind.next = FINAL if ripe.valid else PROBE
            op.neuron.next = ripe.head if ripe.valid else beat.index[width:]
        else:
            op.kind.next = FINAL
            op.neuron.next = load.index >> WORD_BITS if loads else peek_index >> WORD_BITS

    parts = [bitwise_or((arrives, phase.firing), valued)] if p.options else []
    return wires, grant, sum_up, issue, parts
