"""What `--cache` adds to the core: the neurons lie in memory, and the active ones in its slots."""
