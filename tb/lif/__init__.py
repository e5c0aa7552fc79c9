"""Benches and tests of the integrate-and-fire core."""
