"""Every case of a small queue, under Verilator."""
