// Visits every state that a circuit can reach, with each bit 0, 1 or X (either), for reach.py.
//
//     reach CIRCUIT.aag FIRST-MOVE MOVE...
//
// A move is the inputs for a few clocks, as in "01X,0XX"; inputs beyond those given are X. All
// latches start as X. The first move is made once, then every other from every state that appears.
// If no state is left and every output was always 0, no sequence of moves can raise an output.

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace {

using Word = uint64_t;  // one bit for each of 64 states that are stepped together
constexpr size_t LANES = 64;

// ASCII AIGER. A literal is twice a variable's number, plus 1 if it is inverted.
struct Circuit {
    struct Latch { uint32_t now, next; };
    struct Gate { uint32_t out, a, b; };
    size_t variables;
    std::vector<uint32_t> inputs, outputs;
    std::vector<Latch> latches;
    std::vector<Gate> gates;  // Yosys writes each after those it depends on

    explicit Circuit(const char* path) {
        std::ifstream file(path);
        const auto line = [&file] {
            std::string text;
            std::getline(file, text);
            return std::istringstream(text);
        };
        std::string magic;
        size_t i, l, o, a;
        line() >> magic >> variables >> i >> l >> o >> a;
        inputs.resize(i), latches.resize(l), outputs.resize(o), gates.resize(a);
        for (auto& input : inputs) line() >> input;
        for (auto& latch : latches) line() >> latch.now >> latch.next;
        for (auto& output : outputs) line() >> output;
        for (auto& gate : gates) line() >> gate.out >> gate.a >> gate.b;
    }
};

// States in the order of their discovery, with a hash table over them. They are compared in full.
class States {
  public:
    const size_t words;
    struct Origin { uint32_t parent, move; };
    std::vector<Origin> origins;

    explicit States(size_t words) : words(words), slots(1024, EMPTY) {}
    size_t size() const { return origins.size(); }
    const Word* operator[](size_t index) const { return &store[index * words]; }

    void add(const Word* state, Origin origin) {
        uint32_t& found = slot(state);
        if (found != EMPTY) return;
        found = size();
        store.insert(store.end(), state, state + words);
        origins.push_back(origin);
        if (2 * size() < slots.size()) return;
        slots.assign(2 * slots.size(), EMPTY);
        for (size_t index = 0; index < size(); ++index) slot((*this)[index]) = index;
    }

  private:
    static constexpr uint32_t EMPTY = UINT32_MAX;
    std::vector<Word> store;
    std::vector<uint32_t> slots;

    uint32_t& slot(const Word* state) {
        const std::string_view bytes(reinterpret_cast<const char*>(state), words * sizeof(Word));
        for (size_t hash = std::hash<std::string_view>{}(bytes);; ++hash) {
            uint32_t& index = slots[hash & (slots.size() - 1)];
            if (index == EMPTY || std::equal(state, state + words, (*this)[index])) return index;
        }
    }
};

// Exchanges the rows and columns of a square of 64 by 64 bits.
void transpose(Word* rows) {
    Word mask = 0xffffffff;
    for (size_t half = 32; half; half /= 2, mask ^= mask << half) {
        for (size_t block = 0; block < LANES; block += 2 * half) {
            for (size_t row = block; row < block + half; ++row) {
                const Word swapped = (rows[row] >> half ^ rows[row + half]) & mask;
                rows[row] ^= swapped << half;
                rows[row + half] ^= swapped;
            }
        }
    }
}

class Search {
  public:
    Search(const Circuit& circuit, std::vector<std::string> moves)
        : circuit(circuit), moves(moves), states((2 * circuit.latches.size() + LANES - 1) / LANES),
          sure(2 * circuit.variables + 2), batch(states.words * LANES), state(states.words) {
        sure[1] = ~Word{0};
    }

    bool run() {
        states.add(state.data(), {0, 0});
        if (!step(0, 1, 0)) return false;
        for (size_t first = 1, count; first < states.size(); first += count) {
            count = std::min(LANES, states.size() - first);
            for (size_t move = 1; move < moves.size(); ++move) {
                if (!step(first, count, move)) return false;
            }
        }
        std::printf("states %zu\n", states.size() - 1);
        return true;
    }

  private:
    const Circuit& circuit;
    const std::vector<std::string> moves;
    States states;
    std::vector<Word> sure;  // for each literal, where it is surely 1; X where neither of a pair is
    std::vector<Word> batch, state;

    bool step(size_t first, size_t count, size_t move) {
        for (size_t word = 0; word < states.words; ++word) {
            for (size_t lane = 0; lane < LANES; ++lane) {
                batch[word * LANES + lane] = states[first + std::min(lane, count - 1)][word];
            }
            transpose(&batch[word * LANES]);
        }
        std::istringstream clocks(moves[move]);
        for (std::string inputs; std::getline(clocks, inputs, ',');) {
            clock(inputs);
            for (size_t output = 0; output < circuit.outputs.size(); ++output) {
                if (sure[circuit.outputs[output] ^ 1] == ~Word{0}) continue;
                report(output, first, move);
                return false;
            }
        }
        for (size_t word = 0; word < states.words; ++word) transpose(&batch[word * LANES]);
        for (size_t lane = 0; lane < count; ++lane) {
            for (size_t word = 0; word < states.words; ++word) {
                state[word] = batch[word * LANES + lane];
            }
            states.add(state.data(), {uint32_t(first + lane), uint32_t(move)});
        }
        return true;
    }

    void clock(const std::string& inputs) {
        for (size_t n = 0; n < inputs.size(); ++n) {
            sure[circuit.inputs[n]] = -Word{inputs[n] == '1'};
            sure[circuit.inputs[n] ^ 1] = -Word{inputs[n] == '0'};
        }
        for (size_t n = 0; n < circuit.latches.size(); ++n) {
            sure[circuit.latches[n].now] = batch[2 * n];
            sure[circuit.latches[n].now ^ 1] = batch[2 * n + 1];
        }
        for (const auto& gate : circuit.gates) {
            sure[gate.out] = sure[gate.a] & sure[gate.b];
            sure[gate.out ^ 1] = sure[gate.a ^ 1] | sure[gate.b ^ 1];
        }
        for (size_t n = 0; n < circuit.latches.size(); ++n) {
            batch[2 * n] = sure[circuit.latches[n].next];
            batch[2 * n + 1] = sure[circuit.latches[n].next ^ 1];
        }
    }

    // Prints the output, its value, and the moves that lead there, last first.
    void report(size_t output, size_t first, size_t move) const {
        const uint32_t literal = circuit.outputs[output];
        const int lane = __builtin_ctzll(sure[literal] ? sure[literal] : ~sure[literal ^ 1]);
        std::printf("raised %zu %c %zu", output, sure[literal] ? '1' : 'X', move);
        for (size_t at = first + lane; at; at = states.origins[at].parent) {
            std::printf(" %u", states.origins[at].move);
        }
        std::puts("");
    }
};

}  // namespace

int main(int argc, char** argv) {
    const Circuit circuit(argv[1]);
    return Search(circuit, {argv + 2, argv + argc}).run() ? 0 : 1;
}
