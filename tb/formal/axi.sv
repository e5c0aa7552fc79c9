// The handshake rules of a core's AXI ports. Nothing is promised before the first reset.

`define ALWAYS(name, claim) check name (started, claim);
`define REACHED(name, state) reach name (started, state);

// A channel that the core drives: silent after a reset, and unchanged until it is taken.
module sender #(parameter WIDTH = 1) (input clk, rst, started, valid, ready, input [WIDTH-1:0] load);
    reg was_reset, stalled;
    reg [WIDTH-1:0] offered;
    always @(posedge clk) {was_reset, stalled, offered} <= {rst, valid && !ready && !rst, load};

    `ALWAYS(silent_after_reset, !was_reset || !valid)
    `ALWAYS(holds, !stalled || valid && load == offered)
    `REACHED(taken_after_a_stall, stalled && ready && !rst)
endmodule


// The only assumption: the master does not withdraw a request, except in a reset.
module request (input clk, rst, started, valid, ready);
    reg stalled;
    always @(posedge clk) stalled <= valid && !ready && !rst;
    check #(1) holds (started, !stalled || valid || rst);
endmodule


// `shut`, `working` and `pause` are those of rtl/bus/slave.py.
module lite_slave (
    input clk, rst, started, shut, working,
    input [7:0] pause,
    input axil_awvalid, axil_awready, axil_wvalid, axil_wready, axil_bvalid, axil_bready,
    input axil_arvalid, axil_arready, axil_rvalid, axil_rready,
    input [1:0] axil_bresp, axil_rresp,
    input [31:0] axil_rdata
);
    localparam OKAY = 0, SLVERR = 2, READ_CLOCKS = 16;

    request aw (clk, rst, started, axil_awvalid, axil_awready);
    request w (clk, rst, started, axil_wvalid, axil_wready);
    request ar (clk, rst, started, axil_arvalid, axil_arready);
    sender #(2) b (clk, rst, started, axil_bvalid, axil_bready, axil_bresp);
    sender #(34) r (clk, rst, started, axil_rvalid, axil_rready, {axil_rresp, axil_rdata});

    wire address = axil_awvalid && axil_awready, data = axil_wvalid && axil_wready;
    wire question = axil_arvalid && axil_arready;
    reg write_owed, read_owed, write_due, read_due;
    reg [7:0] waited;
    always @(posedge clk) begin
        write_owed <= address || write_owed && !(axil_bvalid && axil_bready);
        read_owed <= question || read_owed && !(axil_rvalid && axil_rready);
        write_due <= axil_awvalid && axil_wvalid && !address && !write_owed && !shut;
        read_due <= axil_arvalid && !question && !read_owed && !shut;
        waited <= question ? 1 : waited + 1;
        if (rst) {write_owed, read_owed, write_due, read_due} <= 0;
    end

    `ALWAYS(takes_a_write, !write_due || axil_awready)
    `ALWAYS(takes_address_with_data, rst || address == data)
    `ALWAYS(one_write_at_a_time, !(address && write_owed))
    `ALWAYS(answers_each_write_once, axil_bvalid == write_owed)
    `ALWAYS(write_response, !axil_bvalid || axil_bresp == OKAY || axil_bresp == SLVERR)

    `ALWAYS(takes_a_read, !read_due || axil_arready)
    `ALWAYS(one_read_at_a_time, !(question && read_owed))
    `ALWAYS(answers_only_reads, !axil_rvalid || read_owed)
    `ALWAYS(answers_in_time, !read_owed || axil_rvalid || waited < READ_CLOCKS)
    `ALWAYS(read_response, !axil_rvalid || axil_rresp == OKAY || axil_rresp == SLVERR)

    // For the induction.
    `ALWAYS(works, working == (axil_arready || read_owed && !axil_rvalid))
    `ALWAYS(counts, !working || axil_arready || 9'(waited) + pause < READ_CLOCKS)

    `REACHED(write_accepted, axil_bvalid && axil_bresp == OKAY)
    `REACHED(write_refused, axil_bvalid && axil_bresp == SLVERR)
    `REACHED(read_accepted, axil_rvalid && axil_rresp == OKAY)
endmodule


module spike_stream (
    input clk, rst, started, spikes_tvalid, spikes_tready, spikes_tlast,
    input [63:0] spikes_tdata
);
    sender #(65) t (clk, rst, started, spikes_tvalid, spikes_tready, {spikes_tlast, spikes_tdata});
    `REACHED(packet_goes_on, spikes_tvalid && !spikes_tlast)
    `REACHED(packet_ends, spikes_tvalid && spikes_tlast)
endmodule


// Each beat that is taken reaches the core once, whole and in order, unless `clear` drops it. All
// but the stream's own signals are those of rtl/bus/inlet.py.
module stimulus_stream #(parameter INDEX = 1, WEIGHT = 1, UPPER = 0) (
    input clk, clear, stimulus_tvalid, stimulus_tready, valid, taken, spared,
    input [63:0] stimulus_tdata, spare,
    input [31:0] tick,
    input [INDEX-1:0] index,
    input [WEIGHT-1:0] weight
);
    reg started = 0;
    reg [1:0] held;
    reg [63:0] first, second;
    wire arrives = stimulus_tvalid && stimulus_tready, leaves = valid && taken;
    wire [1:0] staying = held - leaves;
    always @(posedge clk) begin
        held <= staying + arrives;
        if (leaves) first <= second;
        if (arrives && staying == 0) first <= stimulus_tdata;
        if (arrives && staying == 1) second <= stimulus_tdata;
        if (clear) {started, held} <= 3'b100;
    end

    `ALWAYS(passes_each_beat_once, held < 3 && valid == (held != 0))
    `ALWAYS(passes_it_whole,
        !valid || {tick, weight, index} == {first[63:32], first[UPPER+:WEIGHT], first[INDEX-1:0]})

    // For the induction.
    `ALWAYS(spares, spared == (held == 2) && (!spared || spare == second))

    `REACHED(passed_on, leaves)
    `REACHED(held_back, valid && stimulus_tvalid && !stimulus_tready)
endmodule


module read_master #(parameter BITS = 64, BURST = 256) (
    input clk, rst, started, memory_arvalid, memory_arready, memory_arid,
    input [31:0] memory_araddr,
    input [7:0] memory_arlen,
    input [2:0] memory_arsize,
    input [1:0] memory_arburst
);
    localparam INCR = 1;
    wire [45:0] load = {memory_arid, memory_araddr, memory_arlen, memory_arsize, memory_arburst};
    sender #(46) ar (clk, rst, started, memory_arvalid, memory_arready, load);
    `ALWAYS(whole_words, !memory_arvalid
        || memory_arburst == INCR && 8 << memory_arsize == BITS && memory_araddr % (BITS / 8) == 0)
    `ALWAYS(keeps_the_limit, !memory_arvalid || memory_arlen < BURST)
endmodule


// A burst's address and its first beat are offered together, so neither waits for the other's
// ready. `left` is that of rtl/lif/cache/writer.py.
module write_master #(parameter BITS = 64) (
    input clk, rst, started, memory_awvalid, memory_awready, memory_awid,
    input memory_wvalid, memory_wready, memory_wlast, memory_bready,
    input [31:0] memory_awaddr,
    input [7:0] memory_awlen,
    input [2:0] memory_awsize,
    input [1:0] memory_awburst, left,
    input [BITS-1:0] memory_wdata,
    input [BITS/8-1:0] memory_wstrb
);
    localparam INCR = 1;
    wire [45:0] load = {memory_awid, memory_awaddr, memory_awlen, memory_awsize, memory_awburst};
    sender #(46) aw (clk, rst, started, memory_awvalid, memory_awready, load);
    sender #(BITS + BITS / 8 + 1) w (clk, rst, started, memory_wvalid, memory_wready,
        {memory_wlast, memory_wstrb, memory_wdata});

    reg address_owed, data_owed;
    reg [7:0] sent, length;
    wire beat = memory_wvalid && memory_wready, begins = memory_awvalid && !address_owed;
    wire [7:0] wanted = begins ? memory_awlen : length;
    always @(posedge clk) begin
        address_owed <= memory_awvalid && !memory_awready && !rst;
        data_owed <= memory_wvalid && !(beat && memory_wlast) && !rst;
        sent <= rst || beat && memory_wlast ? 0 : sent + beat;
        length <= wanted;
    end

    `ALWAYS(whole_words, !memory_awvalid
        || memory_awburst == INCR && 8 << memory_awsize == BITS && memory_awaddr % (BITS / 8) == 0)
    `ALWAYS(one_burst_for_each_address, memory_wvalid == (begins || data_owed) && !(begins && data_owed))
    `ALWAYS(ends_with_its_last_beat, !memory_wvalid || memory_wlast == (sent == wanted) && wanted < 4)
    `ALWAYS(takes_every_answer, memory_bready)

    // For the induction.
    `ALWAYS(counts, (data_owed || sent == 0) && (!memory_wvalid || 9'(sent) + left == wanted))

    `REACHED(data_first, address_owed && !memory_wvalid)
    `REACHED(address_first, data_owed && !memory_awvalid)
endmodule
