#include <array>

#include "loop.h"

// Random traffic in phases, each with its own mix of operations, IDs, keys and gaps.
class Soak {
  public:
    explicit Soak(Loop& loop) : loop(loop) {}

    Counts run(uint64_t commands) {
        while (loop.commands < commands) {
            const uint64_t kind = loop.below(16);
            if (kind == 0) {
                loop.reset();
                ++counts["resets"];
            } else if (kind == 1) {
                loop.drain();
            } else if (kind < 5) {
                fill();
            } else {
                mix(std::min(1 + loop.below(2 * IDS + 100), commands - loop.commands));
            }
        }
        for (id = 0; id < IDS; ++id) loop.send({READ, id});
        loop.drain();
        counts["commands_when_full"] = when_full;
        counts["commands_when_empty"] = when_empty;
        counts["key_wraps"] = base >> KEY_BITS;
        return counts;
    }

  private:
    static constexpr int64_t SPAN = (KEY_MASK + 1) >> WRAP;
    Loop& loop;
    Counts counts{{"resets", 0}};
    uint64_t when_full = 0, when_empty = 0;
    uint32_t id = 0;
    int64_t base = 0;  // no live key is below it, or SPAN above it

    void fill() {
        const uint32_t step = loop.below(IDS) | 1;
        for (uint32_t n = 0; n < IDS; ++n) {
            id = (id + step) % IDS;
            if (!loop.keys[id]) send(SET, SPAN);
        }
    }

    void mix(uint64_t length) {
        // Weights of SET, DELETE, POP and READ.
        static constexpr std::array<int, 4> MIXES[] = {
            {1, 1, 1, 1}, {12, 1, 1, 2}, {7, 0, 0, 1}, {4, 0, 3, 1}, {1, 3, 3, 1}};
        const auto& weights = MIXES[loop.below(std::size(MIXES))];
        std::discrete_distribution<int> op(weights.begin(), weights.end());
        const int64_t spread = loop.below(2) ? SPAN : int64_t{1} << loop.below(KEY_BITS);
        const bool gaps = loop.below(4) == 0;
        while (length--) {
            // Half of the time, stay close to the last command's path.
            const uint64_t choice = loop.below(8);
            if (choice == 0 && !loop.order.empty()) id = loop.order.begin()->second;
            else if (choice < 3) id ^= loop.below(4);
            else if (choice < 5) id ^= loop.below(uint64_t{2} << loop.below(ID_BITS));
            else id = loop.below(IDS);
            send(Op(op(loop.random)), spread);
            if (gaps) loop.idle(loop.below(8));
        }
    }

    // Keys are drawn from `spread` values at one end of the legal range.
    void send(Op op, int64_t spread) {
        if (WRAP) base = loop.order.empty() ? base + 1 : loop.order.begin()->first;
        const int64_t offset = loop.below(spread);
        when_full += loop.order.size() == IDS;
        when_empty += loop.order.empty();
        loop.send({op, id, base + (loop.below(4) ? SPAN - 1 - offset : offset)});
    }
};
