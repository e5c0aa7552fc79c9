// The two long runs, for loop.py. Each prints its counts as one JSON object, or else a mismatch.
//
//     model SEED soak COMMANDS
//     model SEED exhaustive KEY_VALUES LENGTH STRIDE

#include "loop.h"

#include <algorithm>
#include <array>
#include <map>

namespace {

using Counts = std::map<std::string, uint64_t>;

// Every content, crossed with every sequence of `length` commands; of those, one in `stride`.
// A case fills the empty queue in a random order, gives the sequence, and pops everything.
Counts exhaustive(Loop& loop, uint64_t key_values, int length, uint64_t stride) {
    std::vector<Command> alphabet{{POP}};
    uint64_t contents = 1, sequences = 1, cases = 0;
    for (uint32_t id = 0; id < IDS; ++id) {
        alphabet.insert(alphabet.end(), {{DELETE, id}, {READ, id}});
        for (uint64_t key = 0; key < key_values; ++key) alphabet.push_back({SET, id, int64_t(key)});
        contents *= key_values + 1;
    }
    for (int n = 0; n < length; ++n) sequences *= alphabet.size();

    std::vector<Command> steps;
    for (uint64_t index = loop.below(stride); index < contents * sequences; index += stride) {
        steps.clear();
        uint64_t content = index / sequences, sequence = index % sequences;
        for (uint32_t id = 0; id < IDS; ++id, content /= key_values + 1) {
            if (const int64_t digit = content % (key_values + 1)) steps.push_back({SET, id, digit - 1});
        }
        std::shuffle(steps.begin(), steps.end(), loop.random);
        for (int n = 0; n < length; ++n, sequence /= alphabet.size()) {
            steps.push_back(alphabet[sequence % alphabet.size()]);
        }
        try {
            for (const Command& step : steps) loop.send(step);
            loop.drain();
        } catch (Mismatch& mismatch) {
            mismatch.message += ", in the case";
            for (const Command& step : steps) mismatch.message += " [" + describe(step) + "]";
            throw;
        }
        ++cases;
    }
    return {{"contents", contents}, {"sequences", sequences}, {"cases", cases}};
}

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

}  // namespace

int main(int, char** argv) {
    const auto number = [argv](int n) { return std::strtoull(argv[n], nullptr, 10); };
    Loop loop(number(1));
    try {
        const Counts counts = std::string(argv[2]) == "soak"
                                  ? Soak(loop).run(number(3))
                                  : exhaustive(loop, number(3), number(4), number(5));
        loop.idle(READ_CLOCKS + 1);
        using std::to_string;
        std::string json = "{\"commands\": " + to_string(loop.commands);
        for (const auto& [name, count] : counts) json += ", \"" + name + "\": " + to_string(count);
        std::printf("%s, \"clocks\": %s}\n", json.c_str(), to_string(loop.clocks).c_str());
        return 0;
    } catch (const Mismatch& mismatch) {
        std::puts(mismatch.message.c_str());
        return 1;
    }
}
