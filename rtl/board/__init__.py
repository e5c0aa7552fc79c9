"""The core behind a UART."""
