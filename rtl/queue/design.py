"""The queue's parameters, as one value that can be checked, compared and built."""

from dataclasses import dataclass

from spikeheap.rtl.queue.ports import Command, Read, Top
from spikeheap.rtl.queue.shq import LAYOUTS, shq
from spikeheap.rtl.signals import Hardware, ParameterError, Wire, bit, require_choice
from spikeheap.rtl.tournament.tournament import tournament

KINDS = ("heap", "tournament")


@dataclass(frozen=True, kw_only=True)
class QueueDesign:
    id_bits: int
    key_bits: int
    wrap: bool = False
    layout: str | None = None
    """The heap's: compact, unless full is asked for. A tournament has none."""
    name: str = "shq"
    """The Verilog module's name."""
    kind: str = "heap"

    def __post_init__(self) -> None:
        Command(id_bits=self.id_bits, key_bits=self.key_bits)
        require_choice("kind", self.kind, KINDS)
        if self.kind == "heap":
            if self.layout is None:
                object.__setattr__(self, "layout", "compact")
            require_choice("layout", self.layout, LAYOUTS)
        elif self.layout is not None:
            raise ParameterError("layout applies only to the heap, not to a tournament")

    def elaborate(self) -> Hardware:
        widths = {"id_bits": self.id_bits, "key_bits": self.key_bits}
        return self.attach(bit(), bit(), Command(**widths), Top(**widths), Read(**widths))

    def attach(self, clk: Wire, rst: Wire, cmd: Command, top: Top, read: Read) -> Hardware:
        """A queue of this kind on these ports, which give it their widths."""
        if self.kind == "tournament":
            return tournament(clk, rst, cmd, top, read, wrap=self.wrap)
        return shq(clk, rst, cmd, top, read, wrap=self.wrap, layout=self.layout)
