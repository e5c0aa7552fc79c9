"""A probe of any level, for a core with an option."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.arithmetic import clip
from spikeheap.rtl.lif.bundles import SUM_BITS, Result
from spikeheap.rtl.lif.register_map import EXCITATORY, INHIBITORY, PROBE, PROBED_CHANNEL


@block
def probe(clk: Wire, result: Result, named: Wire, level: Wire) -> Hardware:
    """`named` is the neuron under the channel that the probe's value chose, and `level` follows by
    a clock."""
    chosen, channel, op = bits(SUM_BITS), bits(2), result.op

    @always_comb
    def wires() -> None:
        channel.next = op.value[2:] if op.kind == PROBE else 0

    @always_comb
    def name() -> None:
        named.next = channel << PROBED_CHANNEL | op.neuron

    @always(clk.posedge)
    def choose() -> None:
        if channel == EXCITATORY:
            chosen.next = result.e
        else:
            chosen.next = result.i if channel == INHIBITORY else result.u

    return clip(chosen, level, bit()), wires, name, choose
