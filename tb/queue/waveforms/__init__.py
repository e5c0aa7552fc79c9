"""The waveforms of the data sheet."""
