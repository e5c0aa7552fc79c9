"""Random events, and the frames that tonic makes of them."""

import sys
from pathlib import Path

import numpy as np
from tonic.io import events_struct
from tonic.transforms import ToFrame


def main() -> None:
    rng, arrays = np.random.default_rng(0), {}
    sound = np.dtype([("t", int), ("x", int), ("p", int)])
    for name, kind, sensor in (("camera", events_struct, (5, 3, 2)), ("ear", sound, (6, 1, 1))):
        events = np.zeros(300, kind)
        events["t"] = np.sort(rng.integers(12, 107, len(events))) * 100
        for field, size in zip("xyp", sensor, strict=True):
            if field in (kind.names or ()):
                events[field] = rng.integers(size, size=len(events)) if size > 1 else 1
        arrays[name] = events
        arrays[f"{name}_frames"] = ToFrame(sensor, time_window=1000)(events.copy())
    np.savez_compressed(Path(sys.argv[1], "tonic.npz"), allow_pickle=False, **arrays)


if __name__ == "__main__":
    main()
