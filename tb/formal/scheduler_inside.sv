// The invariants that make scheduler.sv inductive. scheduler.py gives the design's signals the
// names that start with `its_`. What a pipeline holds mostly needs no invariant: the induction step
// is long enough to fill it.

`define INSIDE(name, claim) check name (started, claim);

// The sweep.
localparam LIVE = SLOTS + 2, LONG_AGO = LIVE + 8;
reg [5:0] elapsed;
always @(posedge clk) elapsed <= rst ? 0 : elapsed + (elapsed < LONG_AGO);
`INSIDE(sweep_counts, elapsed <= LONG_AGO && its_wipes[0] == (elapsed < SLOTS))
`INSIDE(sweep_names, elapsed >= SLOTS || its_address == elapsed)
`INSIDE(sweep_is_alone, elapsed > LIVE || {held, used, pops, reporting, owed, entering} == 0)

// Pops and the change under way.
wire [P:0] goes = {pops[P:1], 1'b0};
wire removing = reporting && was_there && cancels, reranking = reporting && was_there && !cancels;
`INSIDE(pops_keep_pace, (pops & pops << 1) == 0 && (QUEUES > 1 || (pops & pops << 2) == 0))
`INSIDE(pops_are_known, {its_pop, its_pops, its_winner_go} == pops[P:P-4])
`INSIDE(pushes_are_known, its_push == entering && its_pushes == ARRIVAL_BITS'(pushes - entering))
`INSIDE(pushed_is_held, !entering || held[entered])

wire [ANSWER_BITS-1:0] winning = answers[P-4];
`INSIDE(winner_is_right, !its_winner_go || (winning[ANSWER_BITS-1]
    ? {its_winner_found, its_winner_rank, its_winner_slot} == {winning >> DATA_BITS, pop_slots[P-4]}
    : !its_winner_found && its_winner_slot / 4 == pop_slots[P-4] / 4))

wire [P:1] dooms;  // this pop takes the entry that the change names
for (genvar n = 1; n <= P; n++) begin : pop
    wire [SLOT_BITS-1:0] slot = pop_slots[n];
    wire takes = pops[n] && answers[n][ANSWER_BITS-1], meets = pops[n] && slot / 4 == changed / 4;
    wire [ANSWER_BITS-1:0] entry = {1'b1, ranks[slot], words[slot]};
    assign dooms[n] = takes && slot == changed;
    `INSIDE(has_left, !takes || !held[slot] && answers[n] == entry)
    `INSIDE(is_ahead, !meets || its_changes == 0 || n > P - 4 && its_changes < 1 << n - (P - 3))
    for (genvar m = 1; m < n; m++) begin : younger
        wire same = QUEUES > 1 ? pop_slots[m] / 4 == slot / 4
            : takes && answers[m][ANSWER_BITS-1] && pop_slots[m] == slot;
        `INSIDE(is_another, !(pops[n] && pops[m] && same))
    end
end

wire matching = counted[changed] && generations[changed] == its_held_generation;
`INSIDE(change_is_held, its_held_valid == (reporting && !changed_valid))
`INSIDE(change_visits_once, $countones({its_changes, changed_valid}) <= reporting)
`INSIDE(change_is_kept, !its_held_valid || {its_held_slot, its_held_cancel} == {changed, cancels})
`INSIDE(change_will_hit, !(its_held_valid && was_there) || matching && !its_missed)
`INSIDE(change_will_miss, !its_held_valid || was_there || its_missed || dooms != 0 || !matching)
`INSIDE(change_has_acted, !(reporting && was_there) ||
    held[changed] != cancels && dooms == 0 && !arriving[changed] && changed_word == words[changed])
`INSIDE(change_has_rank, !(its_held_valid && reranking) || its_held_rank == ranks[changed])

wire [SLOT_BITS-1:0] stepping = entering ? entered : changed;
wire writes = entering || changed_valid && was_there;
`INSIDE(step_is_right, !writes || its_slot == stepping && its_keeps == (entering || !cancels)
    && (!its_keeps || its_key == keys[stepping]))

// The ledger, and the free lists. A list's ring holds one slot at most.
localparam SPARE_BITS = GENERATION_BITS + 2, LISTS = 2 * QUEUES;
wire [SLOTS-1:0] taken = held | leaving;
wire [SLOTS-1:0][KEY_BITS-1:0] old_keys;

for (genvar s = 0; s < SLOTS; s++) begin : slot
    localparam LIST = s % 2 * QUEUES + s / 4;
    wire swept = elapsed > s + 3, free = swept && s % 4 < ROOM && !taken[s];
    wire [ARRIVAL_BITS-1:0] arrival = arrivals[s], age = pushes - arrival;
    wire [GENERATION_BITS+ARRIVAL_BITS+DATA_BITS:0] word = its_ledger[s];
    assign old_keys[s] = reranking && changed == s ? {old_rank, arrival} : keys[s];
    `INSIDE(is_in_ledger, !swept || (counted[s] ? word == {1'b1, generations[s], arrival, words[s]}
        : word >> GENERATION_BITS + ARRIVAL_BITS + DATA_BITS == 0))
    `INSIDE(is_recent, !taken[s] || used[s] && s % 4 < ROOM && age != 0 && age <= NEAR)
    for (genvar other = 0; other < s; other++) begin : lower
        `INSIDE(came_apart, !(taken[s] && taken[other]) || arrival != arrivals[other])
    end

    wire [3:0] filled_places = {
        its_in_hand[LIST], its_early_go && its_early_number == LIST,
        QUEUES > 1 && its_refill_go && its_refill_number == LIST,
        its_stocked[LIST] && its_heads[LIST] != its_tails[LIST]
    };
    wire [4*SPARE_BITS-1:0] spares = {
        its_spares[LIST], its_early_spare, its_refill_spare, its_ring[2*LIST+its_heads[LIST]]
    };
    wire [3:0] has;
    for (genvar n = 0; n < 4; n++) begin : place
        wire [SPARE_BITS-1:0] spare = spares >> n * SPARE_BITS;
        assign has[n] = filled_places[n] && spare[1:0] == s % 4;
        `INSIDE(is_its_own, !filled_places[n] || spare[0] == s % 2)
        `INSIDE(is_renewed, !has[n] || spare >> 2 == renewals[s])
    end
    `INSIDE(is_listed_if_free, $countones(has) == free)
    wire drawn = entering && entered % 2 == s % 2 && entered / 4 == s / 4;
    `INSIDE(list_has_a_spare, $countones({filled_places[3:1], drawn}) == its_stocked[LIST])
end

// The answers.
wire [4:0] place = ahead - out_valid;
wire [$bits(its_oldest)-1:0] at = its_oldest + place, newest = its_oldest + its_count;
wire [ANSWER_BITS-1:0] waiting = its_answers[at];
`INSIDE(answers_are_counted, owed == its_count + out_valid && its_holds == (its_count != 0))
`INSIDE(answers_have_room, its_count + $countones(goes) <= 1 << $bits(its_oldest))
`INSIDE(answers_are_in_a_row, its_newest == newest)
`INSIDE(answer_waits, !following || ahead < owed && (due || `SAME(expected, waiting)))

// What the heap or the tree has been told to hold. Item n is as of n clocks ago.
wire [6:0][SLOTS-1:0] tables;
wire [6:0][SLOTS*KEY_BITS-1:0] key_tables;
reg [5:0][SLOTS-1:0] past_tables;
reg [5:0][SLOTS*KEY_BITS-1:0] past_keys;
wire [SLOTS-1:0] told;
assign tables = {past_tables, told}, key_tables = {past_keys, old_keys};
always @(posedge clk) {past_tables, past_keys} <= {rst ? 1'b0 : tables[5:0], key_tables[5:0]};

// `word` is the entry at `choice`: the bits of its place that are not implied, 1, and its key.
`define IS(word, choice, four, mask) (choice[2] \
    ? word == {choice[1:0] & mask, 1'b1, four[choice[1:0]*KEY_BITS+:KEY_BITS]} : !word[KEY_BITS])

`ifdef SEVERAL
assign told = counted;
for (genvar s = 0; s < SLOTS; s++) begin : leaf
    wire [KEY_BITS:0] word = its_leaves[s];
    wire [2:0] own = {tables[2][s], 2'b00};
    wire [KEY_BITS-1:0] key = key_tables[2] >> s * KEY_BITS;
    `INSIDE(is_current, elapsed <= s + 5 || `IS(word, own, key, 2'b00))
end
for (genvar q = 0; q < QUEUES; q++) begin : queue
    wire [4*KEY_BITS-1:0] four = key_tables[4] >> 4 * q * KEY_BITS;
    wire [3:0] present = tables[4] >> 4 * q;
    wire [2:0] top = lowest(present, four);
    wire [KEY_BITS+2:0] word = {its_roots[q], four[top[1:0]*KEY_BITS+:ARRIVAL_BITS]};
    wire [P-1:2] busy;
    for (genvar n = 2; n < P; n++) assign busy[n] = pops[n] && pop_slots[n] / 4 == q;
    `INSIDE(root_is_lowest, elapsed <= 4 * q + 10 || `IS(word, top, four, 2'b11))
    `INSIDE(is_busy, its_busy[q] == (busy != 0))
end

`else
wire [3:0] popped = pops[1] && answers[1][ANSWER_BITS-1] ? 1 << pop_slots[1] : 0;
assign told = held & ~arriving & ~(its_waits << its_waiting) | popped | removing << changed;
reg [6:1] commands;
always @(posedge clk) commands <= rst ? 0 : {commands[5:1], its_cmd_valid && its_cmd_ready};
`INSIDE(push_waits, !its_waits || held[its_waiting] && its_saved == keys[its_waiting] && !entering
    && !(reporting && was_there && changed == its_waiting))
`INSIDE(heap_keeps_pace, elapsed == 0 || its_cmd_ready == (commands[2:1] == 0))
`INSIDE(commands_are_apart, (commands & (commands >> 1 | commands >> 2)) == 0)
`INSIDE(commands_go_down, its_strobes == commands)
`INSIDE(heap_is_ready, its_cmd_ready || !(entering || pops[1] || changed_valid))

// A node holds the lowest entry that may lie there, and that no node above it holds. It is judged
// where no command is half written: in its RAM, and as the next command would be given it.
for (genvar n = 0; n < 4; n++) begin : node  // the root, the left, the right and the leaf
    localparam AGE = n == 0 ? 0 : n == 3 ? 6 : 5;
    wire [4*KEY_BITS-1:0] four = key_tables[AGE];
    wire [3:0] present = tables[AGE];
    wire [2:0] top = lowest(present, four);
    wire [3:0] rest = present & ~(4'd1 << top[1:0]);
    wire [2:0] left = lowest(rest & 4'b0011, four), right = lowest(rest & 4'b1100, four);
    wire [2:0] last = lowest(rest & ~(4'(left[2]) << left[1:0] | 4'(right[2]) << right[1:0]), four);
    wire [2:0] own = n == 0 ? top : n == 1 ? left : n == 2 ? right : last;
    wire [1:0] mask = n == 1 || n == 2 ? 2'b01 : 2'b11;
    wire [KEY_BITS+2:0] stored = its_stored[n], given = its_given[n];
    if (n == 0) begin
        `INSIDE(is_lowest, commands[2:1] != 0 || `IS(stored, own, four, mask))
    end else begin
        `INSIDE(is_stored, !top[2] || commands[AGE] || `IS(stored, own, four, mask))
        `INSIDE(is_given, !top[2] || commands[AGE:2*AGE-7] != 0 || `IS(given, own, four, mask))
    end
end
`endif
