"""Chosen cases: corners, resets and hazards."""
