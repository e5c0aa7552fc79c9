from spikeheap.tb.collisions import spoil_collisions  # noqa: F401
