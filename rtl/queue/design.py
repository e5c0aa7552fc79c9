"""The queue's parameters, as one value that can be checked, compared and built."""

from dataclasses import dataclass

from spikeheap.rtl.queue.ports import Command, Read, Top
from spikeheap.rtl.queue.shq import LAYOUTS, shq
from spikeheap.rtl.signals import Hardware, bit, require_choice


@dataclass(frozen=True, kw_only=True)
class QueueDesign:
    id_bits: int
    key_bits: int
    wrap: bool = False
    layout: str = "compact"
    name: str = "shq"
    """The Verilog module's name."""

    def __post_init__(self) -> None:
        Command(id_bits=self.id_bits, key_bits=self.key_bits)
        require_choice("layout", self.layout, LAYOUTS)

    def elaborate(self) -> Hardware:
        widths = {"id_bits": self.id_bits, "key_bits": self.key_bits}
        ports = Command(**widths), Top(**widths), Read(**widths)
        return shq(bit(), bit(), *ports, wrap=self.wrap, layout=self.layout)
