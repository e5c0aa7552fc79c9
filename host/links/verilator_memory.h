// The ideal memory behind a core's AXI4 master. A read's first beat can be taken LATENCY clocks
// after its address, and the rest one a clock. A write takes effect, and is answered, LATENCY
// clocks after its last beat. Bursts overlap, and each direction is answered in order.
// WRITES is defined for a core that has the write channels.

#pragma once

#include <cstdint>
#include <cstring>
#include <deque>

#include "verilator_pages.h"

class Memory {
public:
    static constexpr uint64_t LATENCY = 20;
    static constexpr size_t OUTSTANDING = 32;

    Pages pages;

    // Drives the core's inputs for the coming edge, and takes what that edge transfers.
    template <class Core>
    void clock(Core& core) {
        now++;
#ifdef WRITES
        write(core);
#endif
        read(core);
    }

private:
    static constexpr int OKAY = 0, SLVERR = 2, DECERR = 3, INCR = 1, WIDEST = 64;

    struct Burst {
        uint64_t address, beats, due, id;
        bool legal;
    };

    struct Beat {
        uint8_t bytes[WIDEST];
        uint64_t strobes;
        bool last;
    };

    Burst burst(uint64_t address, int len, int size, int kind, uint64_t id, uint64_t width) const {
        const uint64_t beats = len + 1;
        const bool legal = kind == INCR && 1u << size == width && address % width == 0 &&
                           address % Pages::SIZE + beats * width <= Pages::SIZE;
        return {address, beats, now + LATENCY, id, legal};
    }

    template <class Core>
    void read(Core& core) {
        constexpr uint64_t width = sizeof core.memory_rdata;
        if (core.rst) reads.clear(), offered = false;
        core.memory_arready = !core.rst && reads.size() < OUTSTANDING;
        core.memory_rvalid = !reads.empty() && reads.front().due <= now;
        if (core.memory_rvalid) {
            Burst& first = reads.front();
            if (!offered) {
                const bool known = first.legal && pages.has(first.address);
                if (known) std::memcpy(&core.memory_rdata, pages.at(first.address), width);
                core.memory_rresp = !first.legal ? SLVERR : known ? OKAY : DECERR;
                core.memory_rid = first.id;
                core.memory_rlast = first.beats == 1;
            }
            offered = !core.memory_rready;
            if (core.memory_rready) {
                first.address += width;
                if (!--first.beats) reads.pop_front();
            }
        }
        if (core.memory_arvalid && core.memory_arready)
            reads.push_back(burst(core.memory_araddr, core.memory_arlen, core.memory_arsize,
                                  core.memory_arburst, core.memory_arid, width));
    }

    template <class Core>
    void write(Core& core) {
        constexpr uint64_t width = sizeof core.memory_wdata;
        if (core.rst) writes.clear(), beats.clear(), filled = claimed = 0, landed = false;
        core.memory_awready = !core.rst && writes.size() < OUTSTANDING;
        core.memory_wready = !core.rst;
        core.memory_bvalid = filled && writes.front().due <= now;
        if (core.memory_bvalid) {
            if (!landed) core.memory_bresp = land(writes.front(), width) ? OKAY : SLVERR;
            core.memory_bid = writes.front().id;
            landed = !core.memory_bready;
            if (core.memory_bready) writes.pop_front(), filled--;
        }
        if (core.memory_awvalid && core.memory_awready)
            writes.push_back(burst(core.memory_awaddr, core.memory_awlen, core.memory_awsize,
                                   core.memory_awburst, core.memory_awid, width));
        if (core.memory_wvalid && core.memory_wready) {
            beats.push_back({{}, core.memory_wstrb, bool(core.memory_wlast)});
            std::memcpy(beats.back().bytes, &core.memory_wdata, width);
        }
        if (filled < writes.size() && claimed + writes[filled].beats <= beats.size()) {
            claimed += writes[filled].beats;
            writes[filled++].due = now + LATENCY;
        }
    }

    // An illegal burst, or one whose WLAST is misplaced, writes nothing.
    bool land(Burst burst, uint64_t width) {
        for (uint64_t n = 0; n < burst.beats; n++)
            burst.legal &= beats[n].last == (n + 1 == burst.beats);
        for (uint64_t n = 0; n < burst.beats; n++, claimed--, beats.pop_front())
            if (burst.legal)
                pages.write(burst.address + n * width, beats[0].bytes, beats[0].strobes, width);
        return burst.legal;
    }

    std::deque<Burst> reads, writes;
    std::deque<Beat> beats;
    size_t filled = 0, claimed = 0;  // the writes whose beats have all come, and those beats
    bool offered = false, landed = false;  // an answer is on its channel, and must not change
    uint64_t now = 0;
};
