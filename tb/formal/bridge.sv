// The handshake rules of the DDR3 bridge, whatever its banks do. It needs axi.sv.

module bridge_ports #(parameter BANKS = 2, BEAT = 3, DATA = 16) (
    input clk, rst, started,
    input memory_rvalid, memory_rready, memory_rlast, memory_rid,
    input memory_bvalid, memory_bready, memory_bid, banks_write,
    input [1:0] memory_rresp, memory_bresp,
    input [DATA-1:0] memory_rdata,
    input [BANKS-1:0] banks_valid, banks_ready,
    input [BEAT-1:0] banks_address
);
    sender #(DATA + 4) r (clk, rst, started, memory_rvalid, memory_rready,
        {memory_rid, memory_rresp, memory_rlast, memory_rdata});
    sender #(3) b (clk, rst, started, memory_bvalid, memory_bready, {memory_bid, memory_bresp});
    sender #(BANKS + 1 + BEAT) command (clk, rst, started, |banks_valid,
        |(banks_valid & banks_ready), {banks_valid, banks_write, banks_address});

    `ALWAYS(one_bank_at_a_time, !(banks_valid & banks_valid - 1'b1))
    `ALWAYS(okay, !{memory_rid, memory_rresp, memory_bid, memory_bresp})
endmodule


// No write is answered before its address has come and a bank has taken its last beat. The other
// ports follow such a beat through rtl/dram, from the queue of bursts to the count that is owed.
module bridge_writes #(parameter MOST = 2) (
    input clk, rst, started, memory_awvalid, memory_awready, memory_bvalid, memory_bready,
    input [7:0] unanswered, waiting, owed,
    input walking, spared, offered, given
);
    wire asked = memory_awvalid && memory_awready, answered = memory_bvalid && memory_bready;
    reg [7:0] open;
    always @(posedge clk) open <= rst ? 0 : open + asked - answered;

    `ALWAYS(answers_only_writes, !memory_bvalid || open != 0)
    `ALWAYS(takes_no_more_than_it_holds, open <= MOST && !(open == MOST && memory_awready))
    `ALWAYS(answers_what_a_bank_has, memory_bvalid == (owed != 0))
    `ALWAYS(loses_no_write, 10'(waiting) + walking + spared + offered + given + owed == open)

    // For the induction.
    `ALWAYS(counts, unanswered == open)

    `REACHED(full, open == MOST && owed == MOST)
endmodule
