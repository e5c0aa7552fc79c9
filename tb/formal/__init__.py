"""Proofs of the converted Verilog, by induction."""
