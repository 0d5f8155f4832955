"""What a socket's owner asks for goes on beyond the gateway."""
import errno
import select
import socket
import time
from pathlib import Path

import pytest

from harness import HOST4, HOST6, TIMEOUT, in_network_of, read_all, sh, wait_for

UDP = socket.SOCK_DGRAM
FAR = pytest.mark.parametrize("far", ["192.168.1.2", "2001:db8:1::2"])
PMTUDISC_DONT, PMTUDISC_DO = 0, 2
OPTIONS = {  # for IPv4, and for IPv6
    "discover": [(socket.IPPROTO_IP, 10), (socket.IPPROTO_IPV6, 23)],
    "mtu": [(socket.IPPROTO_IP, 14), (socket.IPPROTO_IPV6, 24)],
    "tos": [(socket.IPPROTO_IP, socket.IP_TOS), (socket.IPPROTO_IPV6, socket.IPV6_TCLASS)],
    "see_tos": [(socket.IPPROTO_IP, 13), (socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS)]}


def option(of, name):
    return OPTIONS[name][of.family == socket.AF_INET6]


def expect_too_big(inside, mtu):
    inside.setsockopt(*option(inside, "discover"), PMTUDISC_DO)
    inside.send(bytes(4000))
    assert pytest.raises(OSError, inside.recv, 1).value.errno == errno.EMSGSIZE
    assert inside.getsockopt(*option(inside, "mtu")) == mtu


@FAR
@pytest.mark.parametrize("published", [False, True])
def test_a_datagram_that_may_not_be_fragmented_is_not(world, far, published):
    server = world.neighbour(1).listen(9, far, UDP)
    anywhere = "[::]" if ":" in far else "0.0.0.0"
    guest = world.guest("--mtu=65520", *([f"-p{anywhere}:7:7/udp"] if published else []))
    inside = guest.listen(7, anywhere.strip("[]"), UDP)
    inside.connect((far, 9))
    expect_too_big(inside, 1500)
    inside.setsockopt(*option(inside, "discover"), PMTUDISC_DONT)
    inside.send(b"x" * 4000)
    assert server.recv(9000) == b"x" * 4000


@pytest.mark.parametrize("beyond", ["192.168.2.2", "2001:db8:2::2"])
def test_a_router_further_on_is_heard_too(world, beyond):
    router = world.neighbour(1)
    router.run("sh", "-ec", """sysctl net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
                               ip link set eth0 mtu 9000""", check=True)
    with in_network_of(router.pid):
        world.neighbour(2)
    sh("""ip link set to1 mtu 9000; ip route add 192.168.2.0/24 via 192.168.1.2
          ip route add 2001:db8:2::/64 via 2001:db8:1::2""")
    expect_too_big(world.guest("--mtu=65520").connect(beyond, 9, UDP), 1500)


@FAR
def test_ping_learns_the_mtu(world, far):
    sh("echo 0 0 > /proc/sys/net/ipv4/ping_group_range")
    world.neighbour(1)
    said = world.guest("--mtu=9000").run("ping", "-c1", "-Mdo", "-s4000", far).stdout
    assert "1500" in said and " 0 received" in said


def receive_tos(receiver):
    _, controls, _, sender = receiver.recvmsg(10, 100)
    return int.from_bytes(controls[0][2][:1], "little"), sender


@pytest.mark.parametrize("host", [HOST4, HOST6])
@pytest.mark.parametrize("published", [False, True])
def test_dscp_and_ecn_cross_with_each_datagram(world, host, published):
    outside, anywhere = world.bind_udp(host), "::" if ":" in host else "0.0.0.0"
    guest = world.guest(*([f"-p[{anywhere}]:7:7/udp"] if published else []))
    inside = guest.listen(7, anywhere, UDP)
    for each in (inside, outside):
        each.setsockopt(*option(each, "see_tos"), 1)
    for tos in (0xb8 | 2, 1, 3, 0):
        inside.setsockopt(*option(inside, "tos"), tos)
        outside.setsockopt(*option(outside, "tos"), tos ^ 0x21)
        inside.sendto(b"", outside.getsockname())
        seen, sender = receive_tos(outside)
        outside.sendto(b"", sender)
        assert (seen, receive_tos(inside)[0]) == (tos, tos ^ 0x21)


def capture_at(world, machine):
    with in_network_of(machine.pid):
        return world.keep(socket.socket(socket.AF_PACKET, UDP, socket.htons(0x0800)))


def test_dscp_crosses_with_a_connection(world):
    far = world.neighbour(1)
    wire, inside = capture_at(world, far), world.guest().make_socket(HOST4)
    inside.setsockopt(*option(inside, "tos"), 0x48)
    inside.connect(far.listen(80, "192.168.1.2").getsockname())
    assert wire.recv(100)[1] == 0x48
    inside.setsockopt(*option(inside, "tos"), 0x20)
    inside.send(b"bulk")
    assert next(each for each in iter(lambda: wire.recv(100), b"") if b"bulk" in each)[1] == 0x20


@pytest.mark.parametrize("link", ["tap", "veth"])
@pytest.mark.parametrize("way", ["out", "back", "published"])
def test_a_burst_of_datagrams_arrives_whole(world, link, way):
    """As far as net.core.rmem_max allows. The kernel charges up to 2,304 bytes for each."""
    count = min(750, int(Path("/proc/sys/net/core/rmem_max").read_text()) * 2 // 2400)
    guest, outside = world.guest(f"--link={link}", "-p8080:80/udp"), world.bind_udp("0.0.0.0")
    inside = guest.listen(80, kind=UDP)
    inside.sendto(b"", target := (HOST4, outside.getsockname()[1]))
    mapping = outside.recvfrom(1)[1]
    sender, reader, to = {"out": (inside, outside, target), "back": (outside, inside, mapping),
                          "published": (outside, inside, ("127.0.0.1", 8080))}[way]
    reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
    sh(f"kill -STOP {guest.gateway.pid}")
    for number in range(count):
        sender.sendto(number.to_bytes(1400, "big"), to)
    sh(f"kill -CONT {guest.gateway.pid}")
    assert sorted(int.from_bytes(reader.recv(2000), "big") for _ in range(count)) == [*range(count)]


def keep_alive(connection, tries):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in (("IDLE", 1), ("INTVL", 1), ("CNT", tries)):
        connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, f"TCP_KEEP{name}"), value)


def connect_far(world, *flags):
    far = world.neighbour(1)
    listener = far.listen(80)
    inside = world.guest(*flags).connect("192.168.1.2", 80)
    return far, inside, world.keep(listener.accept()[0])


def silence(machine):
    machine.run("nft", "add table cut; add chain cut in { type filter hook input priority 0; "
                "policy drop; }", check=True)


def test_keep_alives_cross_and_find_a_dead_peer(world):
    far, inside, _ = connect_far(world)
    wire = capture_at(world, far)
    keep_alive(inside, 4)
    probes = [wire.recv(100) for _ in range(3)]
    assert len({probe[24:28] for probe in probes}) == 1 and {len(each) for each in probes} == {52}
    silence(far)
    assert pytest.raises(OSError, inside.recv, 1).value.errno == errno.ETIMEDOUT


def test_an_outage_that_the_guest_would_sit_out_is_sat_out(world):
    far, inside, outside = connect_far(world)
    keep_alive(inside, 100)
    silence(far)
    wire = capture_at(world, far)
    assert all(wire.recv(100) for _ in range(11))  # more than the host's own count
    far.run("nft", "delete table cut", check=True)
    wait_for(lambda: inside.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 4)[3] == 0, "an answer")
    outside.send(b"back")
    assert inside.recv(10) == b"back"


def test_a_peer_that_does_not_read_is_not_taken_for_dead(world):
    listener = world.listen()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    inside = world.guest().connect(*listener.getsockname())
    inside.sendall(bytes(50000))
    keep_alive(inside, 3)
    assert not select.select([inside], [], [], 12)[0]


@pytest.mark.parametrize("mtu", [1500, 65520])
@pytest.mark.parametrize("is_tuned", [True, False], ids=["run", "machine"])
def test_a_sender_does_not_run_far_ahead_of_a_slow_uplink(world, mtu, is_tuned):
    far, inside, outside = connect_far(world, f"--mtu={mtu}")
    sh("tc qdisc add dev to1 root tbf rate 2mbit burst 4k latency 100ms")
    if not is_tuned:  # as in a guest that catenet has not configured
        inside.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"reno")
        inside.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, 1 << 30)
    inside.setblocking(False)
    sent = received = ahead = 0
    while received < 1_000_000:
        readable, writable, _ = select.select([outside], [inside], [], TIMEOUT)
        assert readable or writable
        sent += inside.send(bytes(16384)) if writable else 0
        received += len(outside.recv(1 << 20)) if readable else 0
        ahead = max(ahead, sent - received)
    print(f"{ahead * 8 / 2e6:.1f} s ahead")
    assert ahead * 8 / 2e6 < 5


def test_keep_alives_are_answered_once_the_far_end_has_closed_too(world):
    """Both FINs cross while the end of the download is still in the host's socket."""
    guest, readers = world.guest(), []
    for size in range(150000, 450000, 25000):
        inside, outside = guest.pair()
        inside.shutdown(socket.SHUT_WR)
        outside.sendall(bytes(size))
        outside.close()
        keep_alive(inside, 3)
        readers.append((inside, size))
    time.sleep(6)
    assert all(len(read_all(inside)) == size for inside, size in readers)
