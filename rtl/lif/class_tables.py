"""The RAMs behind the window MORE_TABLES, by the names that `options` gives them."""

from myhdl import always, always_comb, block, concat

from spikeheap.rtl.bus.loaded import loaded
from spikeheap.rtl.common.plumbing import delay
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bits
from spikeheap.rtl.lif.bundles import Load
from spikeheap.rtl.lif.options import (
    CLASS_WORDS,
    COLUMN_BITS,
    COLUMNS,
    CONSTANTS,
    FIRST_CONSTANT,
    ROW_BITS,
)

LOOKUP_CLOCKS = 2


@block
def column(
    clk: Wire, load: Load, kind: Wire, row: Wire, needed: Wire, data: Wire, *, called: str
) -> Hardware:
    """`data` follows by `LOOKUP_CLOCKS`. It is 0 unless it is `needed`, a clock after the row, as
    the host loads only the columns that a class uses."""
    address, read = bits(len(kind) + ROW_BITS), bits(len(data))
    write, number, top = (
        WritePort(1 << len(address), len(data)),
        COLUMNS.index(called),
        len(load.index),
    )

    @always_comb
    def wires() -> None:
        address.next = concat(kind, row)

    @always(clk.posedge)
    def step() -> None:
        write.enable.next = (
            load.more_tables and load.index[ROW_BITS + COLUMN_BITS : ROW_BITS] == number
        )
        write.address.next = concat(load.index[top : ROW_BITS + COLUMN_BITS], load.index[ROW_BITS:])
        write.data.next = load.data
        data.next = read if needed else 0

    return ram(clk, write, address, read), wires, step


@block
def of_class(
    clk: Wire, load: Load, kind: Wire, data: Wire, *, called: str, clocks: int = LOOKUP_CLOCKS
) -> Hardware:
    """A constant, which follows by `clocks`."""
    read, word = bits(len(data)), FIRST_CONSTANT + CONSTANTS.index(called)
    return (
        loaded(clk, load, load.more_tables, kind, read, word=word, of=CLASS_WORDS),
        delay(clk, read, data, clocks=clocks - 1),
    )
