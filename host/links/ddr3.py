"""The ECPIX-5's memory under Verilator: a library of its own, which serves any core."""

import ctypes
from collections.abc import Callable, Sequence
from pathlib import Path

from spikeheap.flows import dram_model, verilate

HEADERS = [Path(__file__).with_name(f"verilator_{part}.h") for part in ("pages", "port")]


def opener(sources: Sequence[Path] | None = None) -> Callable[[], ctypes.c_void_p]:
    """Each call of the result makes a `Slave` of verilator_port.h, for its user to delete."""
    built = verilate.build(
        sources or dram_model.sources(),
        Path(__file__).with_name("verilator_ddr3.cpp"),
        shared=True,
        headers=HEADERS,
        flags=[f"-DBYTES={dram_model.BYTES}u"],
    )
    library = ctypes.CDLL(str(built))
    library.ddr3_open.restype = ctypes.c_void_p
    return lambda: ctypes.c_void_p(library.ddr3_open())
