"""The benches, run on what synthesis makes of the Verilog."""
