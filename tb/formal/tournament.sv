// The invariants that make queue.sv inductive for the tournament.
//
// Updates climb at a fixed pace, so each register holds the work of a known age. Wherever the node
// on the tracked path is, in a RAM or on its way, it must stand for the tracked ID as of that age.
// tournament.py says where those places are.

localparam GROUPS = 1 << (ID_BITS - 2);

// What happened at one age.
typedef struct packed {
    logic known;  // since the reset, the sweep had come to the tracked ID
    logic go;
    id_t node;
    held_t entry;
    key_t floor;
} moment_t;
localparam MOMENT_BITS = 3 + ID_BITS + 2 * KEY_BITS;


module tournament_gate (
    input clk, started, pending, acting, live, changing, popping, go, reading, wipe,
    input [1:0] op,
    input id_t tracked, id, node, swept,
    input key_t key,
    input held_t entry,
    input [TOP_CLOCKS-3:0] calm,
    input [WAIT_BITS-1:0] ready_in, settled_in,
    input [AGES-1:0][KEY_BITS:0] entries,
    input [AGES-1:0][KEY_BITS-1:0] floors,
    input [AGES-1:0] reads, asks,
    output [AGES-1:0][MOMENT_BITS-1:0] moments
);
    localparam [TOP_CLOCKS-3:0] CALM = -1;
    wire [WAIT_BITS-1:0] elapsed = RESET_CLOCKS - 1 - ready_in;
    wire held_t given = {acting && op == SET, key};

    // From the reset until the queue is live.
    wire sweeps = elapsed <= GROUPS;
    `ENTRIES(sweep_ends, live || ready_in != 0 && ready_in < RESET_CLOCKS)
    `ENTRIES(sweep_counts, swept == (live || !sweeps ? GROUPS : elapsed))
    `ENTRIES(sweep_is_alone, live || !pending && !popping && settled_in == 0 && entries == 0)
    `ENTRIES(sweep_reads_nothing, live || !reading && reads == 0)
    `ENTRIES(sweep_goes, live || elapsed == 0 || changing == sweeps && wipe == sweeps)
    `ENTRIES(sweep_wipes, live || elapsed == 0 || !go || !`VALID(entry) && node >> 2 == elapsed - 1)
    `ENTRIES(sweep_calms, live || elapsed < 2 || calm == CALM >> (ready_in - 1'b1))

    // From then on.
    `ENTRIES(waits_for_pop, !live || popping == (pending && op == POP) && (popping || ready_in == 0))
    `ENTRIES(changes, !live || !wipe && changing == (pending && (op == SET || op == DELETE)))
    `ENTRIES(names, !live || (!acting || popping || node == id) && `SAME(entry, given))
    `ENTRIES(reads_now, !live || reading == reads[0])
    `ENTRIES(settles, !live || (popping || changing ?
        ready_in < TOP_CLOCKS - 1 && settled_in == ready_in + TOP_CLOCKS - 1
        : settled_in < TOP_CLOCKS - 1))
    `ENTRIES(calms, !live || changing || calm == CALM >> (popping ? ready_in : settled_in))

    reg [AGES-2:0] past_goes;
    reg [AGES-2:0][ID_BITS-1:0] past_nodes;
    wire [AGES-1:0] goes = {past_goes, go};
    wire [AGES-1:0][ID_BITS-1:0] nodes = {past_nodes, node};
    always @(posedge clk) {past_goes, past_nodes} <= {goes[AGES-2:0], nodes[AGES-2:0]};

    // Bit n: the sweep came to the tracked ID at least n clocks ago.
    wire [WAIT_BITS:0] since = elapsed - (tracked >> 2);
    wire [AGES:0] known = live ? -1 : since[WAIT_BITS] ? 0 : ~({AGES + 1{1'b1}} << since);

    for (genvar age = 0; age < AGES; age++) begin : history
        assign moments[age] = {known[age], goes[age], nodes[age], entries[age], floors[age]};
        wire near = goes[age] && nodes[age] >> 2 == tracked >> 2;
        `ENTRIES(known_by_sweep, !known[age] || known[age+1] || near)
        `ENTRIES(asks_are_reads, !asks[age] || reads[age])
        if (age + 1 < AGES) begin : older
            wire own = goes[age] && nodes[age] == tracked;
            `ENTRIES(changed_by_update, own || entries[age] == entries[age+1])
        end
        if (age >= 1 && age <= TOP_CLOCKS - 2) begin : quiet
            `ENTRIES(calm_is_true, !live && elapsed < 2 || !(calm[age-1] && goes[age]))
        end
    end
endmodule


// A level is told of the update of this age, in a node whose entries have LOW bits of ID.
module tournament_path #(parameter LOW = 0) (
    input started, go,
    input id_t node,
    input moment_t moment
);
    `ENTRIES(announced, !moment.known || go == moment.go && node == moment.node >> LOW)
endmodule


// `word` is a node with LOW bits of ID, and stands for the tracked ID if that lies under it. With
// PASSING it belongs to this age's update, and has above its ID the PLACE bits that tell siblings
// apart. Without, it is the node on the tracked path.
module tournament_node #(parameter LOW = 0, PASSING = 0, PLACE = 0) (
    input started,
    input id_t tracked,
    input word_t word,
    input moment_t moment
);
    localparam BITS = LOW + PLACE;
    wire id_t id = (PASSING ? moment.node : tracked) >> BITS << BITS | `ID(word);
    wire held_t entry = moment.entry;
    wire stands = moment.known && (moment.go || !PASSING) && id >> LOW == tracked >> LOW;
    wire here = `VALID(word) && id == tracked;

    `ENTRIES(winner_is_an_entry, !(stands && here) || `SAME(word, entry))
    `ENTRIES(winner_is_there, !(stands && `VALID(entry)) || `VALID(word))
    `ORDERED(winner_is_lowest,
        !(stands && `VALID(entry)) || here || precedes({id, word[KEY_BITS:0]}, {tracked, entry}))
endmodule


// An entry of a heat, with LOW bits of ID.
module tournament_rival #(parameter LOW = 0) (
    input started, live,
    input id_t tracked,
    input word_t word,
    input moment_t moment
);
    wire id_t id = moment.node >> LOW << LOW | `ID(word);
    compared rival (
        .*, .used(live && moment.go), .word({id, word[KEY_BITS:0]}), .entry(moment.entry),
        .floor(moment.floor)
    );
endmodule
