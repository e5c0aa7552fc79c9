"""The bitstream for the ULX3S 85F."""
