// Clocks the Verilog of flows/dram_model.py, and keeps the contents of its chip. BYTES is its size.

#include "Vtop.h"
#include "verilated.h"
#include "verilator_port.h"

namespace {

class Ddr3 : public Slave {
public:
    void clock(Port& port, Pages& pages) override {
        pass_requests(port, model);
        pass_answers(model, port);  // they all come from registers
        // Beyond the chip a board would wrap around in silence. Here, all answers become errors.
        strayed |= (port.memory_arvalid && port.memory_araddr >= BYTES) ||
                   (port.memory_awvalid && port.memory_awaddr >= BYTES);
        strayed &= !port.rst;
        if (strayed) port.memory_rresp = port.memory_bresp = DECERR;
        unsettled |= port.memory_bvalid;
        edge(pages);
    }

    void settle(Pages& pages) override {
        if (!unsettled) return;
        model.memory_arvalid = model.memory_awvalid = model.memory_wvalid = 0;
        model.memory_rready = model.memory_bready = 0;
        for (int clocks = 0; clocks < SETTLING; clocks++) edge(pages);
        unsettled = false;
    }

private:
    static constexpr int DECERR = 3, BEAT = 16;
    static constexpr int SETTLING = 500;  // a bank's queue, each write in a new row, and a refresh

    void edge(Pages& pages) {
        if (model.cells_read) std::memcpy(&model.cells_rdata, pages.at(model.cells_raddr), BEAT);
        if (model.cells_wstrb)
            pages.write(model.cells_waddr, &model.cells_wdata, model.cells_wstrb, BEAT);
        model.clk = 0;
        model.eval();
        model.clk = 1;
        model.eval();
    }

    VerilatedContext context;
    Vtop model{&context};
    bool strayed = false, unsettled = false;
};

}  // namespace

extern "C" Slave* ddr3_open() { return new Ddr3; }
