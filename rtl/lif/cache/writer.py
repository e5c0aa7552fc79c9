"""The write channels of the AXI4 master."""

from myhdl import always, always_comb, block

from spikeheap.rtl.common.axi import INCR, OKAY, Axi
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.lif.cache.bundles import WideWrite
from spikeheap.rtl.lif.reader import OUTSTANDING, PAGE_BITS, WORD_SIZE, Link


@block
def writer(
    clk: Wire, rst: Wire, clear: Wire, write: WideWrite, memory: Axi, link: Link, writing: Wire
) -> Hardware:
    """A write is one burst, which `clear` does not cut short: its answer is awaited and dropped."""
    width, line_bits = len(memory.wdata), len(write.data)
    words, lanes, size = line_bits // 64, width // 64, (width // 8).bit_length() - 1
    beats, line_strobes = max(line_bits // width, 1), (1 << 8 * min(lanes, words)) - 1
    data, left, owed = (
        bits(line_bits),
        bits(address_bits(words)),
        bits((2 * OUTSTANDING).bit_length()),
    )
    takes, ends, twice = bit(), bit(), width > line_bits
    address, strobes, shift = bits(32), bits(width // 8), bits(6)

    @always_comb
    def wires() -> None:
        write.ready.next = not (memory.awvalid or memory.wvalid or clear)
        memory.wdata.next = data << line_bits | data if twice else data
        memory.wlast.next = left == 0
        address.next = (write.pointer << WORD_SIZE) + (link.base[32:PAGE_BITS] << PAGE_BITS)
        strobes.next = 0xFF if write.single else line_strobes
        shift.next = (write.pointer & lanes - 1) << 3
        ends.next = memory.bvalid and owed != 0
        writing.next = owed != 0

    @always_comb
    def handshake() -> None:
        takes.next = write.valid and write.ready

    @always(clk.posedge)
    def step() -> None:
        memory.awid.next = False
        memory.awsize.next = size
        memory.awburst.next = INCR
        memory.bready.next = True
        if memory.awready:
            memory.awvalid.next = False
        if not memory.wvalid:
            data.next = write.data
            left.next = 0 if write.single else beats - 1
            memory.wstrb.next = strobes << shift
        elif memory.wready:
            memory.wvalid.next = left != 0
            data.next = data >> width
            left.next = left - 1
        if takes:
            memory.awvalid.next = True
            memory.wvalid.next = True
            memory.awaddr.next = address >> size << size
            memory.awlen.next = 0 if write.single else beats - 1
        if takes != ends:
            owed.next = owed + 1 if takes else owed - 1

        write.answered.next = False
        if memory.bvalid and not link.draining:
            if memory.bresp != OKAY or owed == 0:
                link.failed.next = True
            else:
                write.answered.next = not link.failed
        if owed == 0:
            link.draining.next = False

        if clear:
            link.draining.next = True
            link.failed.next = False
            write.answered.next = False
        if rst:
            memory.awvalid.next = False
            memory.wvalid.next = False
            owed.next = 0

    return wires, handshake, step
