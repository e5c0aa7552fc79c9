// The converted board, with a serial line on its pins. Loaded by simulated.py.

#include <cstddef>
#include <cstdint>

#include "Vtop.h"
#include "verilated.h"

namespace {

constexpr int STOP = 9;

struct Pins {
    VerilatedContext context;
    Vtop* top;
    int clocks_per_bit;
    int heard_for = -1;  // clocks since a start bit began, or -1 between bytes
    uint8_t heard = 0;
};

void listen(Pins& pins, uint8_t*& out) {
    if (pins.heard_for < 0 && pins.top->tx) return;
    if (++pins.heard_for % pins.clocks_per_bit != pins.clocks_per_bit / 2) return;
    if (pins.heard_for / pins.clocks_per_bit < STOP) {
        pins.heard = pins.heard >> 1 | pins.top->tx << 7;
    } else {
        if (pins.top->tx) *out++ = pins.heard;
        pins.heard_for = -1;
    }
}

}  // namespace

extern "C" {

// Registers and RAMs start with garbage.
Pins* power_up(int clocks_per_bit, int seed) {
    auto* pins = new Pins;
    pins->context.randReset(2);
    pins->context.randSeed(seed);
    pins->context.threads(1);
    Verilated::threadContextp(&pins->context);
    pins->top = new Vtop(&pins->context);
    pins->clocks_per_bit = clocks_per_bit;
    return pins;
}

void power_down(Pins* pins) {
    Verilated::threadContextp(&pins->context);
    delete pins->top;
    delete pins;
}

void set_reset(Pins* pins, bool locked, bool button) {
    pins->top->locked = locked;
    pins->top->button = button;
}

int lights(Pins* pins) { return pins->top->attached << 1 | pins->top->awake; }

// Run for the time of `slots` bytes, the first `count` of them carrying `in`. Returns how many
// bytes the board sent to `out`, which needs room for two a slot.
size_t run(Pins* pins, const uint8_t* in, size_t count, size_t slots, uint8_t* out) {
    Verilated::threadContextp(&pins->context);
    uint8_t* const first = out;
    for (size_t slot = 0; slot < slots; slot++) {
        const int levels = slot < count ? 1 << STOP | in[slot] << 1 : -1;
        for (int clock = 0; clock < (STOP + 1) * pins->clocks_per_bit; clock++) {
            pins->top->rx = levels >> clock / pins->clocks_per_bit & 1;
            pins->top->clk = 0;
            pins->top->eval();
            pins->top->clk = 1;
            pins->top->eval();
            listen(*pins, out);
        }
    }
    return out - first;
}
}
