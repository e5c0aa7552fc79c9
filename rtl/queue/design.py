"""The queue's parameters, as one value that can be checked, compared and built."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from myhdl import block

from spikeheap.rtl.common.signals import Hardware, ParameterError, Wire, bit, require_choice
from spikeheap.rtl.queue.ports import DELETE, POP, READ, SET, Command, Read, Subtree, Top
from spikeheap.rtl.queue.shq import CLOCKS_A_COMMAND, LAYOUTS, shq
from spikeheap.rtl.tournament.leaves import leaf_clocks
from spikeheap.rtl.tournament.tournament import top_clocks, tournament

KINDS = ("heap", "tournament")


@block
def module(
    clk: Wire,
    rst: Wire,
    cmd: Command,
    top: Top,
    read: Read,
    popped: Read,
    subtree: Subtree | None,
    *,
    queue: Callable[..., Hardware],
) -> Hardware:
    """A priority queue with one place for each ID. The header beside this file has its latencies.

    cmd_op is 0 SET (insert, or change the key), 1 DELETE, 2 POP or 3 READ. A command is taken
    while cmd_ready is high, and the top is current while top_settled is. One clock of rst empties
    the queue.
    """
    optional = {"subtree": subtree} if subtree else {}  # MyHDL makes no port of a keyword
    return queue(clk, rst, cmd, top, read, popped=popped, **optional)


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
    subtrees: bool = False
    """A tournament also shows the lowest entry of any of its subtrees."""

    def __post_init__(self) -> None:
        Command(id_bits=self.id_bits, key_bits=self.key_bits)
        require_choice("kind", self.kind, KINDS)
        if self.kind == "heap":
            if self.layout is None:
                object.__setattr__(self, "layout", "compact")
            require_choice("layout", self.layout, LAYOUTS)
        elif self.layout is not None:
            raise ParameterError("layout applies only to the heap, not to a tournament")
        require_choice("subtrees", self.subtrees, (False, True))
        if self.subtrees and self.kind == "heap":
            raise ParameterError("subtrees apply only to a tournament, not to the heap")
        self._subtree()

    def elaborate(self, rst: Wire = None) -> Hardware:
        widths = {"id_bits": self.id_bits, "key_bits": self.key_bits}
        bundles = Command(**widths), Top(**widths), Read(**widths), Read(**widths), self._subtree()
        return module(bit(), bit() if rst is None else rst, *bundles, queue=self.attach)

    def _subtree(self) -> Subtree | None:
        return Subtree(id_bits=self.id_bits, key_bits=self.key_bits) if self.subtrees else None

    @property
    def constants(self) -> dict[str, int]:
        """The sizes and latencies, as the header beside the module has them."""
        id_bits, subtree = self.id_bits, self._subtree()
        command, top, read, reset = CLOCKS_A_COMMAND, CLOCKS_A_COMMAND, 2 * id_bits + 2, 2
        if self.kind == "tournament":
            command, top, read = 1, top_clocks(id_bits), 1 + leaf_clocks(id_bits)
            reset = (1 << id_bits) // 4 + top + 1
        return {
            "ID_BITS": id_bits,
            "KEY_BITS": self.key_bits,
            "WRAP": int(self.wrap),
            "SUBTREE_BITS": len(subtree.index) if subtree else 0,
            "COMMAND_CLOCKS": command,
            "TOP_CLOCKS": top,
            "READ_CLOCKS": read,
            "RESET_CLOCKS": reset,
            "SET": SET,
            "DELETE": DELETE,
            "POP": POP,
            "READ": READ,
        }

    @property
    def attach(self) -> Callable[..., Hardware]:
        """The block of this kind, to be called with (clk, rst, cmd, top, read).

        Not a method, because MyHDL allows no function between a block and its sub-block.
        """
        if self.kind == "tournament":
            return partial(tournament, wrap=self.wrap)
        return partial(shq, wrap=self.wrap, layout=self.layout)
