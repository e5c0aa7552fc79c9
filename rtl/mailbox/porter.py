"""Carries out STORE, FETCH and DIGEST on a port of the DRAM."""

from myhdl import always, always_comb, block, concat, intbv

from spikeheap.rtl.board.bundles import Job
from spikeheap.rtl.board.crc import crc32
from spikeheap.rtl.common.fifo import fifo
from spikeheap.rtl.common.signals import Hardware, Wire, address_bits, bit, bits
from spikeheap.rtl.mailbox.bundles import Dram, Letter
from spikeheap.rtl.mailbox.protocol import DIGEST, FETCH, STORE

IDLE, LOOK, GATHER, WRITE, READ, FINISH = range(6)
FLYING = 8
"""Reads that may be under way or waiting to be used."""


@block
def porter(clk: Wire, rst: Wire, letter: Letter, word: Wire, job: Job, dram: Dram) -> Hardware:
    """Any run of words, aligned to the port or not. A write is finished before the next begins,
    while reads overlap and give up to a word a clock.
    """
    width = len(dram.rdata_data)
    lanes, lane_bits = width // 32, address_bits(width // 32)
    state, lane, skipped, offset = bits(3), bits(lane_bits), bits(lane_bits), bits(lane_bits)
    left, unasked, span = bits(16), bits(17), bits(17)
    flying, arrived, beat, pop, asks = bits(FLYING.bit_length()), bit(), bits(width), bit(), bit()
    take, taken, remainder = bit(), bits(32), bits(32)

    @always_comb
    def wires() -> None:
        pop.next = arrived and (lane == lanes - 1 or left == 1)
        asks.next = state == READ and unasked != 0 and flying != FLYING and not dram.cmd_valid
        offset.next = letter.address[2 + lane_bits : 2]
        dram.wdata_valid.next = state == WRITE

    @always(clk.posedge)
    def step() -> None:
        job.done.next = False
        job.store.enable.next = False
        job.store.address.next = job.made
        job.store.data.next = taken if take else ~remainder
        span.next = letter.count + offset + lanes - 1
        take.next = arrived
        taken.next = beat >> concat(lane, intbv(0)[5:])
        if dram.cmd_valid and dram.cmd_ready:
            dram.cmd_valid.next = False
            dram.cmd_addr.next = dram.cmd_addr + 1
        if asks != pop:
            flying.next = flying + 1 if asks else flying - 1
        if asks:
            dram.cmd_valid.next = True
            unasked.next = unasked - 1
        if arrived:
            lane.next = lane + 1
            left.next = left - 1
        if take and letter.code == FETCH:
            job.store.enable.next = True
            job.made.next = job.made + 1

        if state == IDLE:
            if job.start:
                state.next = LOOK if letter.code == STORE else READ
                dram.cmd_we.next = letter.code == STORE
                dram.cmd_addr.next = letter.address[32 : 2 + lane_bits]
                lane.next = 0 if letter.code == STORE else offset
                skipped.next = offset
                left.next = letter.count
                unasked.next = span >> lane_bits
                job.used.next = 0
                job.made.next = 0
                if letter.count == 0:
                    state.next = FINISH
        elif state == LOOK:
            state.next = GATHER
        elif state == GATHER:
            state.next = LOOK
            lane.next = lane + 1
            dram.wdata_data.next = concat(word, dram.wdata_data[width:32])
            dram.wdata_we.next = dram.wdata_we >> 4
            if skipped != 0:
                skipped.next = skipped - 1
            elif left != 0:
                dram.wdata_we.next = concat(intbv(15)[4:], dram.wdata_we[4 * lanes : 4])
                left.next = left - 1
                job.used.next = job.used + 1
            if lane == lanes - 1:
                state.next = WRITE
                dram.cmd_valid.next = True
        elif state == WRITE:
            if dram.wdata_ready:
                state.next = GATHER if left != 0 else FINISH
        elif state == READ:
            if left == 0:
                state.next = FINISH
        else:
            state.next = IDLE
            job.done.next = True
            if letter.code == DIGEST:
                job.store.enable.next = True
                job.made.next = 1

        if rst:
            state.next = IDLE
            flying.next = 0
            take.next = False
            dram.cmd_valid.next = False

    waiting = fifo(clk, rst, dram.rdata_valid, dram.rdata_data, arrived, beat, pop, at_least=FLYING)
    return wires, step, waiting, crc32(clk, job.start, take, taken, remainder)
