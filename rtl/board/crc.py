"""The CRC-32 of Ethernet and zlib, a byte or a word a clock."""

from myhdl import always, block, modbv

from spikeheap.rtl.common.signals import Hardware, Wire

POLYNOMIAL, SEED = 0xEDB88320, 0xFFFFFFFF
RESIDUE = 0xDEBB20E3
"""What any message leaves behind when its own CRC has followed it."""


@block
def crc32(clk: Wire, restart: Wire, take: Wire, data: Wire, remainder: Wire) -> Hardware:
    """The CRC of the `data` taken since `restart` is the complement of `remainder`."""

    @always(clk.posedge)
    def divide() -> None:
        value = modbv(0)[32:]
        value[:] = remainder ^ data
        for _step in range(len(data)):
            value[:] = value >> 1 ^ POLYNOMIAL if value[0] else value >> 1
        if restart:
            remainder.next = SEED
        elif take:
            remainder.next = value

    return divide
