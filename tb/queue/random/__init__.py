"""Random traffic under cocotb."""
