// What a scheduler promises at its ports, against a table of its slots. Ranks are plain, and the
// count of arrivals wraps.
//
// scheduler.py puts this inside the module, and sets the header's constants, SLOTS and P, the clocks
// of a pop. A queue has four slots.

`define PROMISE(name, claim) check name (started, claim);

localparam SLOT_BITS = HANDLE_BITS - GENERATION_BITS, NEAR = 1 << (ARRIVAL_BITS - 1);
localparam KEY_BITS = RANK_BITS + ARRIVAL_BITS, ANSWER_BITS = 1 + RANK_BITS + DATA_BITS;

function automatic precedes(input [KEY_BITS-1:0] a, b);
    reg [ARRIVAL_BITS-1:0] gap;
    begin
        gap = a - b;
        precedes = a >> ARRIVAL_BITS == b >> ARRIVAL_BITS ? gap[ARRIVAL_BITS-1] : a < b;
    end
endfunction

// Of a queue's four keys: whether any is present, and the place of the lowest.
function automatic [2:0] lowest(input [3:0] present, input [4*KEY_BITS-1:0] four);
    reg [KEY_BITS-1:0] key;
    begin
        {lowest, key} = 0;
        for (int place = 0; place < 4; place++)
            if (present[place] && (!lowest[2] || precedes(four[place*KEY_BITS+:KEY_BITS], key)))
                {lowest, key} = {1'b1, 2'(place), four[place*KEY_BITS+:KEY_BITS]};
    end
endfunction

reg started = 0;
reg [ARRIVAL_BITS-1:0] pushes;
wire [SLOTS-1:0] held, used, near;
wire [SLOTS-1:0][KEY_BITS-1:0] keys;
wire [SLOTS-1:0][RANK_BITS-1:0] ranks;
wire [SLOTS-1:0][ARRIVAL_BITS-1:0] arrivals;
wire [SLOTS-1:0][DATA_BITS-1:0] words;
wire [SLOTS-1:0][GENERATION_BITS-1:0] generations, renewals;

wire pushing = push_valid && push_ready, popping = pop_valid && pop_ready;
wire changing = change_valid && change_ready, answering = out_valid && out_ready;
wire [SLOT_BITS-1:0] filled = push_handle, named = change_handle, base = pop_queue % QUEUES * 4;
wire [4*KEY_BITS-1:0] asked = keys >> base * KEY_BITS;
wire [2:0] choice = lowest(held >> base, asked);
wire [SLOT_BITS-1:0] best = base | choice[1:0];
wire found = popping && choice[2];
wire there = changing && held[named] && generations[named] == change_handle >> SLOT_BITS
    && !(found && best == named);

for (genvar s = 0; s < SLOTS; s++) begin : slots
    reg is_held, is_used;
    reg [RANK_BITS-1:0] rank;
    reg [ARRIVAL_BITS-1:0] arrival;
    reg [DATA_BITS-1:0] word;
    reg [GENERATION_BITS-1:0] generation;
    wire [ARRIVAL_BITS-1:0] age = pushes - arrival;
    assign {held[s], used[s], near[s]} = {is_held, is_used, age < NEAR};
    assign {keys[s], words[s], generations[s]} = {rank, arrival, word, generation};
    assign {ranks[s], arrivals[s]} = {rank, arrival};
    assign renewals[s] = is_used ? generation + 1'b1 : 1'b0;

    always @(posedge clk) begin
        if (found && best == s || there && named == s && change_cancel) is_held <= 0;
        if (there && named == s && !change_cancel) rank <= change_rank;
        if (pushing && filled == s) begin
            {is_held, is_used, rank, arrival, word} <= {2'b11, push_rank, pushes, push_data};
            generation <= push_handle >> SLOT_BITS;
        end
        if (rst) {is_held, is_used} <= 0;
    end
end

// Item n of each is the pop that was taken n clocks ago.
reg [P+2:1] pops;
reg [P:1][SLOT_BITS-1:0] pop_slots;
reg [P:1][ANSWER_BITS-1:0] answers;
// The latest push and change.
reg entering, reporting, was_there, cancels;
reg [SLOT_BITS-1:0] entered, changed;
reg [DATA_BITS-1:0] changed_word;
reg [RANK_BITS-1:0] old_rank;
// One answer, of the solver's choice, is followed until it leaves.
(* anyseq *) wire chosen;
reg following;
reg [4:0] owed, ahead;
reg [ANSWER_BITS-1:0] expected;

always @(posedge clk) begin
    pushes <= pushes + pushing;
    {entering, entered} <= {pushing, filled};
    {pops, pop_slots} <= {pops[P+1:1], popping, pop_slots[P-1:1], best};
    answers <= {answers[P-1:1], found, ranks[best], words[best]};
    if (changed_valid) reporting <= 0;
    if (changing) begin
        {reporting, was_there, cancels, changed} <= {1'b1, there, change_cancel, named};
        {changed_word, old_rank} <= {words[named], ranks[named]};
    end
    owed <= owed + pops[P] - answering;
    if (answering) {following, ahead} <= {following && ahead != 0, ahead - 5'd1};
    if (pops[P] && chosen && !following)
        {following, expected, ahead} <= {1'b1, answers[P], owed - 5'(answering)};
    if (rst) {pushes, entering, pops, reporting, owed, following} <= 0;
    if (rst) started <= 1;
end

// The slots that count: those held, and those whose pop or cancellation is under way.
reg [SLOTS-1:0] leaving;
always @* begin
    leaving = reporting && was_there && cancels ? 1 << changed : 0;
    for (int n = 1; n <= P; n++)
        if (pops[n] && answers[n][ANSWER_BITS-1]) leaving = leaving | 1 << pop_slots[n];
end
wire [SLOTS-1:0] arriving = entering << entered, counted = held & ~arriving | leaving;

// The one assumption about the inputs.
check #(1) arrivals_are_near (started, !pushing || ((held | leaving) & ~near) == 0);

`define SAME(a, b) (a[ANSWER_BITS-1] ? a == b : !b[ANSWER_BITS-1])
wire [ANSWER_BITS-1:0] shown = {out_found, out_rank, out_data};
wire due = out_valid && following && ahead == 0;

`PROMISE(slot_is_free, !pushing || !held[filled] && filled / 4 == push_queue % QUEUES)
`PROMISE(handle_is_new, !pushing || push_handle >> SLOT_BITS == renewals[filled])
`PROMISE(count_is_right, count == $countones(counted))
`PROMISE(answer_is_on_time, out_valid == (owed > pops[P+1]))
`PROMISE(answer_is_right, !due || `SAME(expected, shown))
`PROMISE(report_is_owed, changed_valid ? reporting : !(reporting && changing))
`PROMISE(report_is_right,
    !changed_valid || changed_found == was_there && (!was_there || changed_data == changed_word))

reach answered (started, due && out_found);
reach cancelled (started, changed_valid && changed_found && cancels);
reach stale (started, changed_valid && !changed_found && held[changed]);
reach all_three (started, found && there && pushing);
reach full (started, held[ROOM-1:0] == (1 << ROOM) - 1);
