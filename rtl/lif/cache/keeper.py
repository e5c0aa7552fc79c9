"""Stands between the predictor and the queues, whose IDs are slots and, above them, blocks."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.fifo import Buffer, long_fifo, short_fifo
from spikeheap.rtl.common.plumbing import Delays, delays
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import (
    CHECK,
    FINAL,
    KEY_BITS,
    Forecast,
    Keys,
    Lanes,
    Offer,
    Phase,
    Result,
)
from spikeheap.rtl.lif.cache.bundles import Sweep
from spikeheap.rtl.lif.cache.parking import parking
from spikeheap.rtl.lif.cache.port import Clients
from spikeheap.rtl.lif.keys import KEYS_CLOCKS
from spikeheap.rtl.lif.outlook import forecast_clocks
from spikeheap.rtl.lif.parameters import Parameters
from spikeheap.rtl.lif.register_map import POTENTIAL


@block
def keeper(
    clk: Wire,
    rst: Wire,
    trial: Wire,
    phase: Phase,
    sweep: Sweep,
    lanes: Lanes,
    result: Result,
    forecast: Forecast,
    keys: Keys,
    due: Offer,
    wake: Offer,
    clients: Clients,
    crowded: Wire,
    busy: Wire,
    *,
    p: Parameters,
    slack: int,
) -> Hardware:
    """A slot whose tenant is evicted loses its key. That is
    parked unless it is this tick's: that one has been popped, and its check is on its way.

    A check may also come from a block, so it replaces a slot's key as a FINAL does.
    """
    predicted, stages = forecast_clocks(p), forecast_clocks(p) + KEYS_CLOCKS
    top, later = p.queued.neuron_bits - 1, Delays()
    note, noted, leaving, tenant = (
        Forecast(p.queued),
        bit(),
        bits(stages),
        later(result.op.neuron, stages),
    )
    parks, blocks = Buffer(p.neuron_bits + KEY_BITS), Buffer(p.neuron_bits - p.block_bits)
    parked, evicting, block_id, outer, popped = bit(), bit(), 1 << top, keys.forecast, keys.due
    replaced = keys.replaced

    @always_comb
    def wires() -> None:
        evicting.next = leaving[predicted - 1]
        parks.push.next = (
            leaving[stages - 1]
            and replaced[KEY_BITS]
            and replaced[KEY_BITS:] != phase.now[KEY_BITS:]
        )
        parks.arriving.next = concat(tenant, replaced[KEY_BITS:])
        blocks.push.next = popped.valid and popped.neuron[top]
        blocks.arriving.next = popped.neuron
        due.valid.next = popped.valid and not popped.neuron[top]
        due.neuron.next = popped.neuron
        popped.taken.next = due.taken or (popped.valid and popped.neuron[top])
        busy.next = parked or leaving != 0 or (popped.valid and popped.neuron[top])

    @always_comb
    def choose() -> None:
        noted.next = note.valid and not (forecast.valid or evicting or lanes.crowded)

    @always_comb
    def merge() -> None:
        outer.valid.next = forecast.valid or evicting or noted or sweep.valid
        if forecast.valid or evicting:
            outer.kind.next = FINAL if evicting or forecast.kind == CHECK else forecast.kind
            outer.neuron.next = forecast.neuron
            outer.needs.next = forecast.needs and not evicting
            outer.key.next = forecast.key
        else:
            outer.kind.next = POTENTIAL if note.needs and not sweep.valid else CHECK
            outer.neuron.next = sweep.index if sweep.valid else block_id | note.neuron
            outer.needs.next = note.needs and not sweep.valid
            outer.key.next = note.key

    @always(clk.posedge)
    def step() -> None:
        leaving.next = 0 if rst else leaving << 1 | result.evicted

    memory = *clients.scan, clients.key_write
    return (
        parking(clk, rst, trial, phase, parks, blocks, note, noted, wake, *memory, parked, p=p),
        short_fifo(clk, rst, parks, crowded, depth=64, slack=slack + stages),
        long_fifo(clk, rst, blocks, place_bits=len(blocks.head)),
        delays(clk, later),
        wires,
        choose,
        merge,
        step,
    )
