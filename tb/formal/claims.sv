// Assertions and covers as modules, so that a report gives each its full name.

module check #(parameter GIVEN = 0) (input started, claim);
    always @* if (started) begin
        if (GIVEN) assume (claim);
        else it: assert (claim);
    end
endmodule

module reach (input started, state);
    always @* if (started) it: cover (state);
endmodule
