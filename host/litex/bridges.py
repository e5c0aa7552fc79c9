"""LiteX's bridges to the host, as the board and its simulation have them."""

from types import SimpleNamespace
from typing import Any

from liteeth.common import ethernet_type_ip
from liteeth.core import LiteEthUDPIPCore
from liteeth.frontend.etherbone import LiteEthEtherbone
from litex.gen import LiteXModule
from litex.gen.genlib.misc import WaitTimer
from litex.soc.interconnect import stream
from migen import If, ResetInserter, Signal

from spikeheap.links.soc.bridge import BURST
from spikeheap.rtl.board.protocol import BAUD
from spikeheap.rtl.mailbox.protocol import HOLD_BITS
from spikeheap.settings import ETHERBONE_PORT, check_ip

BRIDGES = "etherbone", "uartbone"
MAC = 0x10E2D5000000
"""LiteX's usual address."""


def add_bridges(
    soc: Any, phy: Any, ip: str, *, clock: float | None = None, baud: int = BAUD
) -> None:
    """Add UARTBone on the pins `serial`, and Etherbone on `phy`, as the bus masters BRIDGES."""
    check_ip("ip", ip)
    soc.add_uartbone(clk_freq=clock, baudrate=baud)
    soc.ethcore = LiteEthUDPIPCore(
        phy, MAC, ip, soc.sys_clk_freq, dw=32, with_ip_broadcast=False, with_sys_datapath=True
    )
    _cut_ready(soc.ethcore.mac)
    soc.etherbone = _Etherbone(soc.ethcore.udp.crossbar.get_port(ETHERBONE_PORT, dw=32))
    soc.bus.add_master("etherbone", soc.etherbone.bus)


def _cut_ready(mac: Any) -> None:
    """LiteEth's receivers pass `ready` on from layer to layer, which takes too long for 75 MHz.
    So put registers on both sides of the MAC's."""
    receiving, ports = mac.core.rx_datapath, mac.crossbar.users
    receiving.cut = stream.Buffer(mac.core.source.description, pipe_ready=True)
    receiving.pipeline.insert(-1, receiving.cut)
    ip = ports[ethernet_type_ip]
    mac.cut = stream.Buffer(ip.source.description, pipe_ready=True)
    mac.comb += mac.cut.source.connect(ip.source)
    ports[ethernet_type_ip] = SimpleNamespace(sink=ip.sink, source=mac.cut.sink)


class _Etherbone(LiteXModule):
    """LiteEth's, with two cures. Registers on both sides cut a chain of `ready` that is too long
    for 75 MHz. And since a damaged or cut packet puts it out of step for good, a pause resets it.
    """

    def __init__(self, port: Any) -> None:
        self.inward, self.outward = (
            stream.Buffer(port.source.description, pipe_ready=True) for _ in range(2)
        )
        inner = SimpleNamespace(
            source=stream.Endpoint(port.source.description), sink=self.outward.sink
        )
        udp = SimpleNamespace(crossbar=SimpleNamespace(dw=32, get_port=lambda *_, **__: inner))
        self.core = ResetInserter()(LiteEthEtherbone(udp, ETHERBONE_PORT, buffer_depth=BURST + 1))
        self.bus = self.core.wishbone.bus
        self.pause = WaitTimer(2 << HOLD_BITS)

        sending, quiet, moved = (Signal(name=name) for name in ("sending", "quiet", "moved"))
        self.comb += [
            port.source.connect(self.inward.sink),
            self.outward.source.connect(port.sink),
            self.inward.source.connect(inner.source, omit={"ready"}),
            self.inward.source.ready.eq(inner.source.ready & ~self.core.reset),
            quiet.eq(~(inner.source.valid & inner.source.ready) & ~inner.sink.valid & ~sending),
            self.pause.wait.eq(~moved),
        ]
        self.sync += [
            If(inner.sink.valid & inner.sink.ready, sending.eq(~inner.sink.last)),
            moved.eq(~quiet | self.pause.done),
            self.core.reset.eq(self.pause.done & quiet & ~moved),
        ]
