"""Benches of the UART bridge and the board top."""
