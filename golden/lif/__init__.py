"""The integrate-and-fire model: the definition of the spikes that every engine must give."""
