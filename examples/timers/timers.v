// The bank of timers.py as a Verilog user would write it, around a converted tournament with
// --wrap and --subtrees. Every size and latency comes from the header beside that module.
`timescale 1ns/10ps
`include "shq.vh"

module timers #(parameter DELAY_BITS = 16) (
    input clk, rst,
    input request_valid, request_cancel,
    output request_ready,
    input [`SHQ_ID_BITS-1:0] request_id,
    input [DELAY_BITS-1:0] request_delay,
    output reg expiry_valid,
    output reg [`SHQ_ID_BITS-1:0] expiry_id
);
    localparam ID = `SHQ_ID_BITS, KEY = `SHQ_KEY_BITS, DIGIT = `SHQ_SUBTREE_BITS;
    localparam YOUNGER = `SHQ_TOP_CLOCKS - 1;  // so many commands are not yet on show

    // Live deadlines must lie less than half the keys' range apart.
    if (!`SHQ_WRAP || ((64'd1 << DELAY_BITS) + (`SHQ_TOP_CLOCKS << ID) + 1) >> (KEY - 1))
        the_queue_needs_wrap_and_more_key_bits stop ();

    function [ID-1:0] scatter(input [ID-1:0] plain);
        integer n;
        begin
            scatter = plain;
            for (n = 0; n < ID - DIGIT; n = n + 1)
                scatter[ID - DIGIT + n % DIGIT] = scatter[ID - DIGIT + n % DIGIT] ^ plain[n];
        end
    endfunction

    wire cmd_ready, top_valid, subtree_valid;
    wire [ID-1:0] top_id, subtree_id;
    wire [KEY-1:0] top_key, subtree_key;
    reg [KEY-1:0] now;
    reg [DIGIT-1:0] subtree_index;
    reg [YOUNGER-1:0] taken;
    reg [YOUNGER*ID-1:0] idents;

    reg top_current, subtree_current;
    integer age;
    always @* begin
        top_current = 1;
        subtree_current = subtree_valid && subtree_key == top_key;
        for (age = 0; age < YOUNGER; age = age + 1) begin
            if (taken[age] && idents[age*ID +: ID] == top_id) top_current = 0;
            if (taken[age] && idents[age*ID +: ID] == subtree_id) subtree_current = 0;
        end
    end

    wire [KEY-1:0] overdue_by = now - top_key, deadline = now + request_delay;
    wire due = top_valid && !overdue_by[KEY-1] && (top_current || subtree_current);
    wire cmd_valid = due || request_valid;
    wire [1:0] cmd_op = due || request_cancel ? `SHQ_DELETE : `SHQ_SET;
    wire [ID-1:0] first = top_current ? top_id : subtree_id;
    wire [ID-1:0] cmd_id = due ? first : scatter(request_id);
    assign request_ready = cmd_ready && !due;

    shq queue (
        .clk(clk), .rst(rst),
        .cmd_valid(cmd_valid), .cmd_ready(cmd_ready), .cmd_op(cmd_op), .cmd_id(cmd_id),
        .cmd_key(deadline),
        .top_settled(), .top_valid(top_valid), .top_id(top_id), .top_key(top_key),
        .read_valid(), .read_found(), .read_id(), .read_key(),
        .popped_valid(), .popped_found(), .popped_id(), .popped_key(),
        .subtree_index(subtree_index), .subtree_valid(subtree_valid), .subtree_id(subtree_id),
        .subtree_key(subtree_key)
    );

    always @(posedge clk) begin
        now <= rst ? 0 : now + 1;
        subtree_index <= rst ? 0 : subtree_index + 1;
        taken <= {taken, cmd_valid && cmd_ready};
        idents <= {idents, cmd_id};
        expiry_valid <= due && cmd_ready && !rst;
        expiry_id <= scatter(first);
    end
endmodule
