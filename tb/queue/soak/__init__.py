"""Long random runs under Verilator."""
