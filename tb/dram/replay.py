"""Traffic for the simulated DDR3 memory. `python -m spikeheap.tb.dram` measures it."""

import ctypes
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from spikeheap.errors import RunError
from spikeheap.flows import dram, dram_model, verilate
from spikeheap.flows.cache import cached
from spikeheap.leftovers import scratch_folder
from spikeheap.links import ddr3

READ, WRITE, HALF_WRITE, WAIT = range(4)
BEAT, PAGE = 16, 4096
Access = tuple[int, int, int]
"""The kind, the byte address and the beats."""
_FAILURES = {-1: "no answer", -2: "a wrong answer", -3: "wrong contents", -4: "an error response"}
_NEURONS, _SYNAPSES, _SYNAPSE_BYTES = 138_639, 16 << 20, 120 << 20


def replay(accesses: list[Access], most: int = 32, memory: ctypes.c_void_p | None = None) -> int:
    """The clocks that the accesses take, with up to `most` open in each direction."""
    source = Path(__file__).with_suffix(".cpp")

    def build(folder: Path) -> None:
        flags = ["-std=c++17", "-O1", "-shared", "-fPIC", f"-I{ddr3.HEADERS[0].parent}"]
        verilate._run([verilate._compiler(), *flags, str(source), "-o", "replay.so"], folder)

    texts: list[str | bytes] = [path.read_bytes() for path in (source, *ddr3.HEADERS)]
    play = ctypes.CDLL(str(cached("replay", texts, build) / "replay.so")).replay
    play.restype, table = ctypes.c_int64, np.array(accesses, np.uint32)
    clocks = play(
        memory or ddr3.opener()(), table.ctypes, *map(ctypes.c_size_t, (len(table), most))
    )
    if clocks < 0:
        raise RunError(f"the memory gave {_FAILURES[clocks]}")
    return int(clocks)


def variant(add_port: Callable[[Any, Any], dram.Port]) -> Callable[[], ctypes.c_void_p]:
    """Like `ddr3.opener`, for a memory whose port is added by this function."""
    with scratch_folder() as folder:
        return ddr3.opener(dram_model.write_top(folder / "ddr3.v", add_port))


def front_end(parent: Any, crossbar: Any) -> dram.Port:
    """What a controller gets that does not suit the bridge."""
    with mock.patch.object(crossbar, "write_latency", 0):
        return dram.add_port(parent, crossbar)


def scattered(rng: np.random.Generator, kinds: list[int], size: int, count: int) -> list[Access]:
    """Bursts of `size` bytes, anywhere in 256 MB."""
    places = rng.integers((256 << 20) // size, size=count) * size
    return [(kinds[n % len(kinds)], int(place), size // BEAT) for n, place in enumerate(places)]


def dependent(rng: np.random.Generator, count: int) -> list[Access]:
    return [step for read in scattered(rng, [READ], BEAT, count) for step in ((WAIT, 0, 0), read)]


def _tick(rng: np.random.Generator) -> list[Access]:
    """40 lines fetched and 40 written back, 6 runs of synapses, 3 single beats each way, and at the
    end 2 reads that each wait for all before them."""
    steps: list[list[Access]] = []
    for fetched, evicted in (64 * rng.integers(_NEURONS, size=(40, 2)) + 32).tolist():
        steps.append([(READ, fetched, 2), (WRITE, evicted, 2)])
    for _ in range(6):
        start = _SYNAPSES + BEAT * int(rng.integers(_SYNAPSE_BYTES // BEAT))
        steps.append([(READ, start, min(int(rng.integers(7, 33)), (PAGE - start % PAGE) // BEAT))])
    steps += [[access] for access in scattered(rng, [READ, HALF_WRITE], BEAT, 6)]
    mixed = [access for n in rng.permutation(len(steps)) for access in steps[n]]
    return [*mixed, *dependent(rng, 2), (WAIT, 0, 0)]


def ticks(rng: np.random.Generator, count: int) -> list[Access]:
    return [access for _ in range(count) for access in _tick(rng)]


def bytes_of(accesses: list[Access]) -> int:
    return BEAT * sum(beats for _, _, beats in accesses)
