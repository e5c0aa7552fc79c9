// The queue under Verilator, compared on every clock with a reference that shares no code with
// the golden model: an ordered set of (key, ID).

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <optional>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

enum Op { SET, DELETE, POP, READ };

struct Command {
    Op op;
    uint32_t id = 0;
    int64_t key = 0;  // the true key, of which a wrapping queue gets the low bits
};

inline std::string describe(const Command& c) {
    static const char* const NAMES[] = {"SET", "DELETE", "POP", "READ"};
    std::string text = NAMES[c.op];
    if (c.op != POP) text += " of ID " + std::to_string(c.id);
    return c.op == SET ? text + " to " + std::to_string(c.key) : text;
}

using Counts = std::map<std::string, uint64_t>;

struct Mismatch {
    std::string message;
};

// ID_BITS, KEY_BITS, WRAP and the fields of contract.py's Timing come from the compiler's options.
static_assert(KEY_BITS < 32, "true keys need room to grow");
constexpr uint32_t IDS = 1u << ID_BITS;
constexpr int64_t KEY_MASK = (int64_t{1} << KEY_BITS) - 1;

class Loop {
  public:
    std::mt19937_64 random;
    std::set<std::pair<int64_t, uint32_t>> order;
    std::vector<std::optional<int64_t>> keys;
    uint64_t clocks = 0, commands = 0;

    explicit Loop(uint64_t seed) : random(seed), keys(IDS), queue(scrambled(context, seed)) {
        queue.cmd_valid = 0;
        reset_edge();
    }

    uint64_t below(uint64_t limit) { return random() % limit; }

    // As soon as the queue can take it, with cmd_valid high meanwhile.
    void send(const Command& c) {
        const uint64_t noise = random();
        queue.cmd_valid = 1;
        queue.cmd_op = c.op;
        queue.cmd_id = c.op == POP ? noise % IDS : c.id;
        queue.cmd_key = (c.op == SET ? c.key : noise >> 32) & KEY_MASK;
        while (clocks < ready_at) clock();
        check();
        take(c);
        edge();
    }

    void idle(uint64_t count) {
        queue.cmd_valid = 0;
        while (count--) clock();
    }

    void reset() {
        check();
        reset_edge();
    }

    // The last POP finds the queue empty, or else an entry that should not be there.
    void drain() {
        for (size_t left = order.size() + 1; left; --left) send({POP});
    }

  private:
    struct Answer {
        uint64_t clock;
        uint32_t id;
        std::optional<int64_t> key;
    };

    struct Shown {
        uint64_t clock;
        int64_t id, key;  // an ID of -1 for an empty queue
    };

    VerilatedContext context;
    Vtop queue;
    std::deque<Answer> answers;
    std::deque<Shown> tops;  // the one on show, and those on their way
    uint64_t ready_at = 0, settled_at = 0;

    // Registers and RAMs start with garbage.
    static VerilatedContext* scrambled(VerilatedContext& context, uint64_t seed) {
        context.randReset(2);
        context.randSeed(seed % INT32_MAX + 1);
        return &context;
    }

    void edge() {
        queue.clk = 0;
        queue.eval();
        queue.clk = 1;
        queue.eval();
        ++clocks;
    }

    void clock() {
        check();
        edge();
    }

    void reset_edge() {
        order.clear();
        keys.assign(IDS, std::nullopt);
        answers.clear();
        tops.assign(1, {clocks, -1, 0});
        ready_at = settled_at = clocks + RESET_CLOCKS;
        queue.rst = 1;
        edge();
        queue.rst = 0;
    }

    void take(const Command& c) {
        ++commands;
        const uint64_t effect = c.op == POP ? std::max(clocks, settled_at - 1) : clocks;
        ready_at = effect + COMMAND_CLOCKS;
        if (c.op == READ) answers.push_back({clocks + READ_CLOCKS, c.id, keys[c.id]});
        else change(c);
        if (c.op == READ && STEADY) return;
        settled_at = effect + TOP_CLOCKS;
        if (order.empty()) tops.push_back({settled_at, -1, 0});
        else tops.push_back({settled_at, order.begin()->second, order.begin()->first});
    }

    void change(const Command& c) {
        if (c.op == POP && order.empty()) return;
        const uint32_t id = c.op == POP ? order.begin()->second : c.id;
        if (keys[id]) order.erase({*keys[id], id});
        keys[id].reset();
        if (c.op == SET) {
            keys[id] = c.key;
            order.insert({c.key, id});
        }
    }

    void check() {
        if (tops.size() > 1 && tops[1].clock == clocks) tops.pop_front();
        const bool settled = clocks >= settled_at, shown = settled || STEADY;
        const int64_t top = tops.front().id;
        expect("cmd_ready", top, clocks >= ready_at, queue.cmd_ready);
        expect("top_settled", top, settled, queue.top_settled);
        if (shown) expect("top_valid", top, top >= 0, queue.top_valid);
        if (shown && top >= 0) {
            expect("top_id", top, top, queue.top_id);
            expect("top_key", top, tops.front().key & KEY_MASK, queue.top_key);
        }
        const bool due = !answers.empty() && answers.front().clock == clocks;
        expect("read_valid", due ? int64_t{answers.front().id} : -1, due, queue.read_valid);
        if (!due) return;
        const Answer answer = answers.front();
        answers.pop_front();
        expect("read_id", answer.id, answer.id, queue.read_id);
        expect("read_found", answer.id, answer.key.has_value(), queue.read_found);
        if (answer.key) expect("read_key", answer.id, *answer.key & KEY_MASK, queue.read_key);
    }

    void expect(const char* port, int64_t id, uint64_t expected, uint64_t actual) const {
        if (expected != actual) fail(port, id, expected, actual);
    }

    [[noreturn]] void fail(const char* port, int64_t id, uint64_t expected, uint64_t actual) const {
        using std::to_string;
        throw Mismatch{"clock " + to_string(clocks) + (id < 0 ? "" : ", ID " + to_string(id)) +
                       ": " + port + " expected " + to_string(expected) + ", actual " +
                       to_string(actual)};
    }
};
