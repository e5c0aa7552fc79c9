// What Yosys has no behaviour for: the ECP5's block RAM and multiplier, in the modes that it maps to.
// cells.py gives them the primitives' names and single pins.

// A DP16KD without output registers, both ports on one clock. Port A is the low half of each pair.
// At a width of 36, A only writes and B only reads, and each uses the data pins of both.
module block_ram #(
    parameter WIDTH_A = 18, WIDTH_B = 18,
    parameter [64*320-1:0] CONTENT = 0
) (
    input clk,
    input [1:0] enable, write, reset,
    input [13:0] address_a, address_b,
    input [35:0] given,
    output reg [35:0] word
);
    // An address counts bits, without each ninth. A port ignores those within its word.
    localparam SPAN_A = WIDTH_A < 9 ? WIDTH_A : WIDTH_A / 9 * 8;
    localparam SPAN_B = WIDTH_B < 9 ? WIDTH_B : WIDTH_B / 9 * 8;
    localparam SPAN = SPAN_A > SPAN_B ? SPAN_A : SPAN_B;

    reg [8:0] bytes[0:2047];
    reg [319:0] row;
    reg broken;  // the planted fault: every read gives garbage
    integer n;

    initial begin
        broken = $test$plusargs("break_block_rams");
        word = 0;
        for (n = 0; n < 2048; n = n + 1) begin
            if (n % 32 == 0) row = CONTENT[n*10+:320];
            bytes[n] = row[n%32/2*20+n%2*9+:9];
        end
    end

    function [35:0] fetch(input [13:0] at, input garbage);
        fetch = garbage ? {$random, $random}
            : {bytes[at/8+3 & 2047], bytes[at/8+2 & 2047], bytes[at/8+1 & 2047], bytes[at/8]} >> at % 8;
    endfunction

    // In a word of several bytes, the low address pins enable them.
    task store(input [13:0] address, input [35:0] data, input integer span);
        reg [13:0] at;
        begin
            at = address & -span;
            if (span < 8) for (n = 0; n < span; n = n + 1) bytes[at/8][at%8+n] <= data[n];
            for (n = 0; n < span / 8; n = n + 1)
                if (span == 8 || address[n]) bytes[at/8+n] <= data[9*n+:9];
        end
    endtask

    wire [1:0] writes = enable & write & {SPAN_B < 16 || address_b[1:0] != 0,
        SPAN_A < 16 || address_a[1:0] != 0 || SPAN_A == 32 && address_a[3:2] != 0};
    wire [1:0] reads = enable & ~write;
    wire meet = (address_a & -SPAN) == (address_b & -SPAN);

    // A word that one port reads while the other writes it comes out as random bits.
    always @(posedge clk) begin
        if (writes[0]) store(address_a, given, SPAN_A);
        if (writes[1]) store(address_b, given >> 18, SPAN_B);
        if (WIDTH_B == 36) begin
            if (reset[1]) word <= 0;
            else if (reads[1]) word <= fetch(address_b & -SPAN_B, broken || meet && writes[0]);
        end else begin
            if (reset[0]) word[17:0] <= 0;
            else if (reads[0]) word[17:0] <= fetch(address_a & -SPAN_A, broken || meet && writes[1]);
            if (reset[1]) word[35:18] <= 0;
            else if (reads[1]) word[35:18] <= fetch(address_b & -SPAN_B, broken || meet && writes[0]);
        end
    end
endmodule

// A MULT18X18D without registers.
module multiplier (
    input [17:0] a, b,
    input signed_a, signed_b,
    output [35:0] product
);
    assign product = {{18{signed_a && a[17]}}, a} * {{18{signed_b && b[17]}}, b};
endmodule
