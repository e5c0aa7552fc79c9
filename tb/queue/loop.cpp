// The two long runs, for loop.py. Each prints its counts as one JSON object, or else a mismatch.
//
//     model SEED soak COMMANDS
//     model SEED exhaustive KEY_VALUES LENGTH STRIDE

#include "cases.h"
#include "loop.h"
#include "phases.h"

int main(int, char** argv) {
    const auto number = [argv](int n) { return std::strtoull(argv[n], nullptr, 10); };
    Loop loop(number(1));
    try {
        const Counts counts = std::string(argv[2]) == "soak"
                                  ? Soak(loop).run(number(3))
                                  : exhaustive(loop, number(3), number(4), number(5));
        loop.idle(READ_CLOCKS + 2 * TOP_CLOCKS);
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
