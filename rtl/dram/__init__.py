"""A bridge from one AXI4 port to the banks of a LiteDRAM controller."""
