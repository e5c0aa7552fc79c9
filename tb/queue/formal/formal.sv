// The queue beside a table of what it should hold. An output goes high when its property fails.
// Every input is free on every clock, and every register and RAM word starts with any value.

module formal #(
    parameter ID_BITS = 2, KEY_BITS = 1, WRAP = 0,
    parameter COMMAND_CLOCKS = 3, RESET_CLOCKS = 2, READ_CLOCKS = 6
) (
    input clk, rst, cmd_valid,
    input [1:0] op,
    input [ID_BITS-1:0] cmd_id,
    input [KEY_BITS-1:0] cmd_key,
    output timing, order, entries, overflow
);
    localparam SET = 0, DELETE = 1, POP = 2, READ = 3;
    localparam IDS = 1 << ID_BITS, HALF = 1 << (KEY_BITS - 1), ANSWER = 2 + ID_BITS + KEY_BITS;

    wire [1:0] cmd_op;
    wire cmd_ready, top_settled, top_valid, read_valid, read_found;
    wire [ID_BITS-1:0] top_id, read_id, leaf_address;
    wire [KEY_BITS-1:0] top_key, read_key;
    wire leaf_write, leaf_valid;  // the shared leaves' write port, which circuit.py brings out
    shq queue (.*);

    reg started = 0;
    reg [1:0] busy;
    reg [IDS-1:0] present, leaf_free;
    reg [IDS*KEY_BITS-1:0] keys;  // 0 where absent, which keeps the states few
    reg [READ_CLOCKS*ANSWER-1:0] answers;

    wire ready = busy == 0;
    wire taken = cmd_valid && ready;
    wire [IDS-1:0] too_far, before_top;

    for (genvar id = 0; id < IDS; id++) begin : entry
        wire [KEY_BITS-1:0] key = keys[id*KEY_BITS+:KEY_BITS];
        wire [KEY_BITS-1:0] from_top = key - top_key, from_new = key - cmd_key;
        wire lower = WRAP ? from_top >= HALF : key < top_key;
        assign before_top[id] = present[id] && (lower || key == top_key && id < top_id);

        // Wrapping keys must lie less than half their range apart. That is checked pair by pair,
        // which is enough for the 2-bit keys that formal.py uses.
        assign too_far[id] = WRAP && present[id] && id != cmd_id && from_new == HALF;

        wire set = taken && cmd_op == SET && cmd_id == id;
        wire removed = taken && (cmd_op == DELETE && cmd_id == id || cmd_op == POP && top_id == id);
        always @(posedge clk) begin
            present[id] <= !rst && (set || present[id] && !removed);
            keys[id*KEY_BITS+:KEY_BITS] <=
                rst || !set && (removed || !present[id]) ? 0 : set ? cmd_key : key;
            leaf_free[id] <=
                !rst && (leaf_write && leaf_address == id ? !leaf_valid : leaf_free[id]);
        end
    end

    // The one assumption: a SET that would break the rule for wrapping keys becomes a READ.
    assign cmd_op = op | {2{op == SET && too_far != 0}};

    wire [ANSWER-1:0] answer = {1'b1, present[cmd_id], cmd_id, keys[cmd_id*KEY_BITS+:KEY_BITS]};
    always @(posedge clk) begin
        started <= started || rst;
        busy <= rst ? RESET_CLOCKS - 1 : taken ? COMMAND_CLOCKS - 1 : ready ? 0 : busy - 1;
        answers <= rst ? 0 : {answers, taken && cmd_op == READ ? answer : {ANSWER{1'b0}}};
    end

    wire due, found;
    wire [ID_BITS-1:0] asked;
    wire [KEY_BITS-1:0] held;
    assign {due, found, asked, held} = answers[READ_CLOCKS*ANSWER-1-:ANSWER];

    wire live = started && !rst;
    wire top_is_entry = present[top_id] && top_key == keys[top_id*KEY_BITS+:KEY_BITS];

    assign timing = live && (cmd_ready != ready || top_settled != ready || read_valid != due);

    // The top is an entry, and no entry comes before it.
    assign order = live && ready && (top_valid ? !top_is_entry || before_top != 0 : present != 0);

    // A READ misses a lost entry, and finds a doubled one once its twin has been removed.
    assign entries =
        live && due && (read_id != asked || read_found != found || found && read_key != held);

    // An entry goes only into a leaf whose latest write, since the reset, emptied it.
    assign overflow = live && leaf_write && leaf_valid && !leaf_free[leaf_address];
endmodule
