"""The settings of a run, and the checks that are made before any long work.

Each check raises `InputError` and names the parameter.
"""

import ipaddress
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

from spikeheap.errors import InputError

ENGINES = ("golden", "icarus", "verilator", "cpu", "board")
QUEUES = ("heap", "tournament")
MEMORIES = ("ideal", "ddr3")
MAX_NEURONS = 1 << 24
TICK_LIMIT = 1 << 31
ETHERBONE_PORT = 1234


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run a network. None of these changes its spikes."""

    pes: int = 1
    neurons: int = 65536
    """Upper limit; a simulated engine builds the smallest core that holds the network."""
    synapses: int = 65536
    """Upper limit on the synapse memory, likewise."""
    check: bool = True
    """Whether the Verilator engine compares itself with the golden model."""
    port: str | None = None
    """The board's serial device, or its address on Ethernet."""
    waves: Path | None = None
    """Where the Icarus engine writes a waveform."""
    progress: Callable[[int], None] = lambda events: None
    """Called now and then with the number of events so far."""
    queue: str = "heap"
    """The kind of queue in a simulated core. A board has what its bitstream has."""
    memory: str = "ideal"
    """What a simulated integrate-and-fire core keeps its network in."""


def check_whole(name: str, value: object, low: int, high: int | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or not low <= value <= (math.inf if high is None else high):  # type: ignore[operator]
        span = f"from {low} up" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def check_ip(name: str, text: str) -> None:
    try:
        ip = ipaddress.IPv4Address(text)
    except ValueError:
        raise InputError(f"{name} must be an IPv4 address, as 192.168.1.50, not {text!r}") from None
    if ip.is_multicast or ip.is_unspecified or ip.is_reserved:
        raise InputError(f"{name} must be the address of one board, which {text} cannot be")


def network_address(port: str) -> tuple[str, int] | None:
    """The IP address and UDP port that `port` names, or None if it names a serial device."""
    if not (
        found := re.fullmatch(r"(?:udp://|(?=\d+\.[\d.]*(?::|$)))([^:]*)(?::(.*))?", str(port))
    ):
        return None
    ip, number = found[1], found[2] or str(ETHERBONE_PORT)
    check_ip("port", ip)
    check_whole("the UDP port", int(number) if number.isdecimal() else number, 1, 65535)
    return ip, int(number)


def check_engine(engine: str, options: Options) -> None:
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    if not isinstance(options.pes, Integral) or options.pes not in (1, 3, 9):
        raise InputError(f"pes must be 1, 3 or 9, not {options.pes!r}")
    if options.queue not in QUEUES:
        raise InputError(f"queue must be heap or tournament, not {options.queue!r}")
    if options.queue == "tournament" and options.pes == 9:
        raise InputError("pes must be 1 or 3 with a tournament queue, not 9")
    check_whole("neurons", options.neurons, 1, MAX_NEURONS)
    if engine == "board" and not options.port:
        raise InputError(
            "the engine board needs its serial device or IP address: give --port, as /dev/ttyUSB0"
        )
    if engine == "board" and options.port:
        network_address(options.port)
    if engine != "board" and options.port:
        raise InputError(f"port is for the engine board, but the engine is {engine}")
    if options.memory not in MEMORIES:
        raise InputError(f"memory must be {' or '.join(MEMORIES)}, not {options.memory!r}")
    if engine != "verilator" and options.memory != "ideal":
        raise InputError(f"memory {options.memory} needs the engine verilator, not {engine}")
    if engine != "icarus" and options.waves:
        raise InputError(f"waves is for the engine icarus, but the engine is {engine}")
