"""The surface of whichever spikeheap is imported. Run on a release, this prints released.json."""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import json
import re
from collections.abc import Callable
from typing import Any
from unittest import mock

import spikeheap
import spikeheap.nir
from spikeheap.flows.convert import Design, verilog
from spikeheap.lif import quantise
from spikeheap.lif.engines import Engine, open_engine
from spikeheap.rtl.board import protocol
from spikeheap.rtl.lif import options
from spikeheap.rtl.lif import register_map as lif_map
from spikeheap.rtl.lif.design import LifDesign
from spikeheap.rtl.mailbox import protocol as letters
from spikeheap.rtl.oscillator import register_map
from spikeheap.rtl.oscillator.board import BoardDesign
from spikeheap.rtl.oscillator.design import CoreDesign
from spikeheap.rtl.queue import ports
from spikeheap.rtl.queue.design import QueueDesign
from spikeheap.rtl.queue.shq import shq
from spikeheap.rtl.scheduler.design import SchedulerDesign
from spikeheap.rtl.tournament.tournament import top_clocks, tournament

Part = dict[str, Any]


def flags() -> Part:
    """Each option of each command, with its default and its choices."""
    found: Part = {}

    def walk(parser: argparse.ArgumentParser, command: str) -> None:
        for action in parser._actions:
            if isinstance(action.choices, dict):
                for name, inner in action.choices.items():
                    walk(inner, f"{command} {name}")
                continue
            for flag in action.option_strings or [action.dest]:
                found[f"{command} {flag}"] = {
                    "default": str(action.default),
                    "values": str(action.nargs),
                    "type": getattr(action.type, "__name__", "str"),
                    "required": action.required,
                    "choices": list(action.choices or []),
                }

    for module in ("spikeheap.cli", "spikeheap.board.bitstream"):
        catch = mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        )
        with catch as parse, contextlib.suppress(SystemExit):
            importlib.import_module(module).main([])
        walk(parse.call_args.args[0], module)
    return found


def python() -> Part:
    """The public names: what they take, what they hold and what they derive from."""
    found: Part = {}
    things = {name: getattr(spikeheap, name) for name in spikeheap.__all__}
    things |= {f"nir.{name}": getattr(spikeheap.nir, name) for name in spikeheap.nir.__all__}
    connectome = importlib.import_module("spikeheap.connectome")
    things |= {f"connectome.{name}": getattr(connectome, name) for name in connectome.__all__}
    things |= {f"connectome.Brain.{x}": getattr(connectome.Brain, x) for x in ("run", "screen")}
    litex = importlib.import_module("spikeheap.litex")
    found["litex"] = dict.fromkeys(litex.__all__, True)
    found["litex.LifDesign"] = {each.name: each.default for each in dataclasses.fields(LifDesign)}
    things |= {f"litex.{x}": getattr(litex, x) for x in litex.__all__ if x.startswith("add_")}
    things |= {f"lif.{x}": getattr(quantise, x) for x in ("Cells", "Connections", "quantise")}
    things |= {"lif.Stdp": quantise.Stdp, "lif.Tsodyks": quantise.Tsodyks}
    things |= {"lif.open_engine": open_engine, "lif.advance": Engine.advance}
    for name, thing in things.items():
        if isinstance(thing, type) and issubclass(thing, Exception):
            found[name] = {base.__name__: True for base in thing.__mro__}
            continue
        found[name] = _signature(thing)
        if dataclasses.is_dataclass(thing):
            found[f"{name}'s members"] = {each: True for each in dir(thing) if each[0] != "_"}
    return found


def pynn() -> Part:
    """The names of the back end. What they take is PyNN's to say."""
    return dict.fromkeys(sorted(importlib.import_module("spikeheap.pynn").__all__), True)


def myhdl() -> Part:
    """The queues' blocks, and the width of each signal in their bundles."""
    found: Part = {"shq": _signature(shq.func), "operations": _constants(ports)}
    found |= {"tournament": _signature(tournament.func), "top_clocks": _signature(top_clocks)}
    for bundle in (ports.Command, ports.Top, ports.Read):
        signals = vars(bundle(id_bits=3, key_bits=5))
        found[bundle.__name__] = _signature(bundle)
        found[f"{bundle.__name__}'s signals"] = [f"{k} {len(v)}" for k, v in signals.items()]
    return found


def verilog_ports() -> Part:
    """Each module's name, and its ports in their order."""
    small: Part = {"time_bits": 8, "potential_bits": 8}
    designs: dict[str, Design] = {
        "queue": QueueDesign(id_bits=3, key_bits=5),
        "full wrapping queue": QueueDesign(id_bits=2, key_bits=4, wrap=True, layout="full"),
        "grid core": CoreDesign(neurons=16, **small),
        "grid core of 3 PEs": CoreDesign(neurons=12, pes=3, **small),
        "core with synapses": CoreDesign(neurons=16, synapses=64, **small),
        "board": BoardDesign(neurons=1024, clocks_per_bit=4, **small),
        "tournament": QueueDesign(id_bits=5, key_bits=1, kind="tournament"),
        "fast core": CoreDesign(pes=3, queue="tournament"),
        "LIF core": LifDesign(),
        "LIF core with synapses": LifDesign(neurons=100, synapses=1000),
        "LIF core with a cache": LifDesign(
            neurons=64, cache=16, classes=1, queues=1, memory_bits=128
        ),
        "scheduler": SchedulerDesign(entries=24, queues=4, wrap=True),
    }
    return {name: ports_of(design) for name, design in designs.items()}


def ports_of(design: Design) -> list[str]:
    text = verilog(design).read_text()
    ((module, listed),) = re.findall(r"(?m)^module (\w+) \(([^)]*)\);", text)
    kinds = {name: kind for kind, name in re.findall(r"(?m)^((?:in|out)put.*) (\w+);", text)}
    return [module, *(f"{kinds[name]} {name}" for name in re.findall(r"\w+", listed))]


def registers() -> Part:
    return _map(register_map)


def lif_registers() -> Part:
    places = {name: list(getattr(options, name)) for name in ("LEVELS", "COLUMNS", "CONSTANTS")}
    return _map(lif_map) | places | {"HAS": lif_map.HAS}


def serial() -> Part:
    return _constants(protocol) | {"HEADER": protocol.HEADER.format}


def mailbox() -> Part:
    return _constants(letters)


PARTS = {
    part.__name__: part
    for part in (
        flags,
        python,
        pynn,
        myhdl,
        verilog_ports,
        registers,
        lif_registers,
        serial,
        mailbox,
    )
}


def _map(module: Any) -> Part:
    found: Part = {"fields": _constants(module)}
    for kind in (module.Register, module.Window):
        found[kind.__name__] = [f"{each.name} 0x{each.address:X} {each.access}" for each in kind]
    return found


def _signature(function: Callable[..., Any]) -> list[str]:
    return [
        re.sub(
            r" at 0x\w+|(?<=Design)\(.*\)",
            "",
            f"{each.kind.description} {each.replace(annotation=each.empty)}",
        )
        for each in inspect.signature(function).parameters.values()
    ]


def _constants(module: object) -> Part:
    return {k: v for k, v in vars(module).items() if k.isupper() and isinstance(v, int)}


if __name__ == "__main__":
    print("{")
    for number, (title, describe) in enumerate(PARTS.items(), 1):
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in describe().items())
        print(f' "{title}": {{', ",\n".join(lines), " }" + "," * (number < len(PARTS)), sep="\n")
    print("}")
