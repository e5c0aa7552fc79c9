// A 128-bit AXI4 port between two libraries: a core's, and the DDR3 memory's.

#pragma once

#include <cstdint>
#include <cstring>

#include "verilator_pages.h"

struct Port {
    uint32_t memory_araddr, memory_awaddr, memory_rdata[4], memory_wdata[4];
    uint16_t memory_wstrb;
    uint8_t rst, memory_arlen, memory_arsize, memory_arburst, memory_arvalid, memory_arready,
        memory_awlen, memory_awsize, memory_awburst, memory_awvalid, memory_awready, memory_wlast,
        memory_wvalid, memory_wready, memory_rresp, memory_rlast, memory_rvalid, memory_rready,
        memory_bresp, memory_bvalid, memory_bready;
};

struct Slave {
    // Drives the master's inputs for the coming edge, and takes what that edge transfers.
    virtual void clock(Port& port, Pages& pages) = 0;
    // Lets the writes that have been answered reach `pages`.
    virtual void settle(Pages& pages) = 0;
    virtual ~Slave() = default;
};

#define PASS(name) std::memcpy(&to.memory_##name, &from.memory_##name, sizeof(Port::memory_##name))

template <class From, class To>
void pass_requests(const From& from, To& to) {
    to.rst = from.rst;
    PASS(araddr), PASS(arlen), PASS(arsize), PASS(arburst), PASS(arvalid), PASS(rready);
    PASS(awaddr), PASS(awlen), PASS(awsize), PASS(awburst), PASS(awvalid), PASS(bready);
    PASS(wdata), PASS(wstrb), PASS(wlast), PASS(wvalid);
}

template <class From, class To>
void pass_answers(const From& from, To& to) {
    PASS(arready), PASS(rdata), PASS(rresp), PASS(rlast), PASS(rvalid);
    PASS(awready), PASS(wready), PASS(bresp), PASS(bvalid);
}

#undef PASS
