"""The core behind a serial line."""
