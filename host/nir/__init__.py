"""Trained networks in the Neuromorphic Intermediate Representation, on the integrate-and-fire core.

See docs/nir.md.
"""

from spikeheap.tools import extra

extra("scipy.sparse", "nir", "scipy")

from spikeheap.nir.run import Result, run_graph  # noqa: E402

__all__ = ["Result", "run_graph"]
