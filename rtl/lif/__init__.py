"""The integrate-and-fire core. docs/lif.md is its data sheet."""
