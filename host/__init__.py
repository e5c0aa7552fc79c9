"""spikeheap"""
