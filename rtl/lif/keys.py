"""Remembers each neuron's key, so that an arrival sends a SET only if its key is earlier."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.common.plumbing import Delays, delays
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.lif.bundles import CHECK, FINAL, KEY_BITS, Forecast
from spikeheap.rtl.lif.parameters import Parameters

KEYS_CLOCKS = 3


@block
def keys(
    clk: Wire,
    rst: Wire,
    forecast: Forecast,
    order: Forecast,
    replaced: Wire,
    under_way: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """`order` is a forecast that the queues must hear of: a SET, or a DELETE if it `needs` no key.
    It follows by `KEYS_CLOCKS`, beside the key that it has `replaced`, and `under_way` has a bit
    for each stage before it."""
    later, write = Delays(), WritePort(p.depth, KEY_BITS + 1)
    read, known, held = (bits(KEY_BITS + 1) for _ in range(3))
    neuron = later(forecast.neuron, 1)
    kind, needs, key = (later(x, 2) for x in (forecast.kind, forecast.needs, forecast.key))
    own, last_word, last_neuron = later(neuron, 1), later(write.data, 1), later(order.neuron, 1)
    last_written, follows = later(write.enable, 1), bit()
    ahead, changes = bits(KEY_BITS), bit()

    @always_comb
    def wires() -> None:
        held.next = concat(order.needs, order.key) if follows and write.enable else known
        write.address.next = order.neuron
        write.data.next = concat(order.needs, order.key)

    @always_comb
    def compare() -> None:
        ahead.next = key - held[KEY_BITS:]

    @always_comb
    def decide() -> None:
        changes.next = under_way[1] and (
            kind == CHECK
            or kind == FINAL
            or (needs and (ahead[KEY_BITS - 1] or not held[KEY_BITS]))
        )

    @always(clk.posedge)
    def step() -> None:
        under_way.next = under_way << 1 | forecast.valid
        follows.next = neuron == own
        if write.enable and order.neuron == neuron:
            known.next = write.data
        elif last_written and last_neuron == neuron:
            known.next = last_word
        else:
            known.next = read

        write.enable.next = changes
        order.valid.next = changes and (needs or kind == FINAL)  # a CHECK's entry was popped
        order.neuron.next = own
        order.needs.next = needs
        order.key.next = key
        replaced.next = held
        if rst:
            under_way.next = 0
            write.enable.next = False
            order.valid.next = False

    return ram(clk, write, forecast.neuron, read), delays(clk, later), wires, compare, decide, step
