"""What a host's network stack and card would put around a datagram, and take off again."""

import struct
import zlib
from ipaddress import IPv4Address

from spikeheap.settings import ETHERBONE_PORT
from spikeheap.tb.litex.soc import IP

_PREAMBLE = b"\x55" * 7 + b"\xd5"
_BOARD_MAC, _HOST_MAC = bytes.fromhex("10e2d5000000"), bytes.fromhex("020000000001")
_BOARD_IP, _HOST_IP = IPv4Address(IP).packed, IPv4Address("127.0.0.1").packed
_IPV4, _ARP, _UDP = b"\x08\x00", b"\x08\x06", 17


def wrapped(datagram: bytes) -> bytes:
    udp = struct.pack(">4H", ETHERBONE_PORT, ETHERBONE_PORT, 8 + len(datagram), 0) + datagram
    start = struct.pack(">BBHHHBB", 0x45, 0, 20 + len(udp), 0, 0x4000, 64, _UDP)
    addresses = _HOST_IP + _BOARD_IP
    checksum = -int.from_bytes(start + addresses, "big") % 0xFFFF
    return _frame(_IPV4 + start + checksum.to_bytes(2, "big") + addresses + udp)


def arp_reply(frame: bytes) -> bytes | None:
    """If `frame` asks for the host's card."""
    body = _body(frame)
    if body[12:14] != _ARP or body[38:42] != _HOST_IP:
        return None
    reply = body[14:20] + b"\x00\x02" + _HOST_MAC + _HOST_IP + _BOARD_MAC + _BOARD_IP
    return _frame(_ARP + reply)


def unwrapped(frame: bytes) -> bytes | None:
    """The datagram in `frame`, if the host would be given it."""
    body = _body(frame)
    if body[:6] + body[12:14] + body[26:34] != _HOST_MAC + _IPV4 + _BOARD_IP + _HOST_IP:
        return None
    source, target, length = struct.unpack_from(">3H", body, 34)
    sound = int.from_bytes(body[14:34], "big") % 0xFFFF == 0 and body[23] == _UDP
    return body[42 : 34 + length] if sound and source == target == ETHERBONE_PORT else None


def _frame(payload: bytes) -> bytes:
    body = (_BOARD_MAC + _HOST_MAC + payload).ljust(60, b"\0")
    return _PREAMBLE + body + zlib.crc32(body).to_bytes(4, "little")


def _body(frame: bytes) -> bytes:
    body = frame[len(_PREAMBLE) : -4]
    return body if frame == _PREAMBLE + body + zlib.crc32(body).to_bytes(4, "little") else b""
