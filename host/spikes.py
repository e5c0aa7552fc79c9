"""Spike files."""

from pathlib import Path

from spikeheap.golden.model import Ints

_ROWS_AT_ONCE = 1 << 16


def write_spikes(path: Path, spikes: Ints) -> None:
    """Write rows of (tick, neuron) as CSV."""
    with path.open("w", encoding="ascii", newline="") as file:
        file.write("tick,neuron\n")
        for start in range(0, len(spikes), _ROWS_AT_ONCE):
            rows = spikes[start : start + _ROWS_AT_ONCE]
            file.write("%d,%d\n" * len(rows) % tuple(rows.ravel().tolist()))
