"""`make frameworks`, and the cases that it records.

The other files here are scripts for the frameworks' environment, which has no spikeheap.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

RECORDED = Path(__file__).parents[1] / "data" / "exports"


def unpack(case: Path, folder: Path) -> dict[str, Any]:
    """The arguments of `run_graph` for a case. Its graph is written into `folder`."""
    with np.load(case) as file:
        arrays = dict(file)
    graph = folder / f"{case.stem}.nir"
    arrays.pop("graph").tofile(graph)
    options = json.loads(str(arrays.pop("options")))
    return {"graph": graph, "sample_axis": 0, **options, **arrays}
