// A master that plays a list of accesses on a memory, and checks every byte that it reads.
// Like the cached core, it takes a beat every other clock, and reads nothing that it is writing.

#include <deque>
#include <memory>
#include <unordered_map>

#include "verilator_port.h"

enum Kind : uint32_t { READ, WRITE, HALF_WRITE, WAIT };  // WAIT: until all reads are answered

struct Access {
    uint32_t kind, address, beats;
};

namespace {

constexpr int BEAT = 16, STUCK = 10000;
constexpr int64_t HUNG = -1, WRONG_ANSWER = -2, WRONG_CONTENTS = -3, ERROR_RESPONSE = -4;

struct Master {
    Port port{};
    Pages expected;
    std::deque<Access> reads, writes, unsent;
    std::unordered_map<uint32_t, int> reading, writing;  // by beat
    uint32_t received = 0, sent = 0, serial = 0;

    static bool overlaps(const std::unordered_map<uint32_t, int>& beats, const Access& access) {
        for (uint32_t n = 0; n < access.beats; n++)
            if (beats.count(access.address + BEAT * n)) return true;
        return false;
    }

    static void count(std::unordered_map<uint32_t, int>& beats, const Access& access, int change) {
        for (uint32_t n = 0; n < access.beats; n++)
            if (const uint32_t at = access.address + BEAT * n; !(beats[at] += change))
                beats.erase(at);
    }

    bool start(const Access& access, size_t most) {
        if (access.kind == WAIT) return reads.empty();
        if (access.kind == READ) {
            if (port.memory_arvalid || reads.size() == most || overlaps(writing, access))
                return false;
            port.memory_araddr = access.address, port.memory_arlen = access.beats - 1;
            port.memory_arvalid = 1;
            reads.push_back(access), count(reading, access, 1);
        } else {
            if (port.memory_awvalid || writes.size() == most || overlaps(reading, access))
                return false;
            port.memory_awaddr = access.address, port.memory_awlen = access.beats - 1;
            port.memory_awvalid = 1;
            writes.push_back(access), unsent.push_back(access), count(writing, access, 1);
        }
        return true;
    }

    void offer_data() {
        if (port.memory_wvalid || unsent.empty()) return;
        const Access& access = unsent.front();
        for (uint32_t& word : port.memory_wdata) word = ++serial * 2654435761u;
        port.memory_wstrb = access.kind == WRITE ? 0xFFFF : serial & 4 ? 0xFF00 : 0x00FF;
        expected.write(access.address + BEAT * sent, port.memory_wdata, port.memory_wstrb, BEAT);
        port.memory_wvalid = 1;
        if ((port.memory_wlast = ++sent == access.beats)) unsent.pop_front(), sent = 0;
    }

    // After an edge. False if an answer was wrong.
    bool take_answers() {
        if (port.memory_arready) port.memory_arvalid = 0;
        if (port.memory_awready) port.memory_awvalid = 0;
        if (port.memory_wready) port.memory_wvalid = 0;
        if (port.memory_bvalid) {
            if (writes.empty()) return false;
            count(writing, writes.front(), -1), writes.pop_front();
        }
        const bool beat = port.memory_rvalid && port.memory_rready;
        port.memory_rready = !beat;
        if (!beat) return true;
        if (reads.empty()) return false;
        const Access access = reads.front();
        const uint8_t* right = expected.at(access.address + BEAT * received);
        if (++received == access.beats) count(reading, access, -1), reads.pop_front(), received = 0;
        return !std::memcmp(port.memory_rdata, right, BEAT) && port.memory_rlast == !received;
    }
};

}  // namespace

// Returns the clocks taken, or what went wrong. `most` bursts of each direction may be open.
extern "C" int64_t replay(Slave* opened, const Access* accesses, size_t count, size_t most) {
    const std::unique_ptr<Slave> memory(opened);
    Master master;
    Port& port = master.port;
    Pages pages;
    port.memory_arsize = port.memory_awsize = 4;
    port.memory_arburst = port.memory_awburst = port.memory_bready = port.rst = 1;
    for (int clocks = 0; clocks < 2; clocks++) memory->clock(port, pages);
    port.rst = 0;
    int64_t clocks = 0, progress = 0;
    for (size_t next = 0; next < count || master.reads.size() + master.writes.size(); clocks++) {
        if (next < count && master.start(accesses[next], most)) next++;
        master.offer_data();
        memory->clock(port, pages);
        if ((port.memory_rvalid && port.memory_rresp) || (port.memory_bvalid && port.memory_bresp))
            return ERROR_RESPONSE;
        if (!master.take_answers()) return WRONG_ANSWER;
        if (port.memory_rvalid || port.memory_bvalid) progress = clocks;
        if (clocks - progress > STUCK) return HUNG;
    }
    memory->settle(pages);
    for (const Access* access = accesses; access < accesses + count; access++)
        if (std::memcmp(pages.at(access->address), master.expected.at(access->address),
                        BEAT * access->beats))
            return WRONG_CONTENTS;
    return clocks;
}
