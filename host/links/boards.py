"""Finds out which board is on a port."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from spikeheap.links.requests import unanswered
from spikeheap.links.serial import link as serial
from spikeheap.links.serial.frames import Decoder, Frame, encode
from spikeheap.links.serial.port import Port
from spikeheap.links.soc import uartbone
from spikeheap.links.soc.etherbone import Etherbone
from spikeheap.links.soc.link import SocLink
from spikeheap.rtl.board.protocol import ATTACH, DONE
from spikeheap.rtl.mailbox.protocol import IDENTITY, NAME, ORIGIN
from spikeheap.settings import network_address

GREETING = encode(Frame(1, 0, ATTACH)) + uartbone.command(uartbone.READ, ORIGIN + 4 * NAME, 1)
"""Each board answers one half, and passes over the other: to UARTBone, the frame is three commands
that it does not know."""


@contextmanager
def board_link(name: str) -> Iterator[serial.SerialLink | SocLink]:
    if address := network_address(name):
        with closing(Etherbone(*address)) as bridge:
            yield SocLink(bridge)
    else:
        with closing(Port(name)) as port:
            yield SocLink(uartbone.UartBone(port)) if _is_soc(port) else serial.SerialLink(port)


def _is_soc(port: Port) -> bool:
    decoder, heard = Decoder(), b""
    for attempt in range(1, serial.TRIES + 1):
        port.write(GREETING)
        for data in port.listen(max(attempt * serial.WAIT_SECONDS, uartbone.QUIET_SECONDS)):
            heard += data
            if any(frame.code == DONE for frame in decoder.feed(data)):
                return False
            if heard.endswith(IDENTITY.to_bytes(4, "big")):
                return True
    raise unanswered(port.name, serial.TRIES, len(heard), attached=False)
