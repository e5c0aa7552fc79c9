"""Lets a request act only if it is whole and its turn has come, and seals the reply."""

from myhdl import always, always_comb, block

from spikeheap.rtl.board.bundles import Job
from spikeheap.rtl.board.crc import RESIDUE, crc32
from spikeheap.rtl.board.protocol import ATTACH, DONE, FLOW, REFUSED
from spikeheap.rtl.common.signals import Hardware, Wire, bit, bits
from spikeheap.rtl.mailbox.bundles import Answer, Letter
from spikeheap.rtl.mailbox.protocol import (
    BAD_MEMORY,
    BELL,
    CALIBRATING,
    DIGEST,
    MOST_WORDS,
    NAME,
    PLACE_BITS,
    TOKEN,
    USED,
)

IDLE, OPEN, CHECK, JUDGE, WORK, CLOSE, SEAL = range(7)


@block
def clerk(
    clk: Wire,
    rst: Wire,
    letter: Letter,
    answer: Answer,
    place: Wire,
    word: Wire,
    bus: Job,
    refused: Wire,
    flow: Job,
    memory: Job,
    calibrated: Wire,
    miscalibrated: Wire,
    flush: Wire,
    *,
    memory_bytes: int,
) -> Hardware:
    """Each request that acts uses up its ticket, so no copy of it can act again, however late.
    ATTACH raises `flush` for a clock.
    """
    state, first, walker, last = bits(3), bits(PLACE_BITS), bits(PLACE_BITS), bits(PLACE_BITS)
    walking, fetched, take, restart, fed = bit(), bit(), bit(), bit(), bits(32)
    possible, in_turn, allowed = bit(), bit(), bit()

    @always_comb
    def wires() -> None:
        answer.busy.next = state != IDLE
        restart.next = state == OPEN or state == CLOSE
        if state != WORK:
            place.next = walker
        elif letter.code > FLOW:
            place.next = first + memory.used
        elif letter.code == FLOW:
            place.next = first + flow.used
        else:
            place.next = first + bus.used

    @always(clk.posedge)
    def weigh() -> None:
        first.next = TOKEN - letter.count[PLACE_BITS:] if letter.code[0] else TOKEN
        possible.next = letter.code == DIGEST or (
            letter.code < DIGEST and letter.count <= MOST_WORDS
        )
        in_turn.next = letter.ticket == answer.turn
        allowed.next = letter.code == ATTACH or letter.token == answer.owner

    @always(clk.posedge)
    def step() -> None:
        bus.start.next = False
        flow.start.next = False
        memory.start.next = False
        flush.next = False
        fed.next = word
        fetched.next = walking
        take.next = fetched
        if walking:
            walker.next = walker + 1
            walking.next = walker != last

        if state == IDLE:
            if letter.rung:
                state.next = OPEN
        elif state == OPEN:
            state.next = CLOSE
            if possible and in_turn and allowed:
                state.next = CHECK
                walker.next = first
                last.next = BELL
                walking.next = True
        elif state == CHECK:
            if not walking and not fetched:
                state.next = JUDGE
        elif state == JUDGE:
            state.next = CLOSE
            if answer.remainder == RESIDUE:
                answer.turn.next = answer.turn + 1
                answer.code.next = DONE
                if letter.code == ATTACH:
                    flush.next = True
                    answer.owner.next = letter.token
                    answer.count.next = 0
                    answer.used.next = memory_bytes
                    if miscalibrated:
                        answer.code.next = BAD_MEMORY
                    elif not calibrated:
                        answer.code.next = CALIBRATING
                else:
                    state.next = WORK
                    bus.start.next = letter.code < FLOW
                    flow.start.next = letter.code == FLOW
                    memory.start.next = letter.code > FLOW
        elif state == WORK:
            if bus.done:
                state.next = CLOSE
                answer.count.next = bus.made
                answer.used.next = bus.used
                if refused:
                    answer.code.next = REFUSED
            elif flow.done:
                state.next = CLOSE
                answer.count.next = flow.made
                answer.used.next = flow.used
            elif memory.done:
                state.next = CLOSE
                answer.count.next = memory.made
                answer.used.next = memory.used
        elif state == CLOSE:
            state.next = SEAL
            walker.next = NAME
            last.next = USED + answer.count
            walking.next = True
        elif not walking and not fetched:
            state.next = IDLE

        if rst:
            state.next = CLOSE
            walking.next = False
            fetched.next = False
            take.next = False
            flush.next = True
            answer.owner.next = 0
            answer.turn.next = 0
            answer.code.next = 0
            answer.count.next = 0
            answer.used.next = 0

    return wires, weigh, step, crc32(clk, restart, take, fed, answer.remainder)
