"""The AXI4-Lite slave: decodes a core's map and refuses what is not on it."""

from collections.abc import Mapping

from myhdl import always, always_comb, block

from spikeheap.rtl.bus.bundles import Load, Memory, Settings, Status
from spikeheap.rtl.bus.map import ADDRESS_BITS, PAGE_BITS, WINDOW_BITS, Registers, Windows
from spikeheap.rtl.bus.registers import READ_CLOCKS, register_page
from spikeheap.rtl.common.axi import OKAY, SLVERR, AxiLite
from spikeheap.rtl.common.plumbing import bitwise_or, constant, delay
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits

WINDOW = WINDOW_BITS + 2
"""Where an address's window number starts."""
SWEEP_DELAY = 3
"""The most clocks from `clear` to `status.sweeping`."""


@block
def slave(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    settings: Settings,
    status: Status,
    clear: Wire,
    load: Load,
    peek_index: Wire,
    *,
    registers: type[Registers],
    behind: Mapping[Registers, Wire | int],
    memories: Mapping[Windows, Memory],
    peek_clocks: int,
) -> Hardware:
    """`behind` has the sources of the core's own registers, and under STATUS a wire of the flags
    above RUNNING. A memory's `word` must follow `peek_index` within `peek_clocks`. `clear` is the
    reset of all but the bus, the settings and the outlet.

    A write takes 3 clocks. SLVERR answers a write that is not mapped or is of part of a word, a
    read beyond the register page that is not mapped, and any access to a memory during a run;
    nothing changes then. Writes, and reads of memories, wait while the core sweeps its RAMs.
    """
    writing, reading, index, value = bit(), bit(), bits(WINDOW_BITS), bits(32)
    busy, shut, lately = bit(), bit(), bits(SWEEP_DELAY + 1)
    writable = [register.number for register in registers if "w" in register.access]
    by_number = {window.number: memory for window, memory in memories.items()}

    @always_comb
    def wires() -> None:
        busy.next = settings.run or status.running or status.sending
        shut.next = clear or lately != 0

    @always(clk.posedge)
    def await_sweep() -> None:
        lately.next = lately << 1
        if status.sweeping:
            lately.next = 1 << SWEEP_DELAY
        if clear:
            lately.next = 1

    return (
        register_page(
            clk, rst, writing, load, reading, index, value, busy, settings, status, clear,
            registers=registers, behind=behind,
        ),
        _writer(clk, rst, axil, busy, shut, writing, load, writable=writable, memories=by_number),
        _reader(
            clk, rst, axil, busy, shut, reading, index, value,
            memories=by_number, peek_clocks=peek_clocks,
        ),
        delay(clk, index, peek_index, clocks=0),
        wires,
        await_sweep,
    )  # fmt: skip


@block
def _writer(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    busy: Wire,
    shut: Wire,
    writing: Wire,
    load: Load,
    *,
    writable: list[int],
    memories: Mapping[int, Memory],
) -> Hardware:
    number_bits = max(writable).bit_length()
    allowed = tuple(int(number in writable) for number in range(1 << number_bits))
    number, listed, whole, empty = bits(number_bits), bit(), bit(), bit()
    taking, storing, in_registers, in_memory = bit(), bit(), bit(), bit()

    parts = [_decoder(clk, axil.awaddr, in_registers, window=0, memory=Memory(1 << number_bits))]
    hits = []
    for window, memory in memories.items():
        if memory.strobe is not None:
            hits.append(bit())
            parts.append(_decoder(clk, axil.awaddr, hits[-1], window=window, memory=memory))
            parts.append(_strobe(clk, storing, hits[-1], memory.strobe))

    @always_comb
    def wires() -> None:
        number.next = axil.awaddr[number_bits + 2 : 2]
        axil.awready.next = taking
        axil.wready.next = taking
        storing.next = taking and whole and not busy and not rst

    @always(clk.posedge)
    def step() -> None:
        listed.next = allowed[number]
        whole.next = axil.wstrb == 0b1111
        empty.next = axil.wstrb == 0  # the other half of a write on a 64-bit bus
        taking.next = False
        if axil.awvalid and axil.wvalid and not taking and not axil.bvalid and not shut:
            taking.next = True
            load.index.next = axil.awaddr[WINDOW:2]
            load.data.next = axil.wdata

        writing.next = taking and whole and in_registers and listed
        if taking:
            axil.bvalid.next = True
            axil.bresp.next = SLVERR
            if empty or (whole and in_registers and listed) or (storing and in_memory):
                axil.bresp.next = OKAY
        elif axil.bready:
            axil.bvalid.next = False

        if rst:
            taking.next = False
            writing.next = False
            axil.bvalid.next = False

    return parts, bitwise_or(tuple(hits), in_memory), wires, step


@block
def _reader(
    clk: Wire,
    rst: Wire,
    axil: AxiLite,
    busy: Wire,
    shut: Wire,
    reading: Wire,
    index: Wire,
    value: Wire,
    *,
    memories: Mapping[int, Memory],
    peek_clocks: int,
) -> Hardware:
    address, word, pause = bits(ADDRESS_BITS), bits(32), bits(address_bits(peek_clocks + 3))
    memory_clocks = max(peek_clocks, READ_CLOCKS)
    working, in_page, in_memory, disturbed = bit(), bit(), bit(), bit()

    parts, hits, words = [], [], []
    for window, memory in memories.items():
        if memory.word is not None:
            hits.append(bit())
            words.append(bits(32))
            parts.append(_decoder(clk, address, hits[-1], window=window, memory=memory))
            parts.append(_gate(hits[-1], memory.word, words[-1]))

    @always_comb
    def wires() -> None:
        index.next = address[WINDOW:2]
        reading.next = axil.arready and in_page

    @always(clk.posedge)
    def step() -> None:
        axil.arready.next = False
        disturbed.next = busy or (working and disturbed)
        if axil.rready:
            axil.rvalid.next = False

        if not working:
            in_page.next = axil.araddr[ADDRESS_BITS : PAGE_BITS + 2] == 0
            pause.next = READ_CLOCKS if axil.araddr[ADDRESS_BITS:WINDOW] == 0 else memory_clocks
            if axil.arvalid and not axil.rvalid:
                address.next = axil.araddr
                if not shut or axil.araddr[ADDRESS_BITS:WINDOW] == 0:
                    axil.arready.next = True
                    working.next = True
        elif pause != 0:
            pause.next = pause - 1
        else:
            working.next = False
            axil.rvalid.next = True
            axil.rdata.next = word if in_memory and not disturbed else value
            axil.rresp.next = OKAY if in_page or (in_memory and not disturbed) else SLVERR

        if rst:
            working.next = False
            address.next = 0
            axil.arready.next = False
            axil.rvalid.next = False

    if not hits:
        return constant(clk, in_memory, 0), constant(clk, word, 0), wires, step
    return parts, bitwise_or(tuple(hits), in_memory), bitwise_or(tuple(words), word), wires, step


@block
def _decoder(clk: Wire, address: Wire, hit: Wire, *, window: int, memory: Memory) -> Hardware:
    """A clock later, whether `address` is that of a word of `memory` in `window`."""
    size, (stride, room) = memory.size, memory.banks or (2, 2)
    bank, solid = address_bits(stride) + 2, room == stride

    @always(clk.posedge)
    def decode() -> None:
        hit.next = (
            address[ADDRESS_BITS:WINDOW] == window
            and address[WINDOW:2] < size
            and (solid or address[bank:2] < room)
        )

    return decode


@block
def _strobe(clk: Wire, storing: Wire, hit: Wire, strobe: Wire) -> Hardware:
    @always(clk.posedge)
    def pulse() -> None:
        strobe.next = storing and hit

    return pulse


@block
def _gate(hit: Wire, word: Wire, term: Wire) -> Hardware:
    @always_comb
    def gate() -> None:
        term.next = word if hit else 0

    return gate
