"""The library on a TUN device, as client and as server, against the Linux kernel."""
import json
import os
import socket

import pytest

from harness import BUILD, Background, family_of, need_tun_device, read_all, sh, tshark

ADDRESSES = {4: ("192.0.2.1", "192.0.2.2"), 6: ("2001:db8:1::1", "2001:db8:1::2")}
LINUX, OURS = ADDRESSES[4]
ECHO_PORT = 7
FEATURE_FAST_OPEN = 16
PATIENCE = 120  # heavy loss can mean several timeouts in a row
ROLES = pytest.mark.parametrize("role", ["client", "server"])


def echo(connection):
    with connection:
        connection.settimeout(PATIENCE)
        while data := connection.recv(1 << 16):
            connection.sendall(data)


def ask_for_echo(address, size, fast_open=False, urgent=0):
    data = os.urandom(size)
    with socket.socket(family_of(address)) as connection:
        connection.settimeout(None)
        if fast_open:
            sent = connection.sendto(data[:100], socket.MSG_FASTOPEN, (address, ECHO_PORT))
        else:
            connection.connect((address, ECHO_PORT))
            sent = connection.send(data[:urgent], socket.MSG_OOB) if urgent else 0
        connection.settimeout(PATIENCE)
        reading = Background(read_all, connection)
        connection.sendall(data[sent:])
        connection.shutdown(socket.SHUT_WR)
        assert reading.result(PATIENCE) == data


def exchange(world, role, size, version=4, connections=1, serve=echo, **settings):
    """Has `size` bytes echoed. Returns catenet's account of each connection, and its capture."""
    need_tun_device()
    linux, ours = ADDRESSES[version]
    capture = world.directory / "tun.pcap"
    settings.update(bytes=size, connections=connections, pcap=capture)
    if role == "client":
        settings.update(connect=linux)
    peer = world.start(BUILD / "tests/tun_peer", ours, *(f"{k}={v}" for k, v in settings.items()))
    assert peer.stdout.readline() == "ready\n"
    sh(f"ip address add {linux}/24 dev tun0 {'nodad' * (version == 6)}; ip link set tun0 up")
    listener = world.listen(linux, ECHO_PORT)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_FASTOPEN, 5)
    print(file=peer.stdin, flush=True)
    for _ in range(connections):
        if role == "client":
            serve(listener.accept()[0])
        else:
            Background(ask_for_echo, ours, size, settings.get("fast_open"),
                       settings.get("urgent")).result(PATIENCE)
    assert peer.wait(PATIENCE) == 0
    reports = [json.loads(line) for line in peer.stdout]
    assert [report["received"] for report in reports] == [size] * connections
    return reports, capture


@ROLES
@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("offloads", [0, 1])
@pytest.mark.parametrize("impaired", [False, True])
def test_data_crosses_both_ways(world, role, version, offloads, impaired):
    path = dict(loss=50_000, reorder=30_000, delay=500) if impaired else {}
    size = (16 if offloads else 2) << 20  # enough packets that some are sure to be lost
    (report,), capture = exchange(world, role, size, version, offloads=offloads, **path)
    assert report["retransmitted"] > 0 or not impaired
    senders = {row[0] for row in tshark(capture, "tcp.len > 1500", "_ws.col.Source")}
    assert senders == (set(ADDRESSES[version]) if offloads else set())


def senders_of(capture, display_filter):
    return {row[0] for row in tshark(capture, display_filter, "ip.src")}


@ROLES
def test_sack_and_timestamps_are_in_use(world, role):
    _, capture = exchange(world, role, 2 << 20, loss=10_000, delay=2000)
    assert senders_of(capture, "tcp.options.sack_le") == {LINUX, OURS}
    assert not tshark(capture, "tcp && !tcp.options.timestamp.tsval && tcp.flags.reset == 0")
    rows = tshark(capture, "tcp.flags.ack == 1 && tcp.options.timestamp.tsval", "ip.src",
                  "tcp.options.timestamp.tsval", "tcp.options.timestamp.tsecr")
    ours = {value for sender, value, _ in rows if sender == OURS}
    assert len(ours & {echoed for sender, _, echoed in rows if sender == LINUX}) > 10
    # Only holes were resent: with go-back-N it would be most of a window for each loss.
    resent = tshark(capture, f"ip.src == {OURS} && tcp.len > 0", "tcp.len")
    assert sum(int(row[0]) for row in resent) < 1.05 * (2 << 20)


@ROLES
def test_ecn_is_in_use(world, role):
    sh("sysctl -qw net.ipv4.tcp_ecn=1")
    sh("sysctl -qw net.ipv4.tcp_congestion_control=reno")  # BBR would ignore the marks
    _, capture = exchange(world, role, 2 << 20, ecn=1, rate=20_000_000, delay=2000, mark_after=500)
    for flag in ("tcp.flags.ece", "tcp.flags.cwr"):
        assert senders_of(capture, f"{flag} == 1 && tcp.flags.syn == 0") == {LINUX, OURS}
    assert senders_of(capture, "ip.dsfield.ecn == 2 && tcp.len > 0") == {LINUX, OURS}


@ROLES
def test_fast_open_is_in_use(world, role):
    sh("sysctl -qw net.ipv4.tcp_fastopen=3")
    reports, capture = exchange(world, role, 5000, connections=2, fast_open=1, delay=2000)
    assert [report["features"] & FEATURE_FAST_OPEN for report in reports] == [0, FEATURE_FAST_OPEN]
    (syn,) = tshark(capture, "tcp.flags.syn == 1 && tcp.len > 0", "tcp.len", "ip.src")
    assert syn[1] == (OURS if role == "client" else LINUX)
    assert tshark(capture, f"tcp.flags.syn == 1 && tcp.ack == {int(syn[0]) + 1}")


def test_linux_finds_our_urgent_mark(world):
    def echo_around_the_mark(connection):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)
        connection.settimeout(None)
        before = connection.recv(1000, socket.MSG_WAITALL)  # it stops at the urgent byte
        assert len(before) == 299
        connection.sendall(before)
        echo(connection)
    _, capture = exchange(world, "client", 1000, serve=echo_around_the_mark, urgent=300)
    assert senders_of(capture, "tcp.flags.urg == 1") == {OURS}


def test_we_find_linuxs_urgent_mark(world):
    (report,), capture = exchange(world, "server", 1000, urgent=300)
    assert report["urgent_end"] == 300
    assert senders_of(capture, "tcp.flags.urg == 1") == {LINUX}
