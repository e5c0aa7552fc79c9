// The cache's directory gives a neuron at most one slot. The proof follows one neuron, which the
// solver chooses. It needs axi.sv.

module directory_proof #(parameter NEURON = 6, SET = 1, ENTRY = 5) (
    input clk, rst, started, sweep_valid, errand_valid,
    input [SET-1:0] sweep_index,
    input filled_valid, saved_valid,
    input [ENTRY-1:0] filled_entry, saved_entry, verdict_entry,
    input verdict_valid, verdict_placed, verdict_hit, verdict_claims, verdict_fetches, verdict_evicts,
    input [NEURON-1:0] neuron, verdict_neuron, verdict_tenant,
    input [SET+2:0] verdict_slot,
    output [SET-1:0] its_set,
    // These are inside. `row` is that of the neuron's set, or what is being written to it.
    input [8*(NEURON-SET+1)-1:0] row,
    input [(1<<ENTRY)-1:0] own
);
    localparam TAG = NEURON - SET, YOUNG = 4;
    wire [TAG-1:0] its_tag = neuron >> SET;
    assign its_set = neuron ^ its_tag;

    // Assumed: errands come only after a sweep, and no miss ends in the clocks just after its claim.
    reg swept, begun;
    reg [YOUNG-1:0] young;
    reg [ENTRY*YOUNG-1:0] entries;
    always @(posedge clk) begin
        swept <= !rst && (swept || sweep_valid && sweep_index == its_set);
        begun <= !rst && (begun || errand_valid);
        young <= rst ? 0 : {young, verdict_claims};
        entries <= {entries, verdict_entry};
    end
    check #(1) sweeps_first (started, errand_valid ? swept && !sweep_valid : !(begun && sweep_valid));
    for (genvar n = 0; n < YOUNG; n++) begin: ends
        wire [ENTRY-1:0] entry = entries[ENTRY*n+:ENTRY];
        check #(1) later (started, !young[n]
            || !(filled_valid && filled_entry == entry || saved_valid && saved_entry == entry));
    end

    reg holds;
    reg [2:0] way;
    wire comes = verdict_fetches && verdict_neuron == neuron;
    wire leaves = verdict_evicts && verdict_tenant == neuron;
    wire in_its_slot = holds && verdict_slot == {way, its_set};
    wire found = verdict_hit && !verdict_placed && verdict_neuron == neuron;
    always @(posedge clk) begin
        holds <= !rst && (comes || holds && !leaves);
        if (comes) way <= verdict_slot >> SET;
    end

    `ALWAYS(never_in_two_slots, !(comes && holds))
    `ALWAYS(hits_only_its_slot, !found || in_its_slot)
    `ALWAYS(leaves_only_its_slot, !leaves || in_its_slot)
    `ALWAYS(never_overwritten, !(verdict_claims && in_its_slot) || leaves)

    // For the induction.
    `ALWAYS(takes_turns, own == 1 << verdict_entry)
    `ALWAYS(waits_for_the_sweep, begun ? swept : !holds)
    for (genvar n = 0; n < 8; n++) begin: ways
        wire named = row[(TAG+1)*n+:TAG+1] == {1'b1, its_tag};
        `ALWAYS(has_its_tag, !swept || named == (holds && way == n))
    end

    `REACHED(hit, found)
    `REACHED(evicted, leaves)
endmodule
