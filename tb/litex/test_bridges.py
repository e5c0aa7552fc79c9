"""The host's ends of the bridges, against LiteX's own encoders and against no board at all."""

import socket
from types import SimpleNamespace

import numpy as np
import pytest
from litex.tools.remote import etherbone as theirs
from litex.tools.remote.comm_uart import CommUART

from spikeheap.cli import main
from spikeheap.errors import InputError
from spikeheap.links.boards import GREETING
from spikeheap.links.serial import link as serial
from spikeheap.links.soc import etherbone, mailbox, uartbone
from spikeheap.settings import Options, check_engine, network_address
from spikeheap.tb.board.terminal import terminal
from spikeheap.tb.connectome.example import EDGES, TASTE_FILE

WORDS = [0x01020304, 0xFFFEFDFC, 0]


@pytest.mark.parametrize("reads", [False, True])
def test_packets_are_litexs(reads):
    record, packet = theirs.EtherboneRecord(4), theirs.EtherbonePacket(32)
    if reads:
        record.reads = theirs.EtherboneReads(4, base_ret_addr=0x90000124, addrs=WORDS)
    else:
        record.writes = theirs.EtherboneWrites(4, base_addr=0x90000124, datas=WORDS)
    packet.records = [record]
    packet.encode()
    assert etherbone.packet(0x90000124, np.array(WORDS), reads=reads) == bytes(packet.bytes)


def test_serial_commands_are_litexs():
    client, sent = CommUART("loop://"), []
    ours = uartbone.UartBone(SimpleNamespace(name="", write=sent.append, listen=lambda _: ()))
    client.write(0x90000124, WORDS)
    ours.write(0x90000124, np.array(WORDS))
    assert sent.pop() == client.port.read(client.port.in_waiting)
    echo = client.read(0x90000124, 1)[0].to_bytes(4, "big") + client.port.read(2)
    ours.read(0x90000124, 1, tag=0, seconds=0)
    assert sent == [echo]


def test_uartbone_finds_one_command_in_the_greeting():
    assert len(GREETING) % 6 == 0
    assert [code for code in GREETING[::6] if 1 <= code <= 4] == [GREETING[-6]] == [uartbone.READ]


@pytest.mark.parametrize(
    ("port", "address"),
    [
        ("127.0.0.2", ("127.0.0.2", 1234)),
        ("127.0.0.2:99", ("127.0.0.2", 99)),
        ("udp://127.0.0.2", ("127.0.0.2", 1234)),
        ("/dev/serial/by-path/pci-0000:00:14.0-usb-0:1.2:1.0", None),
        ("1.tty", None),
    ],
)
def test_a_port_is_an_address_or_a_device(port, address):
    assert network_address(port) == address


@pytest.mark.parametrize(
    ("port", "cause"),
    [
        ("127.0.2", "must be an IPv4 address"),
        ("127.0.0.256", "must be an IPv4 address"),
        ("udp://board", "must be an IPv4 address"),
        ("127.0.0.2:65536", "UDP port must be a whole number"),
        ("127.0.0.2:x", "UDP port must be a whole number"),
        *((ip, "address of one board") for ip in ("0.0.0.0", "224.0.0.1", "255.255.255.255")),
    ],
)
def test_a_wrong_address_is_refused_before_any_socket_is_made(port, cause):
    with pytest.raises(InputError, match=cause):
        check_engine("board", Options(port=port))


def last_words(capsys, port, status=1):
    command = ["connectome", str(EDGES), "--excite", str(TASTE_FILE), "--trials", "1"]
    assert main([*command, "--engine", "board", "--port", port]) == status
    output = capsys.readouterr()
    assert not output.out and "Traceback" not in output.err
    return output.err.splitlines()[-1]


def test_silence_ends_the_command_with_one_line(capsys, monkeypatch):
    monkeypatch.setattr(mailbox, "WAIT_SECONDS", 0.001)
    monkeypatch.setattr(serial, "WAIT_SECONDS", 0.001)
    monkeypatch.setattr(serial, "TRIES", 2)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as deaf:
        deaf.bind(("127.0.0.2", 0))
        port = f"127.0.0.2:{deaf.getsockname()[1]}"
        assert f"{port} is silent; is it the board" in last_words(capsys, port)
        assert deaf.recvfrom(99)[1] == ("127.0.0.1", deaf.getsockname()[1])
    with terminal(lambda frame: b"") as port:
        assert f"{port} is silent; is it the board" in last_words(capsys, port)
    with terminal(lambda frame: b"login:") as port:
        assert "bytes but no valid reply in 2 tries" in last_words(capsys, port)


def test_the_oscillators_have_no_ethernet(capsys):
    assert main("segment --example --neurons 16 --engine board --port 127.0.0.2".split()) == 2
    assert "only integrate-and-fire cores" in capsys.readouterr().err
