"""The ULX3S: building its bitstream, and talking to it."""
