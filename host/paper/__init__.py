"""The measurements behind docs/results.md: `make paper` and `make synth`."""
