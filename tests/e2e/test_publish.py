"""Published ports, and `catenet status`."""
import contextlib
import json
import os
import re
import select
import socket
import subprocess
import time

import pytest

from harness import (CATENET, HOST4, Background, abort, ask, execute, family_of, output_of,
                     read_all, sh, wait_for)

TCP, UDP = socket.SOCK_STREAM, socket.SOCK_DGRAM


def dial(world, address, port, kind=TCP):
    client = world.keep(socket.socket(family_of(address), kind))
    client.connect((address, port))
    return client


def greet(client, server):
    """Returns the client's address as the server sees it."""
    client.send(b"hello")
    if server.type == UDP:
        data, seen = server.recvfrom(10)
        server.sendto(data.upper(), seen)
    else:
        connection, seen = server.accept()
        with connection:
            connection.send(connection.recv(10).upper())
    assert client.recv(10) == b"HELLO"
    return seen[:2]


@pytest.mark.parametrize("kind, suffix", [(TCP, ""), (UDP, "/udp")])
def test_by_default_both_loopbacks_and_nothing_else_lead_to_ipv4(world, kind, suffix):
    server = world.guest("-p", f"8080:80{suffix}").listen(80, kind=kind)
    for address in ("127.0.0.1", "::1"):
        assert greet(dial(world, address, 8080, kind), server)[0] == "10.0.2.2"
    with pytest.raises(ConnectionRefusedError):
        greet(client := dial(world, HOST4, 8080, kind), client)


@pytest.mark.parametrize("kind, suffix", [(TCP, "/tcp"), (UDP, "/udp")])
@pytest.mark.parametrize("anywhere, host", [("0.0.0.0", HOST4), ("::", "2001:db8::1")])
def test_the_guest_sees_each_remote_clients_own_address(world, kind, suffix, anywhere, host):
    neighbours = [world.neighbour(1), world.neighbour(2)]
    guest = world.guest("--allow=nothing.test", "--publish", f"[{anywhere}]:8080:80{suffix}")
    server = guest.listen(80, anywhere, kind)
    for neighbour in neighbours:
        client = neighbour.connect(host, 8080, kind)
        assert greet(client, server) == client.getsockname()[:2]


def test_a_range_is_published_port_by_port(world):
    guest = world.guest("-p", " 127.0.0.1:7000-7002:80-82/TCP\r", "-p", "9000")
    for outside, inside in [(7000, 80), (7002, 82), (9000, 9000)]:
        server = guest.listen(inside)
        greet(dial(world, "127.0.0.1", outside), server)


def test_large_datagrams_cross_a_published_port(world):
    server = world.guest("-p", "8080:80/udp").listen(80, kind=UDP)
    client, data = dial(world, "127.0.0.1", 8080, UDP), os.urandom(60000)
    client.send(data)
    server.sendto(*server.recvfrom(65536))
    assert client.recv(65536) == data


def test_a_client_of_a_closed_port_is_reset(world):
    world.guest("-p", "8080:80")
    with pytest.raises(ConnectionResetError):
        dial(world, "127.0.0.1", 8080).recv(1)


@pytest.mark.parametrize("way", [1, -1])
def test_half_closes_and_resets_cross(world, way):
    server, data = world.guest("-p", "8080:80").listen(80), os.urandom(8 << 20)
    first, second = (dial(world, "127.0.0.1", 8080), world.keep(server.accept()[0]))[::way]
    reading = Background(read_all, second)
    first.sendall(data)
    first.shutdown(socket.SHUT_WR)
    assert reading.result() == data
    second.sendall(b"half a reply")
    abort(second)
    with pytest.raises(ConnectionResetError):
        read_all(first)


def test_a_client_that_closes_at_once_is_still_heard(world):
    server = world.guest("-p", "8080:80", "--delay=20ms").listen(80)
    dial(world, "127.0.0.1", 8080).close()
    assert read_all(world.keep(server.accept()[0])) == b""


def test_a_port_that_is_taken_stops_the_program_from_running(world):
    world.listen("127.0.0.1", 8080)
    result = execute(CATENET, "run", "-p", "8080:80", "echo", "ran")
    assert (result.returncode, result.stdout) == (125, "")
    assert re.search("127.0.0.1:8080/tcp: Address (already )?in use", result.stderr)  # glibc, musl


def test_ports_are_added_listed_and_removed_as_slirp4netns_does_it(world):
    api = world.directory / "api"
    server = world.guest("--api-socket", api).listen(80)
    request = {"proto": "tcp", "host_addr": "", "host_port": 8080, "guest_port": 80}
    assert ask(api, "add_hostfwd", **request) == {"return": {"id": 1}}
    assert "in use" in ask(api, "add_hostfwd", **request)["error"]["desc"]
    for bad in ({"proto": "sctp"}, {"host_port": 65536}, {"guest_port": "80"}, {"guest_addr": "x"}):
        assert list(bad)[0] in ask(api, "add_hostfwd", **{**request, **bad})["error"]["desc"]
    entries = [{**request, "id": 1, "host_addr": "0.0.0.0", "guest_addr": "10.0.2.100"}]
    assert ask(api, "list_hostfwd") == {"entries": entries, "return": {"entries": entries}}
    client, accepted = dial(world, HOST4, 8080), world.keep(server.accept()[0])
    assert ask(api, "remove_hostfwd", id=1) == {"return": {}}
    assert "error" in ask(api, "remove_hostfwd", id=1)
    pytest.raises(ConnectionRefusedError, dial, world, HOST4, 8080)
    client.send(b"still")
    assert accepted.recv(10) == b"still"


def test_status_shows_connections_and_counters(world):
    api = world.directory / "api"
    guest = world.guest("--api-socket", api, "--cc=bbr", "-p", "127.0.0.1:8080:80")
    inside, outside = guest.pair()
    inside.send(b"hello")
    outside.recv(10)
    guest.connect(*world.bind_udp().getsockname(), UDP).send(b"")
    wait_for(lambda: ask(api, "get_status")["return"]["flow_count"] == 2, "both flows")
    tcp, udp = json.loads(output_of(CATENET, "status", api, "--json"))["flows"]
    assert (tcp["state"], tcp["received_bytes"], udp["proto"]) == ("ESTABLISHED", 5, "udp")
    assert (tcp["guest_addr"], tcp["guest_port"]) == inside.getsockname()
    assert (tcp["peer_addr"], tcp["peer_port"]) == inside.getpeername()
    text = output_of(CATENET, "status", api)
    assert all(word in text for word in ("Recv-Q", "ts sack bbr rto:", "port 8080", "packets_in"))
    assert "%s:%d" % inside.getsockname() in text


def test_udp_clients_leave_flows_for_the_guest(world):
    api = world.directory / "api"
    guest = world.guest("--max-flows=10", "-p8080:80/udp", "--api-socket", api)
    for _ in range(20):
        world.bind_udp("127.0.0.1").sendto(b"", ("127.0.0.1", 8080))
    wait_for(lambda: ask(api, "get_status")["return"]["counters"]["refused_at_limit"] >= 10,
             "the limit")
    assert guest.pair()


def test_udp_clients_that_would_look_the_same_each_get_their_own_replies(world):
    server = world.guest("-p8080:80/udp", "-p8081:80/udp").listen(80, kind=UDP)
    first, second = world.bind_udp("127.0.0.1", 6000), world.bind_udp("::1", 6000)
    routes = [(first, "127.0.0.1", 8080), (second, "::1", 8080), (first, "127.0.0.1", 8081)]
    seen = []
    for client, address, port in routes * 2:
        client.sendto(b"", (address, port))
        seen.append(server.recvfrom(1)[1])
    assert seen[:3] == seen[3:] and seen[0] == ("10.0.2.2", 6000)
    for number, (client, address, port) in enumerate(routes):
        server.sendto(bytes([number]), seen[number])
        reply, sender = client.recvfrom(1)
        assert (reply[0], *sender[:2]) == (number, address, port)


@pytest.mark.parametrize("anywhere, far", [("0.0.0.0", "192.168.1.2"), ("::", "2001:db8:1::2")])
def test_a_udp_server_keeps_its_port_whoever_speaks_first(world, anywhere, far):
    peer = world.neighbour(1).listen(7, far, UDP)
    server = world.guest(f"-p[{anywhere}]:12000:12001/udp", "--udp-timeout=100ms"
                         ).listen(12001, anywhere, UDP)
    for _ in range(2):
        server.sendto(b"first", (far, 7))
        sender = peer.recvfrom(10)[1]
        peer.sendto(b"second", sender)
        server.sendto(b"third", client := server.recvfrom(10)[1])
        assert (sender[1], client[:2], peer.recvfrom(10)[1][1]) == (12000, (far, 7), 12000)
        time.sleep(0.2)
    server.connect((far, 9))
    server.send(b"anyone?")
    pytest.raises(ConnectionRefusedError, server.recv, 1)


def test_speaking_first_from_a_published_port_is_subject_to_the_rules(world):
    denied, allowed = world.bind_udp(port=7), world.bind_udp(port=8)
    sh("ip address add 192.0.2.9 dev lo")
    server = world.guest("-p0.0.0.0:12000:12000/udp", "--deny=:7", "--outbound-addr=192.0.2.9"
                         ).listen(12000, kind=UDP)
    for port in (7, 8):
        server.sendto(b"", (HOST4, port))
    assert allowed.recvfrom(1)[1] == ("192.0.2.9", 12000)
    assert not select.select([denied], [], [], 0)[0]


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", HOST4])
def test_a_udp_server_may_answer_from_another_port(world, address):
    """As TFTP does. Nobody but the client is reached or heard that way."""
    guest = world.guest("-p6969:69/udp", f"-p{HOST4}:6969:69/udp", "--allow=nothing.test")
    server, transfer = guest.listen(69, kind=UDP), guest.listen(kind=UDP)
    client, stranger = world.bind_udp(address), world.bind_udp(address)
    client.sendto(b"request", (address, 6969))
    seen = server.recvfrom(10)[1]
    transfer.sendto(b"for another", (seen[0], stranger.getsockname()[1]))
    transfer.sendto(b"data", seen)
    data, sender = client.recvfrom(10)
    stranger.sendto(b"forged", sender)
    client.sendto(b"ack", sender)
    assert (data, transfer.recvfrom(10)) == (b"data", (b"ack", seen)) and sender[1] != 6969
    assert not select.select([stranger], [], [], 0)[0]


@pytest.mark.parametrize("kind, suffix", [(TCP, ""), (UDP, "/udp")])
def test_a_server_on_the_guests_loopback_draws_one_hint(world, kind, suffix):
    guest = world.guest(f"-p8080:80{suffix}", stderr=subprocess.PIPE)
    guest.listen(80, "127.0.0.1", kind)

    def knock():
        with contextlib.suppress(ConnectionResetError):
            client = dial(world, "127.0.0.1", 8080, kind)
            client.send(b"") if kind == UDP else client.recv(1)
    knock()
    hint = Background(guest.gateway.stderr.readline).result()
    knock()
    guest.pair()
    world.finish(guest.gateway)
    assert "10.0.2.100:80, where nothing listens" in hint and "listen on 0.0.0.0" in hint
    assert "nothing listens" not in guest.gateway.stderr.read()
