// What a queue promises at its ports, and the words that the proofs of both kinds share.
//
// A proof follows one `tracked` ID. That is arbitrary, so what is proved of it holds for every ID.
// It is made in two runs. With ORDER = 0 it proves the timing and that entries are kept. With
// ORDER = 1 it takes all that as given, and proves that the top is the lowest entry.
//
// queue.py sets ORDER, SWEPT, the sizes, and the clocks of tb/queue/contract.py.

`define ENTRIES(name, claim) check #(ORDER) name (started, claim);
`define ORDERED(name, claim) if (ORDER) check name (started, claim);
`define REACHED(name, state) reach name (started, state);

localparam SET = 0, DELETE = 1, POP = 2, READ = 3;
localparam AGES = TOP_CLOCKS > READ_CLOCKS ? TOP_CLOCKS : READ_CLOCKS;

typedef logic [ID_BITS-1:0] id_t;
typedef logic [KEY_BITS-1:0] key_t;
typedef logic [KEY_BITS:0] held_t;  // an ID's entry: the valid bit, and the key
typedef logic [ID_BITS+KEY_BITS:0] word_t;  // an ID above that

`define VALID(word) word[KEY_BITS]
`define KEY(word) word[KEY_BITS-1:0]
`define ID(word) word[KEY_BITS+1+:ID_BITS]
`define SAME(a, b) (`VALID(a) == `VALID(b) && (!`VALID(a) || `KEY(a) == `KEY(b)))

function automatic negative(input [KEY_BITS-1:0] difference);
    negative = difference[KEY_BITS-1];
endfunction

function automatic precedes(input [ID_BITS+KEY_BITS:0] a, b);
    precedes = `KEY(a) == `KEY(b) ? `ID(a) < `ID(b)
        : WRAP ? negative(`KEY(a) - `KEY(b)) : `KEY(a) < `KEY(b);
endfunction

// The rule for wrapping keys: all lie in the half of the range that starts at some `floor`.
`define WITHIN(word, floor) (!WRAP || !`VALID(word) || !negative(`KEY(word) - floor))


// A command has age 0 on the clock after the edge at which it takes effect. Item n of a history is
// as of n clocks ago. Before the first reset nothing is promised, and all state is arbitrary.
module promises (
    input clk, rst, cmd_valid, cmd_ready, top_settled, top_valid, read_valid, read_found,
    input popped_valid, popped_found,
    input [1:0] cmd_op,
    input id_t tracked, cmd_id, top_id, read_id, popped_id,
    input key_t cmd_key, top_key, read_key, popped_key,
    output reg started = SWEPT,
    output reg [WAIT_BITS-1:0] ready_in, settled_in,
    output reg pending,  // the latest command has been taken, and has not passed age 0
    output reg [1:0] op,
    output id_t id,
    output key_t key,
    output acting,
    output [AGES-1:0][KEY_BITS:0] entries,  // the history of the tracked ID
    output [AGES-1:0][KEY_BITS-1:0] floors,
    output [AGES-1:0] reads, asks  // a READ, and a READ of the tracked ID
);
    wire ready = ready_in == 0, settled = ready && settled_in == 0;
    wire taken = cmd_valid && ready;
    wire [WAIT_BITS-1:0] delay = cmd_op == POP && settled_in != 0 ? settled_in - 1'b1 : 1'b0;
    assign acting = pending && ready_in == COMMAND_CLOCKS - 1;

    always @(posedge clk) begin
        if (ready_in != 0) ready_in <= ready_in - 1'b1;
        if (settled_in != 0) settled_in <= settled_in - 1'b1;
        if (acting) pending <= 0;
        if (taken) begin
            {pending, op, id, key} <= {1'b1, cmd_op, cmd_id, cmd_key};
            ready_in <= delay + COMMAND_CLOCKS - 1;
            if (cmd_op != READ || !STEADY) settled_in <= delay + TOP_CLOCKS - 1;
        end
        if (rst) {started, pending, settled_in} <= {2'b10, {WAIT_BITS{1'b0}}};
        if (rst) ready_in <= RESET_CLOCKS - 1;
    end

    reg [AGES-2:0][KEY_BITS:0] past_entries;
    reg [AGES-2:0][KEY_BITS-1:0] past_floors;
    reg [AGES-2:0] past_reads, past_asks;
    (* anyseq *) wire [KEY_BITS-1:0] floor;

    wire popping = acting && op == POP, named = acting && id == tracked;
    wire on_top = top_valid && top_id == tracked;
    wire held_t entry = named && op == SET ? {1'b1, key}
        : named && op == DELETE || popping && on_top ? 1'b0 : past_entries[0];

    assign entries = {past_entries, entry}, floors = {past_floors, floor};
    assign reads = {past_reads, acting && op == READ}, asks = {past_asks, named && op == READ};
    always @(posedge clk) begin
        {past_entries, past_floors} <= {entries[AGES-2:0], floors[AGES-2:0]};
        {past_reads, past_asks} <= {reads[AGES-2:0], asks[AGES-2:0]};
        if (rst) {past_entries, past_reads, past_asks} <= 0;
    end

    // Only for covers: begin with an empty queue at rest, where a sweep would take too long.
    if (SWEPT) initial assume (settled && !pending && past_entries == 0 && past_reads == 0);

    // The only assumption about the inputs, and only for the order.
    for (genvar age = 0; age < AGES; age++) begin : rule
        wire held_t held = entries[age];
        if (ORDER) `ENTRIES(kept, `WITHIN(held, floors[age]))
    end

    wire held_t shown = entries[TOP_CLOCKS-1], answer = entries[READ_CLOCKS-1];
    wire held_t top = {top_valid, top_key}, found = {read_found, read_key};
    wire showing = STEADY || settled || popping, present = `VALID(shown);

    `ENTRIES(ready_is_on_time, cmd_ready == ready)
    `ENTRIES(settled_is_on_time, top_settled == settled)
    `ENTRIES(answer_is_on_time, read_valid == reads[READ_CLOCKS-1])
    `ENTRIES(answer_is_right, !asks[READ_CLOCKS-1] || read_id == tracked && `SAME(found, answer))
    `ENTRIES(pop_is_on_time, popped_valid == popping)
    `ENTRIES(pop_is_the_top, !popping || {popped_id, popped_found, popped_key} == {top_id, top})
    `ENTRIES(top_is_current, !(settled || popping) || shown == entries[1])
    `ENTRIES(top_is_an_entry, !(showing && on_top) || `SAME(top, shown))
    `ENTRIES(top_is_there, !(showing && present) || top_valid)
    `ORDERED(top_is_lowest, !(showing && present) || on_top || precedes({top_id, top}, {tracked, shown}))

    `REACHED(popped, popping && on_top)
    `REACHED(answered, asks[READ_CLOCKS-1] && read_found)
    `REACHED(beaten, showing && present && !on_top && top_key != `KEY(shown))
    `REACHED(tied, showing && present && !on_top && top_key == `KEY(shown))
endmodule


// Wrapping keys have an order only within their half of the range. The first run proves that a word
// that is compared is, if it bears the tracked ID, that ID's `entry`. So any ID's word is its entry
// and keeps the rule, which the second run may therefore assume of the word.
module compared (
    input started, used,
    input id_t tracked,
    input word_t word,
    input held_t entry,
    input key_t floor
);
    wire own = used && `VALID(word) && `ID(word) == tracked;
    `ENTRIES(is_current, !own || `SAME(word, entry))
    if (ORDER) `ENTRIES(in_range, !used || `WITHIN(word, floor))
endmodule
