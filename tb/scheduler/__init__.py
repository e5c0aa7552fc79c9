"""The checks of the packet scheduler."""
