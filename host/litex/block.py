"""Any converted design as a LiteX module."""

import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from litex.gen import LiteXModule
from migen import ClockSignal, Instance, ResetSignal, Signal

from spikeheap.errors import InputError
from spikeheap.flows.convert import verilog
from spikeheap.rtl.common.signals import ParameterError

_PORT = re.compile(r"(?m)^(in|out)put (?:signed )?(?:\[(\d+):0\] )?(\w+);")


class Block(LiteXModule):
    """`design` in the clock domain `sys`. `ports` has a signal for each of its other ports."""

    def __init__(self, platform: Any, design: Any) -> None:
        source = verilog(design)
        while any(_clash(source, Path(other)) for other, *_ in platform.sources):
            design = replace(design, name=f"{design.name}_{len(platform.sources)}")
            source = verilog(design)
        platform.add_source(str(source))

        self.design, self.ports, self._outputs = design, SimpleNamespace(), set()
        wires = {"i_clk": ClockSignal(), "i_rst": ResetSignal()}
        for direction, top, name in _PORT.findall(source.read_text()):
            if name not in ("clk", "rst"):
                wires[f"{direction[0]}_{name}"] = signal = Signal(int(top or 0) + 1, name=name)
                setattr(self.ports, name, signal)
                if direction == "out":
                    self._outputs.add(name)
        self.specials += Instance(design.name, **wires)

    def join(self, prefix: str, record: Any) -> None:
        """Connect each port whose name starts with `prefix` to the field that the rest names."""
        for name, port in vars(self.ports).items():
            if name.startswith(prefix):
                field = getattr(record, name.removeprefix(prefix))
                self.comb += field.eq(port) if name in self._outputs else port.eq(field)


def checked(kind: Any, /, **parameters: Any) -> Any:
    """The design `kind` with these parameters, or an `InputError` that names the wrong one."""
    try:
        return kind(**parameters)
    except ParameterError as error:
        raise InputError(str(error)) from None


def _clash(source: Path, other: Path) -> bool:
    return source.name == other.name and source != other
