"""--allow and --deny, the closed loopback, and the gateway's own sandbox."""
import socket
import struct
import subprocess
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, PYTHON, ask, execute, in_network_of,
                     process_figure, sh)

UDP = socket.SOCK_DGRAM
OTHER, PRIVATE, LINK_LOCAL = "203.0.113.7", "192.168.7.7", "169.254.7.7"
TRANSLATED = "64:ff9b::cb00:7107"  # OTHER, behind NAT64


@pytest.fixture
def reaches(world):
    """Whether a guest can connect to a server that is on every address, at ports 80 and 443."""
    for address in (OTHER, PRIVATE, LINK_LOCAL, TRANSLATED):
        sh(f"ip address add {address} dev lo nodad 2> /dev/null")
    for port in (80, 443):
        world.keep(socket.create_server(("::", port), family=socket.AF_INET6, dualstack_ipv6=True))

    def attempt(guest, address, port=443):
        try:
            return bool(guest.connect(address, port))
        except ConnectionRefusedError:
            return False
    return attempt


@pytest.mark.parametrize("flags, open_to", [
    ("--deny 203.0.113.0/24", {HOST4, HOST6}), ("--deny ::ffff:203.0.113.7", {HOST4, HOST6}),
    ("--deny :443", set()), ("--deny *:1-442", {HOST4, HOST6, OTHER, TRANSLATED}),
    (f"--allow {HOST4}", {HOST4}), (f"--allow {HOST4}:80", set()), (f"--allow {HOST6}", {HOST6}),
    (f"--allow [{HOST6}]:400-500", {HOST6}), ("--allow 2001:db8::/32:443", {HOST6}),
    (f"--deny {OTHER} --allow 0.0.0.0/0", {HOST4}), ("--allow name.test", set())])
def test_rules_by_network_and_port(world, reaches, flags, open_to):
    guest = world.guest(*flags.split())
    assert {each for each in (HOST4, HOST6, OTHER, TRANSLATED) if reaches(guest, each)} == open_to


def look_up(guest, name, *more):
    return guest.run("dig", "+short", name, *more).stdout.split()[-1:]


@pytest.mark.parametrize("transport", ["+notcp", "+tcp"])
def test_a_name_admits_only_what_the_resolver_gave_for_it(world, reaches, transport):
    world.name_server(f"--host-record=cdn.test,{HOST4},{HOST6}", "--cname=www.good.test,cdn.test",
                      f"--host-record=lan.good.test,{PRIVATE}", f"--host-record=good.test,{OTHER}",
                      f"--host-record=link.good.test,{LINK_LOCAL}",
                      "--host-record=gate.good.test,10.0.2.2")
    guest = world.guest("--host-loopback", "--allow", " *.GOOD.test.:443\r")
    assert not reaches(guest, HOST4)
    assert look_up(guest, "WWW.good.test", transport) == [HOST4]
    assert reaches(guest, HOST4) and not reaches(guest, HOST4, 80) and not reaches(guest, HOST6)
    assert look_up(guest, "www.good.test", "AAAA", transport) == [HOST6] and reaches(guest, HOST6)
    for name, address in [("lan", PRIVATE), ("link", LINK_LOCAL), ("gate", "10.0.2.2")]:
        assert look_up(guest, f"{name}.good.test", transport) == [address]
        assert not reaches(guest, address)
    assert look_up(guest, "good.test", transport) == [] and not reaches(guest, OTHER)


def test_a_private_address_can_be_allowed_too_and_a_name_denied(world, reaches):
    world.name_server(f"--host-record=lan.test,{PRIVATE}", f"--host-record=bad.test,{HOST4}")
    guest = world.guest("--allow=*.test", "--allow=192.168.0.0/16:443", "--deny=bad.test:80")
    assert look_up(guest, "lan.test") and reaches(guest, PRIVATE)
    assert not reaches(guest, PRIVATE, 80)
    assert look_up(guest, "bad.test") and reaches(guest, HOST4) and not reaches(guest, HOST4, 80)


@pytest.mark.parametrize("rule", ["--allow=*.good.test", "--deny=*.test"])
def test_queries_for_other_names_do_not_leave(world, rule):
    servers = [world.bind_udp("127.0.0.53", 53), world.listen("127.0.0.53", 53)]
    guest = world.guest(rule)
    for name in ("secret.evil.test", "evilgood.test", "good.test.evil.test", "evil\\.good.test"):
        for transport in ("+notcp", "+tcp"):
            assert "NXDOMAIN" in guest.run("dig", transport, "+tries=1", name).stdout
    assert "REFUSED" in guest.run("dig", "+opcode=update", "+tries=1", "x.good.test").stdout
    for server in servers:
        server.setblocking(False)
    pytest.raises(BlockingIOError, servers[0].recv, 1)
    pytest.raises(BlockingIOError, servers[1].accept)


def test_udp_and_ping_are_refused_at_once_and_strangers_are_not_heard(world):
    sh("echo 0 0 > /proc/sys/net/ipv4/ping_group_range")
    allowed, denied = world.bind_udp(port=1000), world.bind_udp(port=2000)
    guest = world.guest(f"--allow={HOST4}:1000")
    refused = guest.connect(HOST4, 2000, UDP)
    refused.send(bytes(20000))  # in fragments
    assert "No route" in str(pytest.raises(OSError, refused.recv, 1).value)
    assert "Packet filtered" in guest.run("ping", "-c1", HOST4).stdout
    inside = guest.make_socket(HOST4, UDP)
    inside.sendto(b"hello", (HOST4, 1000))
    mapping = allowed.recvfrom(10)[1]
    denied.sendto(b"stranger", mapping)
    allowed.sendto(b"friend", mapping)
    assert inside.recv(10) == b"friend"
    denied.setblocking(False)
    pytest.raises(BlockingIOError, denied.recv, 1)


def test_the_loopback_is_ruled_under_either_of_its_names(world, reaches):
    for spelling in ("10.0.2.2", "127.0.0.0/8"):
        denying = world.guest("--host-loopback", "--deny", spelling)
        assert not reaches(denying, "10.0.2.2") and not reaches(denying, "fd00::2")
        assert reaches(world.guest("--host-loopback", "--allow", spelling), "10.0.2.2")
        assert not reaches(world.guest("--allow", spelling), "10.0.2.2")


def test_refusals_are_logged_at_a_limited_rate_and_as_text(world, reaches):
    guest = world.guest("--allow=good.test", stderr=subprocess.PIPE)
    guest.run("dig", "a\\010\\027b.test")
    assert not any(reaches(guest, HOST4) for _ in range(500))
    world.finish(guest.gateway)
    lines = guest.gateway.stderr.read().splitlines()
    assert lines[:2] == ["catenet: denied a query for a\\010\\027b.test",
                         f"catenet: denied TCP to {HOST4}:443"] and len(lines) < 30


def checksum(data):
    total = sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xffff
    return struct.pack("!H", 0xffff - total)


def forged_frames(address, port, options=b""):
    """A datagram as the guest's kernel would never send it; for IPv4, whole and in two pieces."""
    ethernet = bytes.fromhex("52550a000202" "020000000001")
    udp = struct.pack("!HHH", 4000, port, 16)
    if ":" in address:
        ends = b"".join(socket.inet_pton(socket.AF_INET6, each) for each in ("fd00::100", address))
        udp += checksum(ends + struct.pack("!HH", 16, 17) + udp + b"12345678") + b"12345678"
        return [ethernet + b"\x86\xdd" + struct.pack("!IHBB", 6 << 28, 16, 17, 64) + ends + udp]
    udp += b"\0\0" + b"12345678"
    frames = []
    for placing, part in [(0, udp), (0x2000, udp[:8]), (1, udp[8:])]:
        start = struct.pack("!BBHHHBB", 0x45 + len(options) // 4, 0, 20 + len(options) + len(part),
                            1, placing, 64, 17)
        rest = socket.inet_aton("10.0.2.100") + socket.inet_aton(address) + options
        frames.append(ethernet + b"\x08\0" + start + checksum(start + rest) + rest + part)
    return frames


def test_no_spelling_gets_round_the_policy_or_the_closed_loopback(world, reaches):
    secret = world.keep(socket.socket(socket.AF_INET6, UDP))
    secret.bind(("::", 999))
    guest = world.guest("--deny", OTHER)
    with in_network_of(guest.pid):
        raw = world.keep(socket.socket(socket.AF_PACKET, socket.SOCK_RAW))
    raw.bind(("tap0", 0))
    frames = [frame for address in (
        "0.0.0.0", "0.1.2.3", "127.0.0.1", "127.9.9.9", "10.0.2.2", "10.0.2.3", "10.0.2.255",
        "224.0.0.1", "255.255.255.255", OTHER, "::", "::1", "::ffff:127.0.0.1", "::127.0.0.1",
        "fd00::2", "fe80::2", "ff02::1", f"::ffff:{OTHER}", TRANSLATED)
        for frame in forged_frames(address, 999)]
    for kind in (131, 137):  # source routes
        frames += forged_frames(HOST4, 999, bytes([1, kind, 7, 4]) + socket.inet_aton(OTHER))
    for frame in frames:
        raw.send(frame)
    for control in (HOST4, HOST6):  # these two show that the frames are well made
        raw.send(forged_frames(control, 999)[0])
    assert [secret.recvfrom(100)[1][0] for _ in range(2)] == [f"::ffff:{HOST4}", HOST6]
    secret.setblocking(False)
    pytest.raises(BlockingIOError, secret.recv, 1)


def test_the_gateway_has_no_capabilities_and_a_filter(world):
    api = world.directory / "api"
    gateway = world.guest("--api-socket", api, program=PLAIN_CATENET).gateway
    status = Path(f"/proc/{gateway.pid}/status").read_text()
    assert all(f"Cap{kind}:\t{'0' * 16}" in status for kind in ("Eff", "Prm", "Bnd"))
    assert [process_figure(gateway.pid, name) for name in ("Seccomp", "NoNewPrivs")] == [2, 1]
    assert "return" in ask(api, "set_path", delay="1ms")
    unconfined = world.guest("--no-sandbox").gateway
    assert process_figure(unconfined.pid, "Seccomp_filters") == process_figure(
        gateway.pid, "Seccomp_filters") - 1


def test_the_guest_cannot_trace_or_read_the_gateway(as_nobody):
    attempt = ("import ctypes, os\n"
               "print(ctypes.CDLL(None).ptrace(0x4206, os.getppid(), 0, 0))\n"
               "open(f'/proc/{os.getppid()}/mem')")
    for catenet in (as_nobody, [CATENET]):
        result = execute(*catenet, "run", PYTHON, "-c", attempt)
        assert result.stdout == "-1\n" and "PermissionError" in result.stderr
