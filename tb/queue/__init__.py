"""Benches and checks of both queues: what they share, and a folder for each method."""
