"""cocotb tests of the mailbox."""

import functools
import itertools
import random
import struct
import zlib
from collections.abc import Awaitable, Callable
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles

from spikeheap.rtl.board.protocol import ATTACH, DONE, FLOW, READ, REFUSED, WRITE
from spikeheap.rtl.mailbox.protocol import BAD_MEMORY, CALIBRATING, DIGEST, FETCH, STORE
from spikeheap.tb.mailbox.bench import BYTES, FORBIDDEN, Bench, Reply, packed


def attached(test: Callable[[Bench], Awaitable[None]]) -> Any:
    @functools.wraps(test)
    async def run(dut: Any) -> None:
        await (bench := Bench(dut)).start()
        await bench.attach()
        await test(bench)

    return cocotb.test(timeout_time=1, timeout_unit="ms")(run)


def _words(count: int) -> list[int]:
    return [random.getrandbits(32) for _ in range(count)]


def _clock() -> float:
    return get_sim_time("ns") / 10


@attached
async def requests_reach_the_bus_up_to_a_refusal(bench: Bench) -> None:
    words, far = _words(3), 0x3FF_FFF0
    assert (await bench.ask(WRITE, 3, far, words))[2:] == (DONE, 3, [])
    assert (await bench.ask(READ, 2, 8))[2:] == (DONE, 2, [0xA5A5A5AD, 0xA5A5A5A9])
    assert (await bench.ask(WRITE, 3, FORBIDDEN - 4, words))[2:] == (REFUSED, 1, [])
    written = [(far + 4 * n, word) for n, word in enumerate(words)]
    assert bench.core.log == [*written, (8, None), (12, None), (FORBIDDEN - 4, words[0])]
    assert (await bench.ask(FETCH, 1)).code == DONE
    assert not bench.cells and bench.stimulus.empty() and bench.flushes == 1


@attached
async def requests_that_come_again_do_nothing(bench: Bench) -> None:
    old = []
    for request in ((ATTACH,), (WRITE, 1, 0x14, [1]), (FLOW, 2, 0, [5, 6]), (READ, 2, 0)):
        old.append(bench.letter(*request))
        latest = await bench.ask(*request)
        done = list(bench.core.log), bench.flushes, bench.stimulus.count()
        for letter in old:
            await bench.post(letter)
            assert await bench.reply() == latest
        assert (bench.core.log, bench.flushes, bench.stimulus.count()) == done
    assert done == ([(0x14, 1), (0, None), (4, None)], 2, 1)


@attached
async def requests_that_are_not_whole_or_not_in_turn_do_nothing(bench: Bench) -> None:
    latest, good = await bench.ask(READ, 1, 0), bench.letter(WRITE, 2, 16, [1, 2])
    bad = [
        [word ^ (n == k) << random.randrange(32) for n, word in enumerate(good)] for k in range(7)
    ]
    bad += [bench.letter(code) for code in (7, 8, 0x81)]
    bad += [bench.letter(READ, count) for count in (501, 0x8001)]
    for name, flip in itertools.product(("turn", "token"), (1, 1 << 8, 1 << 31)):
        setattr(bench, name, getattr(bench, name) ^ flip)
        bad.append(bench.letter(WRITE, 2, 16, [1, 2]))
        setattr(bench, name, getattr(bench, name) ^ flip)
    await bench.post(bench.letter(7, 2, 0, [3, 4]))
    for letter in (good[1:], *bad):
        await bench.post(letter)
        assert await bench.reply() == latest
    for place, word in enumerate(good, 505):
        for elsewhere in (512, 1024, 1536):
            await bench.access(elsewhere + place, word)
    assert await bench.reply() == latest
    await bench.post(good)
    assert (await bench.reply()).turn == latest.turn + 1
    assert bench.core.log == [(0, None), (16, 1), (20, 2)]


@attached
async def requests_cannot_be_changed_while_they_act(bench: Bench) -> None:
    words = _words(20)
    await bench.post(bench.letter(WRITE, 20, 0, words))
    await bench.post(bench.letter(READ, 20, 64, _words(20)))
    assert (await bench.reply())[1:] == (2, DONE, 20, [])
    assert bench.core.log == [(4 * n, word) for n, word in enumerate(words)]


@attached
async def attaching_tells_of_the_memory_and_takes_over(bench: Bench) -> None:
    await bench.ask(READ, 2, 0)
    for done, error, code in ((0, 0, CALIBRATING), (1, 1, BAD_MEMORY), (1, 0, DONE)):
        bench.dut.calibrated.value, bench.dut.miscalibrated.value = done, error
        bench.token = random.getrandbits(32)
        assert (await bench.ask(ATTACH))[2:] == (code, BYTES, [])
    assert bench.flushes == 4 and len(bench.core.log) == 2


@attached
async def a_reset_at_any_time_leaves_an_empty_mailbox(bench: Bench) -> None:
    for clocks, code in zip(range(0, 60, 2), itertools.cycle((READ, FETCH, DIGEST)), strict=False):
        await bench.post(bench.letter(code, 40, 4))
        await ClockCycles(bench.dut.clk, clocks)
        await bench.reset()
        assert await bench.reply() == Reply(0, 0, 0, 0, [])
        await bench.ask(ATTACH)
        assert (await bench.ask(FETCH, 2, 4)).payload == [bench.cell(1), bench.cell(2)]


@attached
async def reads_wait_for_a_slow_request_but_not_for_ever(bench: Bench) -> None:
    bench.slave.write_if.b_channel.pause = True
    await bench.post(bench.letter(WRITE, 1, 0, [7]))
    began = _clock()
    assert await bench.access(1019) == 0
    assert 0 <= _clock() - began - 2**15 < 8
    assert await bench.access(1020) == 0
    assert _clock() - began - 2**15 < 16
    bench.slave.write_if.b_channel.pause = False
    await ClockCycles(bench.dut.clk, 30)
    assert (await bench.reply())[1:] == (2, DONE, 1, [])


@attached
async def streams_flow_and_attaching_takes_the_stimulus_back(bench: Bench) -> None:
    spikes, stimulus = _words(2 * 260), _words(12)
    await bench.spikes.send(packed(spikes))
    first = await bench.ask(FLOW, 12, 0, stimulus)
    assert (first.used, first.payload) == (12, spikes[:512])
    assert bytes(bench.stimulus.read_nowait()) == packed(stimulus)
    bench.stimulus.pause = True
    assert (await bench.ask(FLOW, 12, 0, stimulus))[2:] == (DONE, 2, spikes[512:])
    await bench.ask(ATTACH)
    assert not bench.dut.stimulus_tvalid.value
    assert not bench.core.log and not bench.beats_read


@attached
async def memory_is_stored_and_fetched_at_any_alignment(bench: Bench) -> None:
    lanes = len(bench.dut.dram_rdata_data) // 32
    for offset, count in itertools.product({0, 1, lanes - 1}, {0, 1, lanes, 2 * lanes + 1}):
        bench.latency, bench.stalls = random.choice((1, 5, 30)), random.choice((0, 0.5))
        start, words = lanes * random.randrange(1 << 26) + offset, _words(count)
        bench.cells.clear()
        assert (await bench.ask(STORE, count, 4 * start, words))[2:] == (DONE, count, [])
        assert bench.cells == dict(enumerate(words, start))
        assert (await bench.ask(FETCH, count, 4 * start)).payload == words
        assert (await bench.ask(DIGEST, count, 4 * start)).payload == [zlib.crc32(packed(words))]
    assert not bench.core.log and bench.stimulus.empty()


@attached
async def memory_takes_the_longest_request_and_digests_a_word_a_clock(bench: Bench) -> None:
    bench.stalls, words = 0, _words(500)
    await bench.ask(STORE, 500, 4, words)
    assert (await bench.ask(FETCH, 500, 4)).payload == words
    began, read, lanes = _clock(), bench.beats_read, len(bench.dut.dram_rdata_data) // 32
    whole = packed([bench.cell(n) for n in range(2048)])
    assert packed((await bench.ask(DIGEST, 2048, 0)).payload) == struct.pack(
        "<I", zlib.crc32(whole)
    )
    assert bench.beats_read - read == 2048 // lanes
    assert _clock() - began < 2048 + 100
