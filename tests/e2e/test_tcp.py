"""What happens at one end of a relayed connection happens at the other."""
import errno
import os
import socket
import time

import pytest

from harness import HOST4, HOST6, Background, abort, read_all, sh, wait_for

BOTH_FAMILIES = pytest.mark.parametrize("host", [HOST4, HOST6])
BOTH_WAYS = pytest.mark.parametrize("way", [1, -1], ids=["from-guest", "from-host"])


def error_of_connect(guest, address, port):
    with pytest.raises(OSError) as failure:
        guest.connect(address, port)
    return failure.value.errno


def fill(connection):
    """Sends until nothing more has been taken for a while, and returns how much was."""
    sent = 0
    connection.settimeout(0.3)
    with pytest.raises(TimeoutError):
        while sent < 1 << 30:
            sent += connection.send(bytes(1 << 16))
    connection.settimeout(socket.getdefaulttimeout())
    return sent


@BOTH_FAMILIES
def test_refused_stays_refused(world, host):
    assert error_of_connect(world.guest(), host, 9) == errno.ECONNREFUSED


@pytest.mark.parametrize("address, expected", [("203.0.113.1", errno.ENETUNREACH),
                                               ("2001:db8:9::1", errno.ENETUNREACH),
                                               ("192.0.2.1", errno.EHOSTUNREACH),
                                               ("2001:db8:8::1", errno.EHOSTUNREACH)])
def test_unreachable_stays_unreachable(world, address, expected):
    sh("ip route add unreachable 192.0.2.0/24; ip route add unreachable 2001:db8:8::/48")
    assert error_of_connect(world.guest(), address, 80) == expected


@pytest.mark.parametrize("code", [5, 8], ids=["source-route-failed", "host-isolated"])
def test_the_rarer_kinds_of_unreachable_are_not_taken_for_refusal(world, code):
    """The host's kernel may miss the error that answers its first SYN, but not the next."""
    world.neighbour(1).run("nft", "table ip t { chain c { type filter hook input priority 0;"
                           f" tcp dport 80 reject with icmp {code}; }}; }}", check=True)
    assert error_of_connect(world.guest(), "192.168.1.2", 80) == errno.EHOSTUNREACH


def test_an_outbound_interface_that_has_gone_is_unreachable(world):
    sh("ip tuntap add out0 mode tun")
    guest = world.guest("--outbound-interface=out0")
    sh("ip link delete out0")
    assert error_of_connect(guest, HOST4, 80) == errno.ENETUNREACH


def test_silence_stays_silence_until_the_host_answers(world):
    port = world.listen().getsockname()[1]
    sh(f"nft 'table inet t {{ chain c {{ type filter hook input priority 0;"
       f" tcp dport {port} drop; }}; }}'")
    inside = world.guest().make_socket(HOST4)
    inside.settimeout(0.5)
    with pytest.raises(TimeoutError):
        inside.connect((HOST4, port))
    sh("nft delete table inet t")
    inside.settimeout(socket.getdefaulttimeout())
    assert inside.send(b"now") == 3


@BOTH_FAMILIES
@BOTH_WAYS
def test_half_close(world, host, way):
    first, second = world.guest().pair(host)[::way]
    request, reply = os.urandom(8 << 20), os.urandom(1 << 20)
    reading = Background(read_all, second)
    first.sendall(request)
    first.shutdown(socket.SHUT_WR)
    assert reading.result() == request
    time.sleep(0.3)
    reading = Background(read_all, first)
    second.sendall(reply)
    second.close()
    assert reading.result() == reply


@BOTH_WAYS
@pytest.mark.parametrize("when", ["idle", "after data", "window shut", "other's window shut",
                                  "after other's FIN"])
def test_a_reset_never_becomes_an_end_of_stream(world, way, when):
    aborting, other = world.guest().pair()[::way]
    if when == "after data":
        aborting.sendall(b"half a body")
    elif when == "window shut":
        fill(aborting)
    elif when == "other's window shut":
        fill(other)
    elif when == "after other's FIN":
        other.shutdown(socket.SHUT_WR)
        assert aborting.recv(1) == b""
    abort(aborting)
    if when == "after data":
        assert other.recv(100) == b"half a body"
    closed = bytes([7])  # TCP_CLOSE, without reading anything
    wait_for(lambda: other.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1) == closed, "a reset")
    with pytest.raises(ConnectionResetError):
        read_all(other)


def test_a_whole_reply_reaches_a_slow_reader_that_wrote_after_the_close(world):
    inside, outside = world.guest().pair()
    reply = os.urandom(250000)
    outside.sendall(reply)
    outside.shutdown(socket.SHUT_WR)
    acknowledged = bytes([5])  # TCP_FIN_WAIT2
    wait_for(lambda: outside.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1) == acknowledged,
             "the reply to be taken")
    outside.close()
    inside.send(b"x")
    time.sleep(2.5)
    assert inside.makefile("rb").read(len(reply)) == reply


def test_a_whole_reply_reaches_a_slow_reader_that_has_closed_its_half(world):
    guest, listener = world.guest(), world.listen()
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    inside = guest.connect(*listener.getsockname())
    outside, reply = world.keep(listener.accept()[0]), os.urandom(250000)
    inside.sendall(bytes(10000))  # the server never reads it, so our FIN waits in the host's kernel
    inside.shutdown(socket.SHUT_WR)
    wait_for(lambda: sh("ss -Htn state fin-wait-1"), "the FIN to be passed on")
    outside.sendall(reply)
    outside.shutdown(socket.SHUT_WR)
    wait_for(lambda: sh("ss -Htn state closing"), "the reply to be taken")
    guest.pair()  # by now the gateway has seen the FIN too
    outside.close()
    time.sleep(2.5)
    assert inside.makefile("rb").read(len(reply)) == reply


def test_deleting_the_device_resets_the_hosts_ends(world):
    guest = world.guest()
    _, outside = guest.pair()
    guest.run("ip", "link", "delete", "tap0", check=True)
    with pytest.raises(ConnectionResetError):
        outside.recv(1)


def test_a_reset_right_after_accept_is_not_a_refusal(world):
    guest, listener = world.guest(), world.listen()

    def greet_and_reset():
        connection = listener.accept()[0]
        connection.send(b"busy")
        abort(connection)
    for _ in range(50):
        serving = Background(greet_and_reset)
        with pytest.raises(ConnectionResetError):
            read_all(guest.connect(*listener.getsockname()))
        serving.result()


@BOTH_WAYS
def test_back_pressure_reaches_the_sender_and_lets_go(world, way):
    sender, receiver = world.guest().pair()[::way]
    sent = fill(sender)
    assert sent < 64 << 20
    sender.shutdown(socket.SHUT_WR)
    assert len(read_all(receiver)) == sent


@BOTH_WAYS
def test_an_urgent_byte_is_not_lost(world, way):
    sender, receiver = world.guest().pair()[::way]
    sender.send(b"before!", socket.MSG_OOB)
    sender.send(b"after")
    received = b""
    while len(received) < 12:
        received += receiver.recv(100)
    assert received == b"before!after"


@BOTH_WAYS
def test_a_thousand_closes_are_passed_on_and_free_their_descriptors(world, way):
    guest, listener = world.guest(), world.listen()
    baseline = guest.descriptors()
    pairs = [(guest.connect(*listener.getsockname()), world.keep(listener.accept()[0]))[::way]
             for _ in range(1000)]
    for closing, _ in pairs:
        closing.close()
    for _, other in pairs:
        assert other.recv(1) == b""
        other.close()
    wait_for(lambda: guest.descriptors() == baseline, "the descriptors to be closed")


def test_a_connection_tracker_in_the_guest_finds_nothing_invalid(world):
    guest = world.guest()
    rules = ("table inet t { chain c { type filter hook input priority 0;"
             " meta l4proto tcp ct state invalid counter drop;"
             " tcp flags & (syn | ack | rst) == 0 counter drop; }; }")
    assert guest.run("nft", rules).returncode == 0
    ends = guest.pair()
    for sender, receiver in (ends, ends[::-1]):
        sent = fill(sender)
        sender.shutdown(socket.SHUT_WR)
        assert len(read_all(receiver)) == sent
    assert guest.run("nft", "list", "ruleset").stdout.count("packets 0 ") == 2


@pytest.mark.parametrize("gateway, loopback", [("10.0.2.2", "127.0.0.1"), ("fd00::2", "::1")])
def test_the_hosts_loopback_is_closed_unless_asked_for(world, gateway, loopback):
    port = world.listen(loopback).getsockname()[1]
    assert error_of_connect(world.guest(), gateway, port) == errno.ECONNREFUSED
    assert world.guest("--host-loopback").connect(gateway, port).getpeername()[0] == gateway


def test_routing_loopback_to_the_gateway_does_not_open_it(world):
    listener, guest = world.listen("127.0.0.1"), world.guest()
    assert guest.run("sh", "-ec", "ip address del 127.0.0.1/8 dev lo;"
                                  "sysctl -qw net.ipv4.conf.all.route_localnet=1").returncode == 0
    inside = guest.make_socket(HOST4)
    inside.settimeout(0.3)
    with pytest.raises(TimeoutError):
        inside.connect(listener.getsockname())
    listener.setblocking(False)
    with pytest.raises(BlockingIOError):
        listener.accept()


def test_the_second_address_of_a_name_is_used_when_the_first_refuses(world):
    world.name_server(f"--host-record=both.test,{HOST4},{HOST6}")
    for live in (HOST4, HOST6):
        port = world.listen(live).getsockname()[1]
        assert world.guest().run("bash", "-c", f": > /dev/tcp/both.test/{port}").returncode == 0


def test_a_route_that_the_host_gains_later_is_used(world):
    guest = world.guest()
    pytest.raises(OSError, guest.connect, "192.168.1.2", 80)
    server = world.neighbour(1).listen(80)
    assert guest.connect("192.168.1.2", 80) and world.keep(server.accept()[0])


def test_only_the_outbound_interface_is_used(world):
    servers = [world.neighbour(number).listen(80) for number in (1, 2)]
    guest = world.guest("--outbound-interface=to2")
    assert guest.connect("192.168.2.2", 80) and world.keep(servers[1].accept()[0])
    other = guest.make_socket(HOST4)
    other.settimeout(0.5)
    pytest.raises(OSError, other.connect, ("192.168.1.2", 80))
