"""UDP flows, ping and traceroute."""
import os
import re
import socket
import struct
import time

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, execute, in_network_of, process_figure,
                     sh, wait_for)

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


def test_a_parameter_problem_keeps_its_pointer(world):
    def raw():
        return world.keep(socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6))
    guest, server = world.guest(), world.bind_udp(HOST6)
    with in_network_of(guest.pid):
        inside = raw()
    guest.connect(HOST6, server.getsockname()[1], UDP).send(b"")
    ports = server.recvfrom(1)[1][1], server.getsockname()[1]
    quoted = (struct.pack("!IHBB", 6 << 28, 8, socket.IPPROTO_UDP, 64) +
              2 * socket.inet_pton(socket.AF_INET6, HOST6) + struct.pack("!4H", *ports, 8, 0))
    raw().sendto(struct.pack("!BBHI", 4, 1, 0, 6) + quoted, (HOST6, 0))
    problem = next(message for message in iter(lambda: inside.recv(200), b"") if message[0] == 4)
    assert struct.unpack_from("!BBxxI", problem) == (4, 1, 6)


def test_an_error_for_one_peer_does_not_cost_another_its_datagram(world):
    server, inside = world.bind_udp(), world.guest().make_socket(HOST4, UDP)
    for number in range(50):
        inside.sendto(b"", (HOST4, 9))
        inside.sendto(bytes([number]), server.getsockname())
    # The guest's kernel may let one overtake those that waited for ARP.
    assert sorted(server.recv(1)[0] for _ in range(50)) == list(range(50))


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


def test_a_flood_of_datagrams_does_not_pile_up_in_the_gateway(world):
    guest, server = world.guest(program=PLAIN_CATENET), world.bind_udp()
    senders = []
    for _ in range(8):
        guest.connect(HOST4, server.getsockname()[1], UDP).send(b"hello")
        senders.append(server.recvfrom(10)[1])
    before = process_figure(guest.gateway.pid, "VmHWM")
    for sender in senders * 4000:
        server.sendto(bytes(60000), sender)
    assert process_figure(guest.gateway.pid, "VmHWM") - before < 30000


def test_a_flow_that_has_expired_comes_back_with_its_first_datagram(world):
    guest, server = world.guest("--udp-timeout=100ms"), world.bind_udp()
    inside, before = guest.connect(*server.getsockname(), UDP), guest.descriptors()

    def exchange_in_time():
        """After a stall the flow has rightly expired again, and the exchange must be repeated."""
        start, reply = time.monotonic(), os.urandom(8)
        inside.send(b"there")
        server.sendto(reply, server.recvfrom(10)[1])
        return time.monotonic() - start < 0.1 and reply
    for pause in [0.3] + [0.098 + n * 0.0004 for n in range(10)]:
        assert wait_for(exchange_in_time, "an exchange") in iter(lambda: inside.recv(10), b"")
        time.sleep(pause)
    wait_for(lambda: guest.descriptors() == before, "the flow to expire")


def allow_ping():
    sh("echo 0 0 > /proc/sys/net/ipv4/ping_group_range")


@pytest.mark.parametrize("far, silent", [("192.168.1.2", "192.168.1.3"),
                                         ("2001:db8:1::2", "2001:db8:1::3")])
def test_only_the_real_host_answers_a_ping(world, far, silent):
    allow_ping()
    neighbour, guest = world.neighbour(1), world.guest()
    answers = guest.run("ping", "-c2", "-w20", "-i0.1", "-s4000", "-pab", far, check=True).stdout
    assert answers.count(f"4008 bytes from {far}:") >= 2
    assert " 0 received" in guest.run("ping", "-c1", "-W0.3", silent).stdout
    neighbour.run("sysctl", "net.ipv4.icmp_echo_ignore_all=1", "net.ipv6.icmp.echo_ignore_all=1",
                  check=True)
    assert " 0 received" in guest.run("ping", "-c1", "-W0.3", far).stdout


def test_a_ping_takes_as_long_as_the_far_host_does(world):
    """The slow host is the gateway of an outer catenet."""
    outer = world.guest("--delay=25ms")
    result = outer.run(CATENET, "run", "--cidr=10.9.0.0/24", "ping", "-c20", "-i0.1", "10.0.2.2")
    assert 50 <= float(re.search(r"= ([\d.]+)/", result.stdout)[1]) < 55


def test_where_ping_is_not_allowed_it_fails_and_says_why(world):
    result = execute(CATENET, "run", "ping", "-c1", HOST4)
    assert result.returncode == 1 and "Packet filtered" in result.stdout
    assert "ping_group_range" in result.stderr


@pytest.mark.parametrize("method", ["--udp", "--icmp"])
@pytest.mark.parametrize("hops", [["10.0.2.2", "192.168.1.2", "192.168.2.2"],
                                  ["fd00::2", "2001:db8:1::2", "2001:db8:2::2"]], ids=["4", "6"])
def test_traceroute_shows_the_real_routers(world, method, hops):
    allow_ping()
    router = world.neighbour(1)
    router.run("sysctl", "net.ipv4.ip_forward=1", "net.ipv6.conf.all.forwarding=1",
               "net.ipv6.conf.default.accept_dad=0", check=True)
    with in_network_of(router.pid):
        world.neighbour(2)
    sh("ip route add 192.168.2.0/24 via 192.168.1.2")
    sh("ip route add 2001:db8:2::/64 via 2001:db8:1::2")
    wait_for(lambda: execute("ping", "-c1", "-W0.2", hops[-1]).returncode == 0, "the routes")
    lines = world.guest().run("traceroute", "-n", "-q1", "-N1", "-m5", method, hops[-1]).stdout
    assert [line.split()[1] for line in lines.splitlines()[1:]] == hops


def test_a_socket_that_has_used_the_loopback_still_leaves_by_the_outbound_address(world):
    sh("ip address add 192.0.2.9 dev lo")
    near, far = world.bind_udp("127.0.0.1"), world.bind_udp()
    inside = world.guest("--host-loopback", "--outbound-addr=192.0.2.9").make_socket(HOST4, UDP)
    inside.sendto(b"near", ("10.0.2.2", near.getsockname()[1]))
    inside.sendto(b"far", far.getsockname())
    assert (near.recvfrom(10)[1][0], far.recvfrom(10)[1][0]) == ("127.0.0.1", "192.0.2.9")
