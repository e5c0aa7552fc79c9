// The SoC of soc.py, with a cable, a serial line and a memory chip on its pins.

#include <deque>
#include <utility>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#include "verilator_pages.h"

namespace {

constexpr int STOP = 9, GAP = 12, BEAT = 16, LAST = 0x100, NOTHING = -1;

using Bytes = std::vector<uint8_t>;

struct Board {
    VerilatedContext context;
    Vtop top{&context};
    Pages pages;
    uint32_t address_mask = ~0u;
    uint64_t clocks = 0;

    std::deque<int> cable_in;
    std::deque<Bytes> frames_out;
    Bytes frame;
    std::deque<bool> levels_in;
    Bytes serial_out;
    int heard_for = -1;
    uint8_t heard = 0;

    void cable() {
        const int next = cable_in.empty() ? NOTHING : cable_in.front();
        if (!cable_in.empty()) cable_in.pop_front();
        top.rx_valid = next != NOTHING;
        top.rx_data = uint8_t(next);
        top.rx_last = next >= LAST;
        if (top.tx_valid) frame.push_back(top.tx_data);
        else if (!frame.empty()) frames_out.push_back(std::exchange(frame, {}));
    }

    void serial() {
        top.serial_rx = levels_in.empty() || levels_in.front();
        if (!levels_in.empty()) levels_in.pop_front();
        if (heard_for < 0 && top.serial_tx) return;
        if (++heard_for % CLOCKS_PER_BIT != CLOCKS_PER_BIT / 2) return;
        if (heard_for / CLOCKS_PER_BIT < STOP) {
            heard = heard >> 1 | top.serial_tx << 7;
        } else {
            serial_out.push_back(heard);
            heard_for = -1;
        }
    }

    void chip() {
        if (top.cells_read)
            std::memcpy(&top.cells_rdata, pages.at(top.cells_raddr & address_mask), BEAT);
        if (top.cells_wstrb)
            pages.write(top.cells_waddr & address_mask, &top.cells_wdata, top.cells_wstrb, BEAT);
    }

    void edge(bool sys) {
        cable();
        if (sys) serial(), chip();
        top.clk = top.eth_clk = 0;
        top.eval();
        top.clk = sys;
        top.eth_clk = 1;
        top.eval();
    }

    // Five of Ethernet's clocks pass in three of the system's.
    void clock() {
        edge(true);
        if (++clocks % 3) edge(false);
    }

    bool lively() const {
        return top.active || !cable_in.empty() || !frame.empty() || !levels_in.empty() ||
               heard_for >= 0;
    }
};

size_t hand_over(Bytes bytes, uint8_t* out) {
    return std::copy(bytes.begin(), bytes.end(), out) - out;
}

}  // namespace

extern "C" {

Board* power_up() { return new Board; }

void power_down(Board* board) { delete board; }

void run(Board* board, int clocks, bool reset) {
    board->top.rst = reset;
    while (clocks--) board->clock();
}

void settle(Board* board) {
    for (int quiet = 0; quiet < QUIET; quiet = board->lively() ? 0 : quiet + 1) board->clock();
}

uint64_t clocks(Board* board) { return board->clocks; }

void cut_address_lines(Board* board, uint32_t lines) { board->address_mask = ~lines; }

uint8_t* cell(Board* board, uint32_t address) { return board->pages.at(address); }

void put_frame(Board* board, const uint8_t* bytes, int count) {
    board->cable_in.insert(board->cable_in.end(), bytes, bytes + count);
    board->cable_in.back() |= LAST;
    board->cable_in.insert(board->cable_in.end(), GAP, NOTHING);
}

int take_frame(Board* board, uint8_t* out) {
    if (board->frames_out.empty()) return 0;
    const size_t count = hand_over(board->frames_out.front(), out);
    board->frames_out.pop_front();
    return count;
}

void put_serial(Board* board, const uint8_t* bytes, int count) {
    for (int n = 0; n < count; n++)
        for (int bit = 0, levels = 1 << STOP | bytes[n] << 1; bit <= STOP; bit++)
            board->levels_in.insert(board->levels_in.end(), CLOCKS_PER_BIT, levels >> bit & 1);
}

int take_serial(Board* board, uint8_t* out) {
    return hand_over(std::exchange(board->serial_out, {}), out);
}
}
