"""UDP flows, and DNS."""
import os
import socket
from pathlib import Path

import pytest

from harness import CATENET, HOST4, HOST6, execute, output_of, wait_for

UDP = socket.SOCK_DGRAM


@pytest.mark.parametrize("host", [HOST4, HOST6])
def test_datagrams_of_any_size_cross_both_ways(world, host):
    server = world.bind_udp(host)
    inside = world.guest().connect(host, server.getsockname()[1], UDP)
    for size in (1, 0, 1472, 1473, 20000, 65507):
        data = os.urandom(size)
        inside.send(data)
        received, sender = server.recvfrom(65536)
        server.sendto(received[::-1], sender)
        assert inside.recv(65536) == data[::-1]


def test_one_guest_socket_has_one_mapping(world):
    first, second = world.bind_udp(), world.bind_udp()
    inside = world.guest().make_socket(HOST4, UDP)
    for server in (first, second):
        inside.sendto(b"hello", server.getsockname())
    assert first.recvfrom(10)[1] == second.recvfrom(10)[1]


@pytest.mark.parametrize("host", [HOST4, HOST6])
def test_a_closed_port_is_reported(world, host):
    inside = world.guest().connect(host, 9, UDP)
    inside.send(b"anyone?")
    with pytest.raises(ConnectionRefusedError):
        inside.recv(10)


def test_an_error_for_one_peer_does_not_cost_another_its_datagram(world):
    server, inside = world.bind_udp(), world.guest().make_socket(HOST4, UDP)
    for number in range(50):
        inside.sendto(b"", (HOST4, 9))
        inside.sendto(bytes([number]), server.getsockname())
    assert [server.recv(1)[0] for _ in range(50)] == list(range(50))


def test_the_hosts_loopback_is_closed_unless_asked_for(world):
    server = world.bind_udp("127.0.0.1")
    closed = world.guest().connect("10.0.2.2", server.getsockname()[1], UDP)
    closed.send(b"closed")
    with pytest.raises(ConnectionRefusedError):
        closed.recv(10)
    opened = world.guest("--host-loopback").connect("10.0.2.2", server.getsockname()[1], UDP)
    opened.send(b"open")
    server.sendto(*server.recvfrom(10))
    assert opened.recv(10) == b"open"


@pytest.mark.parametrize("flags", [[], ["+tcp"], ["@fd00::3"]])
def test_dns(world, flags):
    world.name_server("--host-record=name.test,192.0.2.7")
    assert output_of(CATENET, "run", "dig", "+short", *flags, "name.test") == "192.0.2.7\n"


def test_answered_queries_leave_no_sockets(world):
    server, guest = world.bind_udp("127.0.0.53", 53), world.guest()
    baseline = guest.descriptors()
    for _ in range(200):
        inside = guest.connect("10.0.2.3", 53, UDP)
        inside.send(b"question")
        server.sendto(b"answer", server.recvfrom(100)[1])
        assert inside.recv(100) == b"answer"
    wait_for(lambda: guest.descriptors() == baseline, "the sockets to be closed")


@pytest.mark.parametrize("text, server", [
    ("nameserver 127.0.0.9\nsearch test\n", "127.0.0.9"),
    ("\ufeffnameserver 127.0.0.9\r\nsearch test\r\n", "127.0.0.9"),
    ("# nameserver 127.0.0.1\n\n  NameServer\t127.0.0.9 # ours\n;x\nSEARCH\ttest", "127.0.0.9"),
    ("nameserver nonsense\nnameserver ::1\ndomain test\n", "::1"),
    ("search test\n", "127.0.0.1"),
])
def test_resolv_conf_as_people_write_it(world, text, server):
    world.write_resolv_conf(text)
    world.name_server("--host-record=name.test,192.0.2.7", address=server)
    assert output_of(CATENET, "run", "getent", "hosts", "name").split()[0] == "192.0.2.7"
    assert Path("/etc/resolv.conf").read_bytes() == text.encode()


def test_a_resolv_conf_that_is_a_dangling_link(world):
    os.unlink("/etc/resolv.conf")
    os.symlink("/run/no/such/file", "/etc/resolv.conf")
    result = execute(CATENET, "run", "cat", "/etc/resolv.conf")
    assert (result.stdout, result.stderr) == ("nameserver 10.0.2.3\n", "")


def test_a_flood_of_datagrams_does_not_pile_up_in_the_gateway(world):
    guest, server = world.guest(), world.bind_udp()
    senders = []
    for _ in range(8):
        guest.connect(HOST4, server.getsockname()[1], UDP).send(b"hello")
        senders.append(server.recvfrom(10)[1])

    def peak_kib():
        status = Path(f"/proc/{guest.gateway.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0])
    before = peak_kib()
    for sender in senders * 4000:
        server.sendto(bytes(60000), sender)
    assert peak_kib() - before < 30000


def test_the_guests_resolv_conf_outlives_a_replacement_of_the_hosts(world):
    guest = world.guest()
    for domain in ("one.test", "two.test"):
        Path("/etc/new").write_text(f"nameserver 127.0.0.54\nsearch {domain}\n")
        Path("/etc/new").rename("/etc/resolv.conf")
        wait_for(lambda: Path(f"/proc/{guest.pid}/root/etc/resolv.conf").read_text()
                 == f"nameserver 10.0.2.3\nsearch {domain}\n", "the guest's own file")
