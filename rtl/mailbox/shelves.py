"""The request and the reply, as the bus and the clerk see them."""

from myhdl import always, always_comb, block

from spikeheap.rtl.board.bundles import INDEX_BITS
from spikeheap.rtl.common.ram import WritePort, ram
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.mailbox.bundles import Answer, Letter, Wishbone
from spikeheap.rtl.mailbox.protocol import (
    ARGUMENT,
    BELL,
    HOLD_BITS,
    IDENTITY,
    NAME,
    ORDER,
    OUTCOME,
    OWNER,
    PAYLOAD,
    PLACE_BITS,
    SEAL,
    TICKET,
    TOKEN,
    TURN,
    USED,
)


@block
def shelves(
    clk: Wire,
    rst: Wire,
    bus: Wishbone,
    letter: Letter,
    answer: Answer,
    outbox: WritePort,
    place: Wire,
    word: Wire,
) -> Hardware:
    """While the clerk is busy, `word` follows `place` by a clock, and the bus's writes are lost.
    Its reads then wait, or give 0 once the request is old. No read changes anything.
    """
    inbox, wanted, index = WritePort(1 << INDEX_BITS, 32), bits(PLACE_BITS), bits(INDEX_BITS)
    asked, received, head, to_send = bits(PLACE_BITS), bits(32), bits(32), bits(32)
    offered, reading, blank, age = bit(), bit(), bit(), bits(HOLD_BITS + 1)

    @always_comb
    def wires() -> None:
        wanted.next = place if answer.busy else bus.adr
        offered.next = bus.cyc and bus.stb and not bus.ack and not reading
        if asked >= PAYLOAD:
            word.next = to_send
        elif asked > BELL:
            word.next = head
        else:
            word.next = received

    @always_comb
    def address() -> None:
        index.next = wanted[INDEX_BITS:]
        inbox.enable.next = offered and bus.we and bus.adr <= BELL and not answer.busy
        inbox.address.next = bus.adr[INDEX_BITS:]
        inbox.data.next = bus.dat_w

    @always(clk.posedge)
    def look_up() -> None:
        asked.next = wanted
        if wanted == SEAL:
            head.next = ~answer.remainder
        elif wanted == NAME:
            head.next = IDENTITY
        elif wanted == OWNER:
            head.next = answer.owner
        elif wanted == TURN:
            head.next = answer.turn
        elif wanted == OUTCOME:
            head.next = answer.count << 16 | answer.code
        elif wanted == USED:
            head.next = answer.used
        else:
            head.next = 0

    @always(clk.posedge)
    def serve() -> None:
        bus.ack.next = reading or (offered and bus.we)
        bus.dat_r.next = 0 if blank else word
        reading.next = offered and not bus.we and (not answer.busy or age[HOLD_BITS])
        blank.next = answer.busy
        if not answer.busy:
            age.next = 0
        elif not age[HOLD_BITS]:
            age.next = age + 1

        letter.rung.next = inbox.enable and inbox.address == BELL
        if inbox.enable:
            if inbox.address == TOKEN:
                letter.token.next = bus.dat_w
            if inbox.address == TICKET:
                letter.ticket.next = bus.dat_w
            if inbox.address == ORDER:
                letter.code.next = bus.dat_w[8:]
                letter.count.next = bus.dat_w[32:16]
            if inbox.address == ARGUMENT:
                letter.address.next = bus.dat_w
        if rst:
            bus.ack.next = False
            reading.next = False
            letter.rung.next = False
            age.next = 0

    rams = ram(clk, inbox, index, received), ram(clk, outbox, index, to_send)
    return wires, address, look_up, serve, rams
