"""Convertible MyHDL: the queue, the core built on it, and the board top."""
