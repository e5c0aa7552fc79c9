"""The registers of `register_map`, and the signals behind them."""

from myhdl import always, always_comb, block

from spikeheap.rtl.core import register_map
from spikeheap.rtl.core.bundles import Load, Settings, Status
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.register_map import CLEAR, RUN, RUNAWAY, RUNNING, Register
from spikeheap.rtl.plumbing import bitwise_or
from spikeheap.rtl.signals import Hardware, Wire, bit, bits

NUMBER_BITS = max(register.number for register in Register).bit_length()


@block
def registers(
    clk: Wire,
    rst: Wire,
    writing: Wire,
    load: Load,
    number: Wire,
    value: Wire,
    settings: Settings,
    status: Status,
    clear: Wire,
    *,
    p: Parameters,
) -> Hardware:
    """With `writing`, the register `load.index` takes `load.data`. `value` is that of register
    `number`, at once. `clear` is the reset of all but the bus and the settings.
    """
    flags, events_high, clocks_high = bits(2), bits(16), bits(16)
    widths = (p.time_bits, p.potential_bits, p.pixel_bits, p.weight_bits)
    behind = {
        Register.IDENTITY: register_map.IDENTITY,
        Register.PES: p.pes,
        Register.DEPTH: p.depth,
        Register.SYNAPSES: p.synapses,
        Register.WIDTHS: int.from_bytes(bytes(widths), "little"),
        Register.STATUS: flags,
        Register.UNTIL: settings.until,
        Register.NOW: status.now,
        Register.EVENTS_LOW: status.events,
        Register.EVENTS_HIGH: events_high,
        Register.CLOCKS_LOW: status.clocks,
        Register.CLOCKS_HIGH: clocks_high,
        Register.STREAM: settings.stream,
        Register.CASCADE_LIMIT: settings.cascade_limit,
        Register.FIRE_LEVEL: settings.fire_level,
        Register.ROW: settings.row,
        Register.LAST: settings.last,
        Register.INPUTS: 0 if p.grid else settings.inputs,
    }
    control, controlled = Register.CONTROL.number, bit()
    terms = tuple(bits(32) for _ in behind)

    parts = [bitwise_or(terms, value)]
    for n, register in enumerate(behind):
        parts.append(_readable(number, behind[register], terms[n], own=register.number))
        if "w" in register.access and not isinstance(behind[register], int):
            parts.append(_writable(clk, rst, writing, load, behind[register], own=register.number))

    @always_comb
    def wires() -> None:
        flags.next = status.running << RUNNING | status.runaway << RUNAWAY
        events_high.next = status.events[48:32]
        clocks_high.next = status.clocks[48:32]
        controlled.next = writing and load.index[NUMBER_BITS:] == control
        settings.run.next = writing and load.index[NUMBER_BITS:] == control and load.data[RUN]

    @always(clk.posedge)
    def restart() -> None:
        clear.next = rst or (controlled and load.data[CLEAR])

    return parts, wires, restart


@block
def _readable(number: Wire, source: Wire | int, term: Wire, *, own: int) -> Hardware:
    @always_comb
    def gate() -> None:
        term.next = source if number == own else 0

    return gate


@block
def _writable(
    clk: Wire, rst: Wire, writing: Wire, load: Load, setting: Wire, *, own: int
) -> Hardware:
    width = len(setting)

    @always(clk.posedge)
    def store() -> None:
        if rst:
            setting.next = 0
        elif writing and load.index[NUMBER_BITS:] == own:
            setting.next = load.data[width:]

    return store
