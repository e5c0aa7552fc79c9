#include "loop.h"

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
