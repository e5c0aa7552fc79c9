"""Benches of the UART, the bridge and the board engine."""
