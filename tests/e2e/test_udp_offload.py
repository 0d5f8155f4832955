"""UDP in super-datagrams: whatever is joined or cut on the way, the same datagrams arrive."""
import contextlib
import json
import os
import re
import signal
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from datagrams import (UDP, UDP_GRO, UDP_SEGMENT, check_super_datagrams, expect, introduce,
                       need_offloads, pair, send_super)
from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, family_of, output_of, process_figure,
                     sh, tshark, wait_for)

IP_RECVTTL = 12
BOTH_FAMILIES = pytest.mark.parametrize("host", [HOST4, HOST6], ids=["4", "6"])
# Runs that end with a shorter datagram, a longer, an empty one, 64 datagrams and 64 KiB.
MIXED = ([100] * 5 + [99, 100, 100, 101, 0, 0, 7, 7, 0] + [1] * 70 + [1200] * 60 +
         [1452, 1452, 1453, 1453, 1472, 1472, 1473, 1473, 9000, 9000, 40000, 3])


@contextlib.contextmanager
def paused(pid):
    """So that what is sent meanwhile is found all at once."""
    os.kill(pid, signal.SIGSTOP)
    wait_for(lambda: Path(f"/proc/{pid}/stat").read_text().split()[2] in "Tt", "it to stop")
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def send_burst(guest, sender, sizes):
    datagrams = [os.urandom(size) for size in sizes]
    with paused(guest.gateway.pid):
        for datagram in datagrams:
            sender.send(datagram)
    return datagrams


def counters(api):
    return json.loads(output_of(CATENET, "status", "--json", api))["counters"]


@BOTH_FAMILIES
@pytest.mark.parametrize("flag", ["--link=tap", "--link=veth", "--delay=1ms", "--max-memory=1mb"])
def test_boundaries_and_order_are_kept(world, host, flag):
    guest = world.guest(flag)
    ends = pair(world, guest, host)
    check_super_datagrams(ends)
    for sender, receiver in (ends, ends[::-1]):
        expect(receiver, send_burst(guest, sender, MIXED))


@BOTH_FAMILIES
@pytest.mark.parametrize("link", ["tap", "veth"])
def test_a_receiver_that_asks_for_gro_gets_them_joined(world, host, link):
    need_offloads()
    guest = world.guest(f"--link={link}")
    ends = pair(world, guest, host)
    for sender, receiver in (ends, ends[::-1]):
        receiver.setsockopt(socket.SOL_UDP, UDP_GRO, 1)
        for send in (lambda: send_burst(guest, sender, [1200] * 40 + [5]),
                     lambda: send_super(sender, 48005, 1200)):
            sent = b"".join(send())
            assert receiver.recvmsg(65536, 100)[:2] == (
                sent, [(socket.SOL_UDP, UDP_GRO, struct.pack("i", 1200))])


def test_a_tap_passes_a_super_datagram_in_one_frame(world):
    need_offloads()
    guest = world.guest("--link=tap")
    inside, outside = pair(world, guest)

    def frames():
        return int(guest.run("cat", "/sys/class/net/tap0/statistics/tx_packets").stdout)
    before = frames()
    expect(outside, send_super(inside, 60000, 1200))
    assert frames() - before < 10


@BOTH_FAMILIES
def test_datagrams_with_different_headers_are_not_joined(world, host):
    guest = world.guest()
    ends = inside, outside = pair(world, guest, host)
    level, tos, want_tos, ttl, want_ttl = (
        (socket.IPPROTO_IP, socket.IP_TOS, socket.IP_RECVTOS, socket.IP_TTL, IP_RECVTTL)
        if host == HOST4 else (socket.IPPROTO_IPV6, socket.IPV6_TCLASS, socket.IPV6_RECVTCLASS,
                               socket.IPV6_UNICAST_HOPS, socket.IPV6_RECVHOPLIMIT))

    def marks_after(sender, receiver, option, want, values):
        receiver.setsockopt(level, want, 1)
        with paused(guest.gateway.pid):
            for value in values:
                sender.setsockopt(level, option, value)
                sender.send(b"same size")
        marks = [max(receiver.recvmsg(100, 100)[1][0][2]) for _ in values]
        receiver.setsockopt(level, want, 0)
        return marks
    for way in (ends, ends[::-1]):
        assert marks_after(*way, tos, want_tos, [2, 2, 3, 3, 184]) == [2, 2, 3, 3, 184]
    assert marks_after(inside, outside, ttl, want_ttl, [9, 9, 5, 5, 9]) == [8, 8, 4, 4, 8]


def test_datagrams_of_different_ends_are_not_joined(world):
    guest, servers = world.guest(), [world.bind_udp() for _ in range(2)]
    clients = [guest.make_socket(HOST4, UDP) for _ in range(2)]
    pair(world, guest)
    order = [(0, 0), (0, 0), (0, 1), (0, 1), (1, 1), (1, 1), (1, 0), (0, 0)]
    with paused(guest.gateway.pid):
        for client, server in order:
            clients[client].sendto(bytes([client, server]), servers[server].getsockname())
    heard = [(server, *servers[server].recvfrom(10)) for _, server in order]
    assert [(tuple(data), server) for server, data, _ in heard] == [(o, o[1]) for o in order]
    assert len({(data[0], sender) for _, data, sender in heard}) == 2
    with paused(guest.gateway.pid):
        for server, data, sender in heard:
            servers[server].sendto(data, sender)
    for client, server in order:
        assert clients[client].recvfrom(10) == (bytes([client, server]),
                                                servers[server].getsockname())


def icmp_errors(inside, count):
    """The errno and the MTU of each."""
    def take():
        with contextlib.suppress(BlockingIOError):
            return inside.recvmsg(0, 100, socket.MSG_ERRQUEUE)[1][0][2]
    inside.setblocking(False)
    return [struct.unpack_from("I4xI", wait_for(take, "an error")) for _ in range(count)]


def ask_for_errors(inside):
    ip_recverr, ipv6_recverr = 11, 25
    inside.setsockopt(*((socket.IPPROTO_IP, ip_recverr) if inside.family == socket.AF_INET else
                        (socket.IPPROTO_IPV6, ipv6_recverr)), 1)
    return inside


def test_each_datagram_is_denied_and_counted(world):
    api = world.directory / "api"
    guest = world.guest(f"--deny={HOST4}:9", f"--api-socket={api}")
    pair(world, guest)
    inside = ask_for_errors(guest.connect(HOST4, 9, UDP))
    send_super(inside, 500, 100)
    assert len(icmp_errors(inside, 5)) == 5
    send_burst(guest, inside, [100] * 3)
    assert len(icmp_errors(inside, 3)) == 3
    assert counters(api)["denied"] == 8


def test_the_counters_count_datagrams(world):
    api = world.directory / "api"
    ends = pair(world, world.guest(f"--api-socket={api}"))
    before = counters(api)
    for sender, receiver in (ends, ends[::-1]):
        expect(receiver, send_super(sender, 50000, 1000))
    after = counters(api)
    for way in ("in", "out"):  # the guest may have said a little more
        assert 50 <= after[f"packets_{way}"] - before[f"packets_{way}"] < 60
        assert 0 <= after[f"bytes_{way}"] - before[f"bytes_{way}"] - 50 * 1042 < 1000


@BOTH_FAMILIES
def test_a_closed_port_is_reported(world, host):
    inside = world.guest().connect(host, 9, UDP)
    send_super(inside, 500, 100)
    with pytest.raises(ConnectionRefusedError):
        inside.recv(10)


@pytest.mark.parametrize("far", ["192.168.1.2", "2001:db8:1::2"], ids=["4", "6"])
def test_each_that_is_too_big_for_the_hosts_link_is_reported_and_the_last_passes(world, far):
    server, guest = world.neighbour(1).listen(7, far, UDP), world.guest()
    sh("ip link set to1 mtu 1300")
    inside, outside = introduce(ask_for_errors(guest.connect(far, 7, UDP)), server)
    expect(outside, send_burst(guest, inside, [1400, 1400, 1400, 100])[3:])
    assert icmp_errors(inside, 3) == [(90, 1300)] * 3


def test_those_that_may_be_fragmented_are(world):
    ip_mtu_discover = 10
    server, guest = world.neighbour(1).listen(7, "192.168.1.2", UDP), world.guest()
    sh("ip link set to1 mtu 1300")
    inside, outside = introduce(guest.connect("192.168.1.2", 7, UDP), server)
    inside.setsockopt(socket.IPPROTO_IP, ip_mtu_discover, 0)
    expect(outside, send_super(inside, 56100, 1400))


def test_the_hosts_datagrams_are_fragmented_for_a_narrow_link(world):
    inside, outside = pair(world, world.guest("--mtu=1280"))
    expect(inside, send_super(outside, 14100, 1400))


@BOTH_FAMILIES
def test_a_published_port_carries_them(world, host):
    guest = world.guest(f"--publish={f'[{host}]' if ':' in host else host}:7000:7/udp")
    inside = guest.listen(7, "::" if ":" in host else "", UDP)
    outside = world.keep(socket.socket(family_of(host), UDP))
    outside.connect((host, 7000))
    ends = introduce(outside, inside)
    check_super_datagrams(ends)
    for sender, receiver in (ends, ends[::-1]):
        expect(receiver, send_burst(guest, sender, MIXED))


def test_a_super_datagram_too_long_for_ipv4_reaches_an_ipv4_guest(world):
    need_offloads()
    sh("ip link set lo gso_max_size 131072")  # or a new kernel cuts it before we see it
    guest = world.guest("--mtu=1279", f"--publish=[{HOST6}]:7000:7/udp")  # too narrow for IPv6
    outside = world.keep(socket.socket(socket.AF_INET6, UDP))
    outside.connect((HOST6, 7000))
    outside, inside = introduce(outside, guest.listen(7, "", UDP))
    expect(inside, send_super(outside, 65527, 1200))


def test_a_proxy_is_given_single_datagrams(world):
    inside, outside = pair(world, world.guest(f"--proxy={world.proxy('socks5')}"))
    expect(outside, send_super(inside, 5001, 1000))


def test_each_query_of_a_super_datagram_is_answered(world):
    world.name_server(f"--host-record=a.test,{HOST4}")
    inside = world.guest().connect("10.0.2.3", 53, UDP)
    queries = [struct.pack("!6H", number, 0x100, 1, 0, 0, 0) + b"\1a\4test\0\0\1\0\1"
               for number in range(3)]
    inside.sendmsg(queries, [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", len(queries[0])))])
    assert sorted((reply[1], reply[-4:]) for reply in (inside.recv(512) for _ in queries)) == [
        (number, socket.inet_aton(HOST4)) for number in range(3)]


@BOTH_FAMILIES
def test_a_capture_shows_single_datagrams(world, host):
    capture = world.directory / "capture.pcap"
    guest = world.guest(f"--pcap={capture}")
    ends = pair(world, guest, host)
    for sender, receiver in (ends, ends[::-1]):
        expect(receiver, send_super(sender, 2500, 1000))
    world.finish(guest.gateway)
    assert tshark(capture, "udp.length > 100", "udp.length", "udp.checksum.status") == [
        ["1008", "1"], ["1008", "1"], ["508", "1"]] * 2


@pytest.mark.parametrize("fault, tries", [("sendmsg:error=EIO", 2), ("sendmsg:error=EINVAL", 4),
                                          ("getsockopt:error=ENOPROTOOPT", 0)])
def test_a_host_that_does_not_cut_udp_is_sent_batches(world, real_root, fault, tries):
    """Each try is made twice, and only EINVAL may be different next time."""
    need_offloads()
    guest, log = world.guest("--link=tap", program=PLAIN_CATENET), world.directory / "calls"
    inside, outside = pair(world, guest)
    tracer = world.start("strace", "-o", log, f"--inject={fault}", "-p", guest.gateway.pid,
                         stderr=subprocess.PIPE)
    assert "attached" in tracer.stderr.readline()
    for _ in range(2):
        expect(outside, send_super(inside, 38400, 1200))
    wait_for(lambda: len(re.findall(r"^sendmmsg.* = 16$", log.read_text(), re.M)) == 4,
             "four batches")
    assert len(re.findall(r"^sendmsg.*SOL_UDP", log.read_text(), re.M)) == tries


def test_a_run_that_the_hosts_queue_dropped_is_not_sent_again(world, real_root):
    """Some of its datagrams may have left before the one that was dropped."""
    need_offloads()
    guest = world.guest("--link=tap", program=PLAIN_CATENET)
    inside, outside = pair(world, guest)
    tracer = world.start("strace", "-o", os.devnull, "--inject=sendmsg:error=ENOBUFS:when=1",
                         "-p", guest.gateway.pid, stderr=subprocess.PIPE)
    assert "attached" in tracer.stderr.readline()
    send_super(inside, 2400, 1200)
    expect(outside, send_super(inside, 2000, 1000))


def test_a_tap_that_does_not_cut_udp(world):
    """So it was before Linux 6.2."""
    log = world.directory / "calls"
    ends = pair(world, world.guest("--link=tap", program=PLAIN_CATENET, prefix=[
        "strace", "-Do", log, "--trace=ioctl", "--inject=ioctl:error=EINVAL:when=1"]))
    check_super_datagrams(ends)
    assert re.search(r"TUNSETOFFLOAD.*INJECTED", log.read_text())
    ends[0].setsockopt(socket.SOL_UDP, UDP_GRO, 1)
    expect(ends[0], send_super(ends[1], 5000, 1000))


def test_a_veth_on_an_old_kernel(world):
    ends = pair(world, world.guest("--link=veth", prefix=["setarch", "--uname-2.6"]))
    check_super_datagrams(ends)
    ends[0].setsockopt(socket.SOL_UDP, UDP_GRO, 1)
    expect(ends[0], send_super(ends[1], 5000, 1000))


def test_a_standing_queue_of_super_datagrams_is_shed_but_a_burst_is_not(world):
    need_offloads()
    api = world.directory / "api"
    guest = world.guest("--link=tap", f"--api-socket={api}")
    flood, (inside, outside) = pair(world, guest), pair(world, guest)

    def taken_of(count):
        before = counters(api)["bytes_in"]
        with paused(guest.gateway.pid):
            for number in range(count):
                send_super(flood[0], 60000, 1200)
                if number % 100 == 99:
                    inside.send(b"small")
        expect(outside, [b"small"] * (count // 100))
        return (counters(api)["bytes_in"] - before) // (50 * 1242)
    assert taken_of(700) == 700
    assert 1500 < taken_of(3000) < 2500
    assert taken_of(700) == 700


def test_reading_in_batches_keeps_to_the_budget(world):
    guest = world.guest("--max-memory=1mb", program=PLAIN_CATENET)
    inside, outside = pair(world, guest)
    before = process_figure(guest.gateway.pid, "RssAnon")
    expect(inside, send_burst(guest, outside, [1] * 2))
    send_burst(guest, outside, [60000] * 32)
    inside.recv(65536)
    wait_for(lambda: not re.search(r"^UNCONN +[1-9]", sh("ss -Hau"), re.M), "all to be read")
    assert process_figure(guest.gateway.pid, "RssAnon") - before < 1024
