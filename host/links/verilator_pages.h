// The contents of a simulated memory: 4 GiB, of which only the pages in use take room.
// What was never written is garbage, as in a chip.

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

class Pages {
public:
    static constexpr uint64_t SIZE = 4096;

    bool has(uint32_t address) const { return bool(pages[address / SIZE]); }

    // Valid up to the end of the page.
    uint8_t* at(uint32_t address) {
        auto& page = pages[address / SIZE];
        if (!page) {
            page.reset(new uint64_t[SIZE / 8]);
            for (uint64_t n = 0; n < SIZE / 8; n++)
                page[n] = (address / SIZE * SIZE + n + 1) * 0x9E3779B97F4A7C15;
        }
        return reinterpret_cast<uint8_t*>(page.get()) + address % SIZE;
    }

    void write(uint32_t address, const void* beat, uint64_t strobes, size_t width) {
        uint8_t* place = at(address);
        for (size_t n = 0; n < width; n++)
            if (strobes >> n & 1) place[n] = static_cast<const uint8_t*>(beat)[n];
    }

    void store(uint64_t address, const uint8_t* bytes, uint64_t size) {
        for (uint64_t done = 0, part; done < size; done += part) {
            part = std::min(size - done, SIZE - (address + done) % SIZE);
            std::memcpy(at(address + done), bytes + done, part);
        }
    }

    void fetch(uint64_t address, uint8_t* bytes, uint64_t size) {
        for (uint64_t done = 0, part; done < size; done += part) {
            part = std::min(size - done, SIZE - (address + done) % SIZE);
            const bool known = has(address + done);
            std::memcpy(bytes + done, at(address + done), part);
            if (!known) pages[(address + done) / SIZE].reset();
        }
    }

private:
    std::vector<std::unique_ptr<uint64_t[]>> pages{(uint64_t{1} << 32) / SIZE};
};
