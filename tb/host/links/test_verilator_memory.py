"""The ideal memory behind the Verilator engine's AXI4 master, under a scripted master."""

import subprocess
from pathlib import Path

import pytest

from spikeheap import links
from spikeheap.flows import verilate

MASTER = """
#include <cstdio>
#define WRITES
#include "verilator_memory.h"

template <int WORDS>
struct Core {
    uint64_t memory_rdata[WORDS], memory_wdata[WORDS], memory_wstrb;
    uint32_t memory_araddr, memory_awaddr;
    uint8_t rst, memory_arid, memory_arlen, memory_arsize = __builtin_ctz(8 * WORDS),
        memory_arburst = 1, memory_arvalid, memory_arready, memory_rid, memory_rresp, memory_rlast,
        memory_rvalid, memory_rready, memory_awid, memory_awlen, memory_awsize = memory_arsize,
        memory_awburst = 1, memory_awvalid, memory_awready, memory_wlast, memory_wvalid,
        memory_wready, memory_bid, memory_bresp, memory_bvalid, memory_bready;
};

template <class Core>
void clock(int now, Memory& memory, Core& core) {
    memory.clock(core);
    const uint64_t top = core.memory_rdata[sizeof core.memory_rdata / 8 - 1];
    if (core.memory_rvalid && core.memory_rready)
        std::printf("%d %ld %d\\n", now, core.memory_rresp ? -core.memory_rresp : top,
                    core.memory_rlast);
    if (core.memory_bvalid && core.memory_bready) std::printf("%d %d\\n", now, core.memory_bresp);
}

void reads() {
    Memory memory;
    Core<1> core{};
    for (uint64_t word = 0; word < 600; word++) memory.pages.store(8 * word, (uint8_t*)&word, 8);
    const uint32_t bursts[][2] = {{5, 3}, {40, 1}, {511, 2}, {599, 1}, {1024, 1}};  // word, beats
    for (int now = 0; now < 60; now++) {
        if ((core.memory_arvalid = now < 5)) {
            core.memory_araddr = 8 * bursts[now][0];
            core.memory_arlen = bursts[now][1] - 1;
        }
        core.memory_rready = now != 21;
        clock(now, memory, core);
    }
}

void writes() {
    Memory memory;
    Core<8> core{};
    const uint64_t old = 0x700000007;
    core.memory_araddr = core.memory_awaddr = 0xFFFFFF80;
    memory.pages.store(0xFFFFFFB8, (uint8_t*)&old, 8);
    memory.pages.store(0xFFFFFFF8, (uint8_t*)&old, 8);
    core.memory_arlen = core.memory_awlen = 1;
    for (int now = 0; now < 70; now++) {
        core.memory_wvalid = now < 4;  // before the addresses; the second burst has no WLAST
        core.memory_wlast = now == 1;
        core.memory_wdata[7] = now + 1;
        core.memory_wstrb = now == 1 ? 0xFull << 56 : ~0ull;
        core.memory_awvalid = now == 5 || now == 6;
        core.memory_arvalid = now == 0 || now == 30;
        core.memory_rready = now > 27;
        core.memory_bready = now != 25;
        clock(now, memory, core);
    }
}

int main(int, char** arguments) { *arguments[1] == 'r' ? reads() : writes(); }
"""


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    folder = tmp_path_factory.mktemp("master")
    (folder / "master.cpp").write_text(MASTER)
    include = f"-I{Path(links.__file__).parent}"
    compile_ = [verilate._compiler(), "-std=c++17", include, "master.cpp", "-o", "master"]
    subprocess.run(compile_, cwd=folder, check=True)

    def answers(script):
        lines = subprocess.check_output([folder / "master", script], text=True).splitlines()
        return [tuple(map(int, line.split())) for line in lines]

    return answers


def test_latency_order_stalls_and_errors(master):
    slverr, decerr = -2, -3  # across 4 KiB, and in a page that holds nothing
    clocks, words, lasts = zip(*master("reads"), strict=True)
    assert clocks == (20, *range(22, 29))
    assert words == (5, 6, 7, 40, slverr, slverr, 599, decerr)
    assert lasts == (0, 0, 1, 1, 0, 1, 1, 1)


def test_a_write_lands_late_by_its_strobes_and_changes_no_beat_on_offer(master):
    old, half_new = 0x700000007, 0x700000002
    responses = [(26, 0), (27, 2)]
    overtaking, later = [(28, old, 0), (29, half_new, 1)], [(50, 1, 0), (51, half_new, 1)]
    assert master("writes") == [*responses, *overtaking, *later]
