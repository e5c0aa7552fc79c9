"""Benches and checks of the queue."""
