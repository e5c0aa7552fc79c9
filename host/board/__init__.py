"""Only the older name of `spikeheap bitstream`."""
