"""The guest's name server."""
import os
import signal
import socket
import struct
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, execute, in_network_of, output_of,
                     process_figure, sh, wait_for)

UDP = socket.SOCK_DGRAM
QUERY = b"id\1\0\0\1\0\0\0\0\0\0\4name\4test\0\0\1\0\1"


def reply_to(query, code=0, padding=0):
    return query[:2] + bytes([0x81, 0x80 | code]) + query[4:] + bytes(padding)


@pytest.mark.parametrize("flags", [[], ["+tcp"], ["@fd00::3"]])
def test_dns(world, flags):
    world.name_server("--host-record=name.test,192.0.2.7")
    assert output_of(CATENET, "run", "dig", "+short", *flags, "name.test") == "192.0.2.7\n"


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


@pytest.mark.parametrize("encoding, end", [("utf-16", "\r\n"), ("ascii", "\r")])
def test_resolv_conf_as_other_systems_save_it(encoding, end):
    Path("/etc/resolv.conf").write_bytes(f"# hosts{end}search one.test{end}".encode(encoding))
    assert output_of(CATENET, "run", "cat", "/etc/resolv.conf").endswith("\nsearch one.test\n")


def test_a_resolv_conf_that_is_a_dangling_link(world):
    os.unlink("/etc/resolv.conf")
    os.symlink("/run/no/such/file", "/etc/resolv.conf")
    result = execute(CATENET, "run", "cat", "/etc/resolv.conf")
    assert (result.stdout, result.stderr) == ("nameserver 10.0.2.3\n", "")


def test_the_guests_resolv_conf_outlives_a_replacement_of_the_hosts(world):
    guest = world.guest()
    for domain in ("one.test", "two.test"):
        Path("/etc/new").write_text(f"nameserver 127.0.0.54\nsearch {domain}\n")
        Path("/etc/new").rename("/etc/resolv.conf")
        wait_for(lambda: Path(f"/proc/{guest.pid}/root/etc/resolv.conf").read_text()
                 == f"nameserver 10.0.2.3\nsearch {domain}\n", "the guest's own file")


@pytest.mark.parametrize("transport", ["+edns", "+noedns", "+tcp", "+bufsize=4096"])
def test_any_record_arrives_as_the_real_server_gave_it(world, transport):
    world.name_server("--srv-host=_x._tcp.test,a.test,80", "--txt-record=t.test,hello",
                      "--dns-rr=h.test,65,000100", "--dns-rr=u.test,65280,cafe",
                      *[f"--txt-record=big.test,{n:0250}" for n in range(15)])
    questions = "_x._tcp.test SRV t.test TXT h.test HTTPS u.test TYPE65280 no.test A big.test TXT"
    dig = ["dig", transport, "+ignore", "+nocmd", "+nostats", "+nocookie", "+qid=1",
           *questions.split()]
    through, direct = world.guest().run(*dig).stdout, output_of(*dig)
    assert sorted(through.splitlines()) == sorted(direct.splitlines())
    assert "NXDOMAIN" in through and "CAFE" in through
    assert (" tc " in through) == (transport in ("+edns", "+noedns"))


def test_a_reply_that_is_too_long_for_the_asker_is_marked_truncated(world):
    server, inside = world.bind_udp("127.0.0.53", 53), world.guest().connect("10.0.2.3", 53, UDP)
    inside.send(QUERY)
    query, sender = server.recvfrom(100)
    server.sendto(b"XX" + reply_to(query)[2:], sender)  # not for this query
    server.sendto(reply_to(query, padding=4000), sender)
    assert inside.recv(5000) == b"id\x83\x80" + QUERY[4:]


@pytest.mark.parametrize("transport", ["+notcp", "+tcp"])
@pytest.mark.parametrize("first", ["closed", "silent", "unroutable", "refusing"])
def test_the_next_server_answers_when_the_first_does_not(world, first, transport):
    if first == "silent":
        world.bind_udp("127.0.0.54", 53), world.listen("127.0.0.54", 53)
    elif first == "refusing":
        world.name_server(address="127.0.0.54")
    world.name_server(f"--address=/name.example/{HOST4}")
    world.write_resolv_conf(f"nameserver {'203.0.113.1' if first == 'unroutable' else '127.0.0.54'}"
                            "\nnameserver 127.0.0.53\n")
    assert world.guest().run("dig", "+short", "+tries=1", transport, "name.example"
                             ).stdout == HOST4 + "\n"


def test_a_silent_server_is_not_waited_for_again_at_once(world):
    silent, live = world.bind_udp("127.0.0.54", 53), world.bind_udp("127.0.0.53", 53)
    world.write_resolv_conf("nameserver 127.0.0.54\nnameserver 127.0.0.53\n")
    inside = world.guest().connect("10.0.2.3", 53, UDP)
    for _ in range(3):
        inside.send(QUERY)
        query, sender = live.recvfrom(100)
        live.sendto(reply_to(query), sender)
        assert inside.recv(100) == reply_to(QUERY)
    assert silent.recv(100) == QUERY
    silent.setblocking(False)
    pytest.raises(BlockingIOError, silent.recv, 100)


def test_with_no_server_the_guest_hears_so_at_once(world):
    assert "SERVFAIL" in world.guest().run("dig", "+tries=1", "+timeout=5", "name.test").stdout


def test_it_follows_a_link_that_is_replaced_to_an_ipv6_server(world):
    world.name_server("--address=/name.test/192.0.2.1")
    world.name_server("--address=/name.test/192.0.2.2", address=HOST6)
    guest = None
    for number, server in enumerate(["127.0.0.53", HOST6], 1):
        (world.directory / str(number)).write_text(f"nameserver {server}\n")
        Path("/etc/new").symlink_to(world.directory / str(number))
        Path("/etc/new").rename("/etc/resolv.conf")
        guest = guest or world.guest()
        assert guest.run("dig", "+short", "@10.0.2.3", "name.test").stdout == f"192.0.2.{number}\n"


def test_queries_over_tcp_may_come_together_and_in_pieces(world):
    world.name_server(f"--address=/name.test/{HOST4}")
    inside = world.guest().connect("10.0.2.3", 53)
    inside.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in (struct.pack("!H", len(QUERY)) + QUERY) * 3:
        inside.send(bytes([byte]))
    inside.shutdown(socket.SHUT_WR)
    assert inside.makefile("rb").read().count(socket.inet_aton(HOST4)) == 3


@pytest.mark.parametrize("asked, served", [("10.0.2.3", "127.0.0.53"), (HOST4, HOST4)])
@pytest.mark.plain
def test_50000_queries_leave_nothing_behind_and_long_flows_alone(world, asked, served):
    guest = world.guest(program=PLAIN_CATENET)
    server, peer = world.bind_udp(served, 53), world.bind_udp()
    (inside, outside), long_udp = guest.pair(), guest.connect(*peer.getsockname(), UDP)
    long_udp.send(b"first")
    mapping, descriptors, memory = peer.recvfrom(10)[1], guest.descriptors(), []
    with in_network_of(guest.pid):
        for number in range(50000):
            with socket.socket(type=UDP) as asker:
                asker.sendto(QUERY, (asked, 53))
                query, sender = server.recvfrom(100)
                server.sendto(reply_to(query), sender)
                assert asker.recv(100) == reply_to(QUERY)
            if number in (5000, 49999):
                memory.append(process_figure(guest.gateway.pid, "RssAnon"))
    assert guest.descriptors() == descriptors and memory[1] - memory[0] < 200
    long_udp.send(b"again"), inside.send(b"alive")
    assert (peer.recvfrom(10)[1], outside.recv(10)) == (mapping, b"alive")


def test_a_name_server_at_a_scoped_address(world):
    sh("ip address add fe80::53/64 dev lo nodad")
    server = world.keep(socket.socket(socket.AF_INET6, UDP))
    server.bind(("fe80::53", 53, 0, socket.if_nametoindex("lo")))
    world.write_resolv_conf("nameserver fe80::53%lo\r\n")
    world.guest().connect("10.0.2.3", 53, UDP).send(QUERY)
    assert server.recv(100) == QUERY


def test_an_idle_connection_to_the_resolver_is_closed(world):
    connection = world.guest("--udp-timeout=200ms").connect("10.0.2.3", 53)
    connection.send(b"\0")
    assert connection.recv(1) == b""


class Burst:
    """One query stays unanswered, so that the gateway has a reason to keep the others' sockets."""

    def __init__(self, world, *flags, address="127.0.0.53", server=None):
        world.write_resolv_conf(f"nameserver {address}\n")
        self.server, self.guest = server or world.bind_udp(address, 53), world.guest(*flags)
        self.inside = self.guest.connect("10.0.2.3", 53, UDP)
        self.unanswered = self.ask(b"un" + QUERY[2:])

    def ask(self, query=QUERY):
        """Returns where it came from. Its ID must be the one that the guest drew."""
        self.inside.send(query)
        passed_on, sender = self.server.recvfrom(100)
        assert passed_on == query
        return sender

    def answer(self, sender, query=QUERY):
        self.server.sendto(reply_to(query), sender)
        assert self.inside.recv(100) == reply_to(query)


def socket_at(port):
    """The inode of the host's socket with that port, if there is one."""
    rows = [line.split() for name in ("udp", "udp6")
            for line in Path("/proc/thread-self/net", name).read_text().splitlines()[1:]]
    return next((row[9] for row in rows if row[1].endswith(f":{port:04X}")), None)


@pytest.mark.parametrize("address", ["127.0.0.53", HOST6])
def test_a_socket_that_is_used_again_has_a_new_random_port(world, address):
    burst, ports, sockets = Burst(world, address=address), [], set()
    for _ in range(400):
        query = os.urandom(2) + QUERY[2:]
        sender = burst.ask(query)
        ports.append(sender[1])
        sockets.add(socket_at(sender[1]))
        burst.answer(sender, query)
        assert not socket_at(sender[1])
    steps = {after - before for before, after in zip(ports, ports[1:])}
    assert len(sockets) < 200
    assert len(set(ports)) > 370 and len(steps) > 370 and max(ports) - min(ports) > 20000


@pytest.mark.parametrize("early", [False, True], ids=["late", "queued"])
def test_what_comes_to_an_old_port_answers_no_later_query(world, early):
    burst, stale = Burst(world), reply_to(QUERY, code=3)
    for _ in range(20):
        old = burst.ask()
        burst.guest.gateway.send_signal(signal.SIGSTOP)
        for reply in [reply_to(QUERY)] + [stale] * 2 * early:
            burst.server.sendto(reply, old)
        burst.inside.send(QUERY)  # so that it is taken in the same turn as the reply
        burst.guest.gateway.send_signal(signal.SIGCONT)
        new = burst.server.recvfrom(100)[1]
        assert burst.inside.recv(100) == reply_to(QUERY)
        if new != old:
            burst.server.sendto(stale, old)
        burst.answer(new)


def test_a_socket_that_is_used_again_hears_only_its_server(world):
    burst = Burst(world)
    for stranger in world.bind_udp("127.0.0.54", 53), world.bind_udp("127.0.0.53", 54):
        burst.answer(burst.ask())
        sender = burst.ask()
        stranger.sendto(reply_to(QUERY, code=3), sender)
        burst.answer(sender)


def test_a_socket_that_is_used_again_follows_a_change_of_server(world):
    burst = Burst(world)
    for address in HOST4, HOST6, "::1", "127.0.0.54":
        server = world.bind_udp(address, 53)
        burst.answer(burst.ask())
        world.write_resolv_conf(f"nameserver {address}\n")
        burst.server = server
        assert burst.ask()[0] == address.replace(".54", ".1")


def test_few_sockets_are_kept_after_a_burst_and_not_for_long(world):
    burst = Burst(world)
    before = burst.guest.descriptors()
    for sender in [burst.ask() for _ in range(200)]:
        burst.answer(sender)
    assert burst.guest.descriptors() <= before + 64
    burst.answer(burst.unanswered, b"un" + QUERY[2:])
    wait_for(lambda: burst.guest.descriptors() == before - 1, "the sockets to be closed")


def test_every_query_of_a_burst_leaves_by_the_outbound_interface(world):
    """The routes prefer the first neighbour, and both have the server's address."""
    servers = []
    for number in 1, 2:
        with in_network_of(world.neighbour(number).pid):
            sh("ip address add 203.0.113.53/32 dev eth0")
            servers.append(world.bind_udp("203.0.113.53", 53))
        sh(f"ip route add 203.0.113.53 via 192.168.{number}.2 metric {number}")
    burst = Burst(world, "--outbound-interface=to2", address="203.0.113.53", server=servers[1])
    for _ in range(5):
        burst.answer(burst.ask())


@pytest.mark.parametrize("link", ["--link=tap", "--link=veth"])
def test_queries_that_come_together_and_cannot_be_sent_go_to_the_next_server(world, link):
    """Had the first seemed silent rather than failed, it would not be asked in the second round."""
    sh("nft 'add table ip t; add chain ip t c { type filter hook output priority 0; };"
       " add rule ip t c ip daddr 127.0.0.54 counter drop'")
    world.write_resolv_conf("nameserver 127.0.0.54\nnameserver 127.0.0.53\n")
    server, guest = world.bind_udp("127.0.0.53", 53), world.guest(link)
    inside = guest.connect("10.0.2.3", 53, UDP)
    queries = [b"%02d" % number + QUERY[2:] for number in range(50)]
    for _ in range(2):
        guest.gateway.send_signal(signal.SIGSTOP)
        for query in queries:
            inside.send(query)
        guest.gateway.send_signal(signal.SIGCONT)
        for query, sender in [server.recvfrom(100) for _ in queries]:
            server.sendto(reply_to(query), sender)
        assert sorted(inside.recv(100) for _ in queries) == [reply_to(query) for query in queries]
    assert "packets 100 " in sh("nft list table ip t")
