"""The AXI4-Lite slave: decodes the map and refuses what is not on it."""

from myhdl import always, always_comb, block

from spikeheap.rtl.axi import OKAY, SLVERR, AxiLite
from spikeheap.rtl.core.bundles import Load, Peek, Settings, Status
from spikeheap.rtl.core.parameters import Parameters
from spikeheap.rtl.core.register_map import ADDRESS_BITS, WINDOW_BITS, Register, Window
from spikeheap.rtl.core.registers import NUMBER_BITS, registers
from spikeheap.rtl.signals import Hardware, Wire, bit, bits

WINDOW = WINDOW_BITS + 2
"""Where an address's window number starts."""
CURVES, WEIGHTS, NEURONS, FAN_OUT, SYNAPSES = (window.number for window in Window)


def _allowed(access: str) -> tuple[int, ...]:
    numbers = {register.number for register in Register if access in register.access}
    return tuple(int(number in numbers) for number in range(1 << NUMBER_BITS))


@block
def bus(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    settings: Settings,
    status: Status,
    clear: Wire,
    load: Load,
    peek: Peek,
    *,
    p: Parameters,
) -> Hardware:
    """A write takes 3 clocks. SLVERR answers an address that is not mapped for that direction, a
    write of part of a word, and any access to a memory during a run; nothing changes then.
    """
    writing, number, value = bit(), bits(NUMBER_BITS), bits(32)
    return (
        registers(clk, rst, writing, load, number, value, settings, status, clear, p=p),
        _writer(clk, rst, axil, status, writing, load, p=p),
        _reader(clk, rst, axil, status, number, value, peek, p=p),
    )


@block
def _writer(
    clk: Wire, rst: Wire, axil: AxiLite, status: Status, writing: Wire, load: Load, *, p: Parameters
) -> Hardware:
    sizes = [0] * 8
    sizes[0] = 1 << NUMBER_BITS
    sizes[CURVES] = 1 << max(p.time_bits, p.potential_bits)
    sizes[WEIGHTS] = 1 << p.pixel_bits if p.grid else 0
    sizes[NEURONS] = p.pes * p.depth
    sizes[FAN_OUT] = 0 if p.grid else p.depth
    sizes[SYNAPSES] = p.synapses
    size_of, writable = tuple(sizes), _allowed("w")
    asked_window, asked_number = bits(3), bits(NUMBER_BITS)
    window, size, listed, whole = bits(3), bits(WINDOW_BITS + 1), bit(), bit()
    accepted, taking = bit(), bit()

    @always_comb
    def wires() -> None:
        asked_window.next = axil.awaddr[ADDRESS_BITS:WINDOW]
        asked_number.next = axil.awaddr[NUMBER_BITS + 2 : 2]
        axil.awready.next = taking
        axil.wready.next = taking
        accepted.next = (
            taking
            and whole
            and load.index < size
            and ((window == 0 and listed) or (window != 0 and not status.running))
        )

    @always(clk.posedge)
    def step() -> None:
        taking.next = False
        if axil.awvalid and axil.wvalid and not taking and not axil.bvalid:
            taking.next = True
            window.next = asked_window
            size.next = size_of[asked_window]
            listed.next = writable[asked_number]
            whole.next = axil.wstrb == 0b1111
            load.index.next = axil.awaddr[WINDOW:2]
            load.data.next = axil.wdata

        writing.next = accepted and window == 0
        load.curves.next = accepted and window == CURVES
        load.weights.next = accepted and window == WEIGHTS
        load.neurons.next = accepted and window == NEURONS
        load.fan_out.next = accepted and window == FAN_OUT
        load.synapses.next = accepted and window == SYNAPSES
        if taking:
            axil.bvalid.next = True
            axil.bresp.next = OKAY if accepted else SLVERR
        elif axil.bready:
            axil.bvalid.next = False

        if rst:
            taking.next = False
            writing.next = False
            load.neurons.next = False
            axil.bvalid.next = False

    return wires, step


@block
def _reader(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    status: Status,
    number: Wire,
    value: Wire,
    peek: Peek,
    *,
    p: Parameters,
) -> Hardware:
    readable, sites, peek_clocks = _allowed("r"), p.pes * p.depth, Peek.CLOCKS
    window, index, pause = bits(3), bits(WINDOW_BITS), bits(3)
    reading, listed, disturbed = bit(), bit(), bit()

    @always_comb
    def wires() -> None:
        number.next = index[NUMBER_BITS:]
        peek.site.next = index

    @always(clk.posedge)
    def step() -> None:
        axil.arready.next = False
        listed.next = readable[number]
        disturbed.next = status.running or (reading and disturbed)
        if axil.rready:
            axil.rvalid.next = False

        if not reading:
            if axil.arvalid and not axil.rvalid:
                axil.arready.next = True
                reading.next = True
                window.next = axil.araddr[ADDRESS_BITS:WINDOW]
                index.next = axil.araddr[WINDOW:2]
                pause.next = peek_clocks if axil.araddr[ADDRESS_BITS:WINDOW] == NEURONS else 1
        elif pause != 0:
            pause.next = pause - 1
        else:
            reading.next = False
            axil.rvalid.next = True
            axil.rresp.next = OKAY
            if window == 0 and index >> NUMBER_BITS == 0 and listed:
                axil.rdata.next = value
            elif window == NEURONS and index < sites and not disturbed:
                axil.rdata.next = peek.word
            else:
                axil.rdata.next = 0
                axil.rresp.next = SLVERR

        if rst:
            reading.next = False
            index.next = 0
            axil.arready.next = False
            axil.rvalid.next = False

    return wires, step
