// The invariants that make queue.sv inductive for the heap. rtl/queue/joint.py names the signals.
//
// Each joint has two registers of the proof's own, which change as a command passes it:
//   open    the node above it on the tracked path is valid, and so are all above that
//   below   the tracked ID's entry in the levels below, once that command has gone all the way
// A level at rest has the entry of the joint above either in its node or below its own joint. In the
// second case its node comes before the entry. At the root that is what queue.sv promises.
//
// A shared leaf is free for an ID only because the other three are unique too. So for the compact
// layout the first run follows all four, as `tracked` XOR 0 to 3.

localparam FOLLOWED = COMPACT && !ORDER ? 4 : 1;
localparam DEEP = ID_BITS <= 3;  // a cover has the time to fill a path down to its leaf

typedef struct packed {
    logic go, seek, hole, reading, together, wipe;
    id_t path;
    word_t element, fill;
} joint_t;

typedef logic [FOLLOWED-1:0][KEY_BITS:0] below_t;

// Whether two IDs share their node at this level.
`define MEET(a, b, level) (((a) ^ (b)) >> (ID_BITS - (level)) == 0)

// A level's word with the ID bits that its place on the path of `id` implies.
function automatic [ID_BITS+KEY_BITS:0] whole(
    input [ID_BITS+KEY_BITS:0] stored, input [ID_BITS-1:0] id, input integer level
);
    whole = {id >> (ID_BITS - level) << (ID_BITS - level), {KEY_BITS + 1{1'b0}}} | stored;
endfunction


// What a command does to one ID below a joint, and what it may look like there.
module heap_joint #(parameter LEVEL = 0, MAIN = 1) (
    input clk, rst, started, wipe, read, ask,
    input id_t id,
    input joint_t joint,
    input held_t entry,
    input key_t floor,
    output reg open,
    output held_t below
);
    wire word_t element = joint.element, fill = whole(joint.fill, joint.path, LEVEL);
    wire passes = `MEET(joint.path, id, LEVEL), arrives = `MEET(`ID(element), id, LEVEL);
    wire carried = arrives && `VALID(element) && !joint.reading;
    wire opens = arrives && wipe, empties = passes && joint.hole;
    wire sought = joint.seek && joint.path == id, brought = carried && `ID(element) == id;
    wire held_t kept = brought ? element : sought && !joint.reading ? 1'b0 : below;

    always @(posedge clk) begin
        if (joint.go) begin
            open <= opens || open && !(empties && !`VALID(fill));
            below <= empties && `VALID(fill) && `ID(fill) == id ? 1'b0 : kept;
        end
        if (rst) {open, below} <= 0;
    end

    wire idle = !joint.go;
    `ENTRIES(closed_is_empty, open || !`VALID(below))
    `ENTRIES(closed_is_unused, idle || open || !(passes && joint.seek || empties || carried))
    `ENTRIES(wipe_is_harmless, idle || !opens || !open && !`VALID(element))
    `ENTRIES(one_job, idle || !joint.hole || !joint.seek && !joint.reading)
    `ENTRIES(read_is_harmless, idle || !joint.reading || !joint.wipe)
    `ENTRIES(together, idle || joint.together == `MEET(joint.path, `ID(element), LEVEL))
    `ENTRIES(twin_is_sought, idle || !(brought && `VALID(below)) || sought)

    if (MAIN) begin : main
        wire held_t reply = `VALID(element) ? element : below;
        `ENTRIES(read_is_on_time, read == (joint.go && joint.reading) && (read || !ask))
        `ENTRIES(read_is_named, !ask || joint.path == id && `ID(element) == id)
        `ENTRIES(read_seeks, !ask || (`VALID(element) ? !joint.seek : joint.seek || !`VALID(below)))
        `ENTRIES(read_is_right, !ask || `SAME(reply, entry))
        `ENTRIES(kept_is_current, idle || !`VALID(kept) || `SAME(kept, entry))
        compared carry (.*, .used(joint.go && !joint.reading), .word(element), .tracked(id));
    end
endmodule


// A node at rest on the path of `id`, between the joints above and below it.
module heap_node (
    input started, resting, live, open,
    input id_t id,
    input word_t node,
    input held_t owed, below
);
    wire valid = live && `VALID(node), here = valid && `ID(node) == id;
    wire held_t held = here ? node : below;

    `ENTRIES(open_is_valid, !resting || open == valid)
    `ENTRIES(entry_is_kept, !resting || `SAME(held, owed))
    `ENTRIES(entry_is_unique, !resting || !(here && `VALID(below)))
    `ORDERED(node_is_lower, !resting || !`VALID(below) || precedes(node, {id, below}))
endmodule


module heap_root (
    input clk, rst, started, deciding, found, pending, acting,
    input id_t tracked,
    input [WAIT_BITS-1:0] ready_in, settled_in,
    input [AGES-1:0][KEY_BITS:0] entries,
    input [AGES-1:0][KEY_BITS-1:0] floors,
    input [AGES-1:0] reads, asks,
    input word_t node, element,
    input joint_t joint,
    output [FOLLOWED-1:0] open,
    output below_t below
);
    `ENTRIES(counts, ready_in < COMMAND_CLOCKS && settled_in <= ready_in && pending == acting)
    `ENTRIES(decides, deciding == acting && (!joint.go || ready_in == 1))

    for (genvar n = 0; n < FOLLOWED; n++) begin : follow
        wire id_t id = tracked ^ n;
        wire held_t under = below[n];
        wire held_t owed = n == 0 ? entries[1] : `VALID(node) && `ID(node) == id ? node : under;
        heap_joint #(0, n == 0) passage (
            .*, .wipe(joint.wipe), .read(reads[1]), .ask(asks[1]), .entry(entries[1]),
            .floor(floors[1]), .open(open[n]), .below(below[n])
        );
        heap_node place (.*, .resting(!joint.go), .live(1'b1), .open(open[n]), .below(under));
    end

    compared rival (
        .*, .used(deciding && `VALID(element) && !found), .word(node), .entry(entries[0]), .floor(floors[0])
    );
    compared fresh (
        .*, .used(deciding), .word(element), .entry(entries[0]), .floor(floors[0])
    );
endmodule


// The word of a bank that lies on the tracked path, with the latest command's writes applied.
module heap_bank #(parameter LEVEL = 1) (
    input started, resting, live, has_insert, has_fill, fill_waits,
    input id_t tracked, inserted_at, filled_at, fetched_at,
    input word_t inserted, filled, ram, stored, fetched,
    input joint_t above,
    output word_t word
);
    wire word_t element = above.element;
    wire id_t address = tracked >> (ID_BITS - LEVEL + 1);
    wire fill_hit = has_fill && filled_at == address;
    wire insert_hit = has_insert && inserted_at == address;
    assign word = fill_hit ? filled : insert_hit ? inserted : ram;

    wire deletes = above.go && live && `MEET(above.path, tracked, LEVEL - 1);
    wire inserts = above.go && live && `MEET(`ID(element), tracked, LEVEL - 1);
    `ENTRIES(write_is_owed, !(live && fill_waits) || resting && has_fill)
    `ENTRIES(ram_is_written, !(resting && live) || ram == word || fill_waits && fill_hit)
    `ENTRIES(delete_has_fetched, !deletes || fetched == word)
    `ENTRIES(insert_is_fetching,
        !inserts || fetched_at == address && (fill_hit || insert_hit || stored == word))
endmodule


module heap_level #(parameter LEVEL = 1) (
    input clk, rst, started, inserting, contends, insert_left, insert_right,
    input id_t tracked,
    input [AGES-1:0][KEY_BITS:0] entries,
    input [AGES-1:0][KEY_BITS-1:0] floors,
    input [AGES-1:0] reads, asks,
    input word_t left_word, right_word, left, right, met,
    input joint_t above, joint,
    input [FOLLOWED-1:0] live,
    input below_t owed,
    output resting,
    output [FOLLOWED-1:0] open,
    output below_t below
);
    localparam AGE = 2 * LEVEL + 1, TURN = ID_BITS - LEVEL, SHARES = COMPACT && TURN == 1;
    wire word_t element = joint.element, arriving = above.element;

    assign resting = !inserting && !joint.go;
    `ENTRIES(commands_are_apart, above.go + inserting + joint.go < 2)

    // Above shared leaves, the joint's own wipe is that of the level above.
    wire stayed = !joint.wipe && (element[KEY_BITS+1+TURN] ? insert_right : insert_left);
    wire wipe = SHARES ? stayed && !`VALID(element) : joint.wipe;

    for (genvar n = 0; n < FOLLOWED; n++) begin : follow
        wire id_t id = tracked ^ n;
        wire word_t node = whole(id[TURN] ? right_word : left_word, id, LEVEL);
        heap_joint #(LEVEL, n == 0) passage (
            .*, .read(reads[AGE]), .ask(asks[AGE]), .entry(entries[AGE]), .floor(floors[AGE]),
            .open(open[n]), .below(below[n])
        );
        heap_node place (.*, .live(live[0]), .open(open[n]), .owed(owed[n]), .below(below[n]));
        `ENTRIES(one_path, live[n] == live[0])
    end

    wire id_t side = 1 << TURN;
    wire word_t left_child = whole(left, above.path & ~side, LEVEL);
    wire word_t right_child = whole(right, above.path | side, LEVEL);
    wire word_t rival = whole(met, `ID(arriving), LEVEL - 1);
    compared first (
        .*, .used(above.go && above.hole), .word(left_child), .entry(entries[AGE-2]), .floor(floors[AGE-2])
    );
    compared second (
        .*, .used(above.go && above.hole), .word(right_child), .entry(entries[AGE-2]), .floor(floors[AGE-2])
    );
    compared third (
        .*, .used(inserting && contends), .word(rival), .entry(entries[AGE-1]), .floor(floors[AGE-1])
    );

    if (LEVEL == 1) `REACHED(forwarded, above.go && live[0] && insert_left && `VALID(left_word))
endmodule


// The full layout: nothing lies below its last level.
module heap_floor (input clk, started, input id_t tracked, input joint_t above, input held_t owed);
    wire word_t element = above.element;
    wire lands = !above.go || above.reading || !`VALID(element) || above.hole && above.together;

    // A hole takes the element unseen, so another ID's must not stray into the tracked one's place.
    // That none does is proved for the tracked ID, and so is known of all IDs a clock later.
    reg landed = 1;
    always @(posedge clk) landed <= lands || !started;
    always @* assume (landed);
    `ENTRIES(element_lands, lands || `ID(element) != tracked)
    `ENTRIES(nothing_below, !`VALID(owed))

    if (DEEP) `REACHED(deepest, above.go && above.hole && above.path == tracked)
endmodule


// The compact layout: the leaf of the tracked ID, which is in use while its grandparent is `valid`.
module heap_leaves (
    input clk, rst, started, inserting, placing, has_freed, has_placed, parent_rests, valid,
    input id_t tracked, freed_at, placed_at, fetched_at,
    input [AGES-1:0][KEY_BITS:0] entries,
    input [AGES-1:0][KEY_BITS-1:0] floors,
    input word_t placed, ram, stored, fetched,
    input joint_t above,
    input [FOLLOWED-1:0] open,
    input below_t under_grandparent, owed
);
    localparam LEVEL = ID_BITS - 2;
    wire word_t element = above.element;
    wire id_t address = tracked >> 2;
    wire placed_hit = has_placed && placed_at == address;
    wire freed_hit = has_freed && freed_at == address;
    wire word_t word = placed_hit ? placed : freed_hit ? 1'b0 : ram;
    wire word_t leaf = whole(word, tracked, LEVEL);
    wire resting = !inserting && !placing;
    wire passes = above.go && `MEET(above.path, tracked, LEVEL);
    wire arrives = above.go && `MEET(`ID(element), tracked, LEVEL);

    reg live;
    always @(posedge clk) live <= !rst && (above.go ? valid : live);

    `ENTRIES(commands_are_apart, above.go + inserting + placing < 2)
    `ENTRIES(live_is_valid, (!parent_rests || live == valid) && (live || open == 0))
    `ENTRIES(wiped_first, !above.go || (valid && !live) == (arrives && above.wipe))
    `ENTRIES(wipe_is_harmless, !(arrives && above.wipe && `VALID(element)))
    `ENTRIES(ram_is_written, !(resting && live) || ram == word)
    `ENTRIES(delete_has_fetched, !(passes && live) || fetched == word)
    `ENTRIES(insert_is_fetching,
        !(arrives && live) || fetched_at == address && (placed_hit || freed_hit || stored == word))

    wire [FOLLOWED-1:0] sunk;
    for (genvar n = 0; n < FOLLOWED; n++) begin : follow
        wire held_t held = live && `ID(leaf) == (tracked ^ n) ? leaf : 1'b0;
        wire held_t due = owed[n], under = under_grandparent[n];
        assign sunk[n] = `VALID(under);
        `ENTRIES(entry_is_kept, !resting || `SAME(held, due))
    end
    `ENTRIES(there_is_room, FOLLOWED == 1 || !(&sunk))

    wire word_t child = whole(fetched, above.path, LEVEL);
    wire promoted = above.go && above.hole && `MEET(`ID(child), above.path, ID_BITS - 1);
    compared first (
        .*, .used(promoted), .word(child), .entry(entries[2*ID_BITS-1]), .floor(floors[2*ID_BITS-1])
    );

    if (DEEP) `REACHED(deepest, promoted && `VALID(child) && `ID(child) == tracked)
endmodule
