"""What every core shows to its host: an AXI4-Lite slave, and a stream in each direction."""
