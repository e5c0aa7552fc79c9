// A clock, an AXI4-Lite master and both stream ends around the core, for verilator.py.
// STIMULUS is defined for a core that has that stream, MEMORY for one with an AXI4 master, and
// DDR3_PORT if that master can use the DDR3 memory.

#include <cstdint>
#include <deque>
#include <memory>

#include "Vtop.h"
#include "verilated.h"
#include "verilator_memory.h"
#include "verilator_port.h"

namespace {

constexpr int TIMED_OUT = -1;

struct Link {
    VerilatedContext context;
    Vtop core{&scrambled(context)};
    std::deque<uint64_t> spikes, stimulus;
    Memory memory;
    std::unique_ptr<Slave> ddr3;  // if there is one, it serves the pages of `memory`
    Port port{};
    int patience;  // clocks for one bus access

    // Registers and RAMs start with garbage, as in a chip.
    static VerilatedContext& scrambled(VerilatedContext& context) {
        context.randReset(2);
        context.randSeed(1);
        return context;
    }

    // No output of the core depends on an input without a clock between, so handshakes can be
    // judged before the inputs have been evaluated.
    void clock() {
        if (core.spikes_tvalid && !core.rst) spikes.push_back(core.spikes_tdata);
#ifdef STIMULUS
        core.stimulus_tvalid = !stimulus.empty();
        if (core.stimulus_tvalid) {
            core.stimulus_tdata = stimulus.front();
            if (core.stimulus_tready) stimulus.pop_front();
        }
#endif
#ifdef DDR3_PORT
        if (ddr3) {
            pass_requests(core, port);
            ddr3->clock(port, memory.pages);
            pass_answers(port, core);
            core.memory_rid = core.memory_bid = 0;
        }
#endif
#ifdef MEMORY
        if (!ddr3) memory.clock(core);
#endif
        core.clk = 0;
        core.eval();
        core.clk = 1;
        core.eval();
    }

    Pages& settled_pages() {
        if (ddr3) ddr3->settle(memory.pages);
        return memory.pages;
    }

    int write(uint32_t address, uint32_t word) {
        core.axil_awaddr = address;
        core.axil_wdata = word;
        core.axil_awvalid = core.axil_wvalid = 1;
        for (int waited = 0; waited < patience; waited++) {
            const bool address_taken = core.axil_awready, word_taken = core.axil_wready;
            const int response = core.axil_bvalid ? core.axil_bresp : TIMED_OUT;
            clock();
            if (address_taken) core.axil_awvalid = 0;
            if (word_taken) core.axil_wvalid = 0;
            if (response != TIMED_OUT) return response;
        }
        return TIMED_OUT;
    }

    int read(uint32_t address, uint32_t& word) {
        core.axil_araddr = address;
        core.axil_arvalid = 1;
        for (int waited = 0; waited < patience; waited++) {
            const bool address_taken = core.axil_arready;
            const int response = core.axil_rvalid ? core.axil_rresp : TIMED_OUT;
            word = core.axil_rdata;
            clock();
            if (address_taken) core.axil_arvalid = 0;
            if (response != TIMED_OUT) return response;
        }
        return TIMED_OUT;
    }
};

}  // namespace

extern "C" {

Link* link_open(int patience, Slave* ddr3) {
    Link* link = new Link;
    link->ddr3.reset(ddr3);
    link->patience = patience;
    Vtop& core = link->core;
    core.axil_awvalid = core.axil_wvalid = core.axil_arvalid = 0;
    core.axil_bready = core.axil_rready = core.spikes_tready = 1;
    core.axil_wstrb = 0xF;
    core.rst = 1;
    for (int clocks = 0; clocks < 2; clocks++) link->clock();
    core.rst = 0;
    return link;
}

void link_close(Link* link) { delete link; }

// Both return 0, or the first AXI response that is not OKAY, or TIMED_OUT.
int link_write(Link* link, uint32_t address, const uint32_t* words, uint32_t count) {
    for (uint32_t n = 0; n < count; n++)
        if (int response = link->write(address + 4 * n, words[n])) return response;
    return 0;
}

int link_read(Link* link, uint32_t address, uint32_t* words, uint32_t count) {
    for (uint32_t n = 0; n < count; n++)
        if (int response = link->read(address + 4 * n, words[n])) return response;
    return 0;
}

void link_send(Link* link, const uint64_t* beats, uint32_t count) {
    link->stimulus.insert(link->stimulus.end(), beats, beats + count);
}

void link_withdraw(Link* link) { link->stimulus.clear(); }

void link_store(Link* link, uint32_t address, const uint8_t* words, uint32_t count) {
    link->settled_pages().store(address, words, uint64_t{4} * count);
}

void link_fetch(Link* link, uint32_t address, uint8_t* words, uint32_t count) {
    link->settled_pages().fetch(address, words, uint64_t{4} * count);
}

// Runs so many clocks, and hands over at most `room` spikes. Returns their number.
uint32_t link_run(Link* link, uint32_t clocks, uint64_t* beats, uint32_t room) {
    for (uint32_t n = 0; n < clocks; n++) link->clock();
    uint32_t count = 0;
    for (; count < room && !link->spikes.empty(); count++) {
        beats[count] = link->spikes.front();
        link->spikes.pop_front();
    }
    return count;
}

}  // extern "C"
