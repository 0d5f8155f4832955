"""catenet pasta's forwarded ports: the grammar, and the sockets inside the namespace."""
import json
import os
import resource
import select
import signal
import socket
import subprocess

import pytest

from datagrams import check_super_datagrams, introduce
from harness import (CATENET, TIMEOUT, Background, abort, ask, execute, output_of, read_all, sh,
                     wait_for)
from mirrors import (FAR4, OWN4, OWN6, ROUTER4, ROUTER6, check_datagrams, check_stream,
                     exit_status, join, join_lan, pasta, start_daemon)

UDP = socket.SOCK_DGRAM


@pytest.fixture(autouse=True)
def router(world):
    return join_lan(world)


def host_client(world, address, port):
    client = world.keep(socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, UDP))
    client.connect((address, port))
    return client


def listening(run=execute):
    rows = run("ss", "-Hlntu").stdout.splitlines()
    return {(row.split()[0], row.split()[4]) for row in rows}


@pytest.mark.parametrize("spec, wanted", [
    ("22", ["0.0.0.0:22>22", ":::22>22"]),
    (" 127.0.0.1/ 22 , 25:26 ", ["127.0.0.1:22>22", "127.0.0.1:25>26"]),
    ("0.0.0.0/20-22:30-32", ["0.0.0.0:20>30", "0.0.0.0:21>31", "0.0.0.0:22>32"]),
    ("0.0.0.0/~21,20-22:30-32,~9", ["0.0.0.0:20>30", "0.0.0.0:22>32"]),
    ("::1/22", ["::1:22>22"]), (f"[{OWN6.upper()}]%to1/22:23", [f"{OWN6}:22>23"]),
    ("%lo/22", ["0.0.0.0:22>22", ":::22>22"]),
    ("127.0.0.1/22:10.0.0.1/23", ["127.0.0.1:22>10.0.0.1:23"]),
    ("22:[fd00::1]/23", ["0.0.0.0:22>fd00::1:23", ":::22>fd00::1:23"]),
    ("127.0.0.1/22:fd00::1", ["127.0.0.1:22>fd00::1:22"]),
    ("0.0.0.0/~1-32766,~61001-65535", ["0.0.0.0:32767>32767", "0.0.0.0:61000>61000"]),
    ("0.0.0.0/ALL:10.0.0.1,~2-65535", ["0.0.0.0:1>10.0.0.1:1"]), ("None", [])])
def test_the_grammar(world, spec, wanted):
    sh("echo 32768 60999 > /proc/sys/net/ipv4/ip_local_port_range")
    pasta(world, "-t", spec, "--api-socket", world.directory / "api")
    assert [f"{each['host_addr']}:{each['host_port']}>"
            + f"{each['guest_addr']}:" * (each["guest_addr"] not in (OWN4, OWN6))
            + str(each["guest_port"])
            for each in ask(world.directory / "api", "list_hostfwd")["entries"]] == wanted


@pytest.mark.parametrize("flags, words", [
    *((["-u", spec], f"--udp-ports: '{fault}' is not a port") for spec, fault in (
        ("", ""), ("0", "0"), ("65536", "65536"), ("22,,23", ""), ("22,9-8,1", "9-8"),
        ("1-3:1-2", "1-3:1-2"), ("1-2:5", "1-2:5"), ("~1:2", "~1:2"), ("ssh", "ssh"),
        ("localhost/22", "localhost/22"), ("%/22", "%/22"), ("1.2.3.4/", ""), ("1,none", "none"),
        ("auto:1", "auto:1"), ("22:1.2.3/4", "22:1.2.3/4"))),
    (["-tnone", "-t22"], "'none' cannot stand"), (["-T22", "-Tnone"], "'none' cannot stand"),
    (["-t1:2,auto"], "the same number"), (["-t22", "-t22"], "0.0.0.0:22/tcp: Address in use"),
    (["-t192.0.2.7/22"], "not available"), (["-t%eth9/22"], "on eth9: No such device"),
    (["-t192.0.2.7/~2-65535"], "not available"), (["-T192.0.2.7/22"], "not available")])
def test_mistakes_are_explained(flags, words):
    result = execute(CATENET, "pasta", *flags, "true")
    in_musls_words = result.stderr.replace("already in use", "in use").replace(
        "Cannot assign requested address", "Address not available")
    assert result.returncode == 1 and words in in_musls_words


@pytest.mark.parametrize("flags, side, dialled, seen, reached", [
    ([], "far", OWN4, ROUTER4, OWN4), ([], "far", OWN6, ROUTER6, OWN6),
    ([], "host", "127.0.0.1", OWN4, OWN4), ([], "host", "::1", OWN6, OWN6),
    ([], "host", OWN4, ROUTER4, OWN4), ([], "host", OWN6, ROUTER6, OWN6),
    (["--map-guest-addr=169.254.1.2"], "host", OWN4, "169.254.1.2", OWN4),
    (["--host-lo-to-ns-lo"], "host", "127.0.0.1", "127.0.0.1", "127.0.0.1"),
    (["--host-lo-to-ns-lo", "--delay=1ms"], "host", "::1", "::1", "::1"),
    (["--no-splice"], "host", "127.0.0.1", ROUTER4, OWN4),
    (["--no-splice", "--map-host-loopback=192.0.2.7"], "host", "127.0.0.1", "192.0.2.7", OWN4),
    (["--allow=a.test"], "host", "127.0.0.1", OWN4, OWN4)])
def test_a_client_arrives_as_pasta_delivers_it(world, router, flags, side, dialled, seen, reached):
    guest = pasta(world, "-t8080:80", "-u8080:80", *flags)
    ends = join(router if side == "far" else world, (dialled, 8080), guest.listen(80, reached))
    assert ends[1].getpeername()[0] == seen
    check_stream(ends)
    client = (router.connect(dialled, 8080, UDP) if side == "far" else
              host_client(world, dialled, 8080))
    assert check_datagrams(client, guest.listen(80, reached, UDP))[:2] == (
        seen, client.getsockname()[1])


def test_the_guests_loopback_is_reached_only_when_that_is_asked_for(world, router):
    guest = pasta(world, "-t8080:80,8081:127.0.0.1/80")
    server = guest.listen(80, "127.0.0.1")
    with pytest.raises(ConnectionResetError):
        world.keep(socket.create_connection(("127.0.0.1", 8080))).recv(1)
    check_stream(join(router, (OWN4, 8081), server), 1000)


def test_a_port_on_an_interface_is_for_that_alone_and_any_address_can_be_bound(world, router):
    guest = pasta(world, "--freebind", "-t%to1/80", "-t192.0.2.7/81:80", "-t2001:db8:7::1/81:80")
    server = guest.listen(80)
    check_stream(join(router, (OWN4, 80), server), 1000)
    pytest.raises(ConnectionRefusedError, socket.create_connection, ("127.0.0.1", 80))
    sh("ip address add 192.0.2.7 dev lo")
    check_stream(join(router, ("192.0.2.7", 81), server), 1000)


@pytest.mark.parametrize("loopback", ["127.0.0.1", "127.0.0.53", "::1"])
def test_ports_of_the_guests_loopback_lead_to_the_hosts(world, loopback):
    guest = pasta(world, "-T80:8080", "-U80:8080")
    check_stream(join(guest, (loopback, 80), world.listen(loopback, 8080)))
    check_datagrams(guest.connect(loopback, 80, UDP), world.bind_udp(loopback, 8080))
    world.listen(OWN4, 8080)
    with pytest.raises(ConnectionError):
        guest.connect(OWN4, 80).recv(1)


def test_by_default_ports_follow_the_servers_of_both_sides(world):
    on_host = world.listen("127.0.0.1", 22)
    guest = pasta(world, "defaults", "-4")
    check_stream(join(guest, ("127.0.0.1", 22), on_host), 1000)
    server, datagrams = guest.listen(80), guest.listen(81, kind=UDP)
    guest.listen(kind=UDP)
    wait_for(lambda: ("udp", "0.0.0.0:81") in listening(), "the guest's ports")
    assert listening() == {("tcp", "127.0.0.1:22"), ("tcp", "0.0.0.0:80"), ("udp", "0.0.0.0:80"),
                           ("udp", "0.0.0.0:81")}
    ends = join(world, ("127.0.0.1", 80), server)
    check_datagrams(host_client(world, "127.0.0.1", 81), datagrams)
    for each in (on_host, server, datagrams):
        each.close()
    wait_for(lambda: not listening() and len(listening(guest.run)) == 1, "their end")
    check_stream(ends, 1000)


def test_auto_keeps_to_its_ranges(world):
    guest = pasta(world, "-t", "127.0.0.1/auto,80-90,~81")
    for port in (79, 81, 80):
        guest.listen(port)
    assert wait_for(listening, "a port") == {("tcp", "127.0.0.1:80")}


def test_thousands_of_ports_work(world):
    singly = [f"-t127.0.0.1/{port}" for port in range(5000, 7000, 2)]
    guest = pasta(world, "-t1000-3999:11000-13999", "-u1000-1999", *singly)
    assert len(listening()) == 9000
    for port, to in ((1000, 11000), (3999, 13999), (6998, 6998)):
        check_stream(join(world, ("127.0.0.1", port), guest.listen(to)), 1000)
    check_datagrams(host_client(world, "::1", 1999), guest.listen(1999, "::", UDP))


def test_all_skips_ports_that_are_taken_but_needs_its_descriptors(world):
    sh("echo 1100 65535 > /proc/sys/net/ipv4/ip_local_port_range")
    world.listen("0.0.0.0", 80)
    result = execute(CATENET, "pasta", "-tall", "true", preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_NOFILE, (500, 500)))
    assert result.returncode == 1 and "ulimit -Hn" in result.stderr
    pasta(world, "-4", "-tall")
    assert len(listening()) == 1099


@pytest.fixture(params=["in", "out"])
def spliced(request, world):
    """A client's end and a server's, and the guest."""
    guest = pasta(world, "-t8080:80", "-T81", "--api-socket", world.directory / "api")
    if request.param == "in":
        return *join(world, ("127.0.0.1", 8080), guest.listen(80)), guest
    return *join(guest, ("127.0.0.1", 81), world.listen("127.0.0.1", 81)), guest


def flows(world):
    return ask(world.directory / "api", "get_status")["return"]["flows"]


@pytest.mark.parametrize("way", [1, -1])
def test_a_reset_passes_after_the_data_before_it(world, spliced, way):
    sender, receiver = spliced[:2][::way]
    sender.sendall(b"last words")
    abort(sender)
    assert receiver.recv(100) == b"last words"
    pytest.raises(ConnectionResetError, receiver.recv, 100)
    assert flows(world) == []


def test_a_stream_that_is_cut_by_our_death_does_not_look_whole(spliced):
    gateway = spliced[2].gateway
    os.kill(gateway.pid, signal.SIGKILL)
    gateway.status = exit_status(gateway.pid)
    for end in spliced[:2]:
        pytest.raises(ConnectionResetError, end.recv, 1)


@pytest.mark.parametrize("way", ["spliced", "relayed"])
def test_nor_does_one_that_has_only_just_been_connected(world, real_root, way):
    """Each setsockopt is held up, so that any which follows the connect is still to come."""
    guest = pasta(world, "-t8080:80", "--map-host-loopback", ROUTER4)
    tracer = world.start("strace", "-o", os.devnull, "--inject=setsockopt:delay_enter=300ms",
                         "-p", guest.gateway.pid, stderr=subprocess.PIPE)
    assert "attached" in tracer.stderr.readline()
    if way == "spliced":
        ends = join(world, ("127.0.0.1", 8080), guest.listen(80))
    else:
        listener, client = world.listen("127.0.0.1", 81), guest.make_socket(ROUTER4)
        client.setblocking(False)
        client.connect_ex((ROUTER4, 81))
        ends = [world.keep(listener.accept()[0])]
    os.kill(guest.gateway.pid, signal.SIGKILL)
    guest.gateway.status = exit_status(guest.gateway.pid)
    for end in ends:
        pytest.raises(ConnectionResetError, end.recv, 1)


def test_urgent_data_arrives_in_line_and_ends_nothing(spliced):
    client, server, guest = spliced
    os.kill(guest.gateway.pid, signal.SIGSTOP)
    client.send(b"one", socket.MSG_OOB)
    client.send(b"two")
    client.shutdown(socket.SHUT_WR)
    os.kill(guest.gateway.pid, signal.SIGCONT)
    assert read_all(server) == b"onetwo"


def test_a_reader_that_stops_holds_the_writer_back_at_no_cost(world, spliced):
    client, server, guest = spliced
    sent = 0
    while select.select([], [client], [], 0.5)[1]:
        sent += client.send(bytes(1 << 16))
        assert sent < 100 << 20
    client.shutdown(socket.SHUT_WR)
    assert [flow["proto"] for flow in flows(world)] == ["tcp"]
    assert "tcp" in output_of(CATENET, "status", world.directory / "api")
    wait_for(lambda: " S " in open(f"/proc/{guest.gateway.pid}/stat").read(), "its sleep")
    assert len(read_all(server)) == sent
    server.close()
    assert client.recv(1) == b""
    wait_for(lambda: not flows(world), "the flow's end")


def test_a_client_that_ends_at_once_waits_for_a_server_whose_backlog_is_full(world):
    guest = pasta(world, "-t8080:80")
    server = guest.listen(80)
    server.listen(0)
    guest.connect(OWN4, 80)
    client = world.keep(socket.create_connection(("127.0.0.1", 8080)))
    client.shutdown(socket.SHUT_WR)
    wait_for(lambda: guest.run("ss", "-Ht", "state", "syn-sent").stdout, "our SYN")
    server.accept()[0].close()
    with server.accept()[0] as accepted:
        assert accepted.recv(1) == b""
        accepted.send(b"!")
    assert read_all(client) == b"!"


def test_spliced_flows_count_against_the_limit_and_expire(world):
    api = world.directory / "api"
    guest = pasta(world, "-t80", "-u80", "--max-flows=2", "--udp-timeout=1s", "--api-socket", api)
    server, datagrams = guest.listen(80), guest.listen(80, kind=UDP)
    join(world, ("127.0.0.1", 80), server)
    check_datagrams(host_client(world, "127.0.0.1", 80), datagrams)
    wait_for(lambda: len(flows(world)) == 1, "the end of UDP's")
    join(world, ("127.0.0.1", 80), server)
    with pytest.raises(ConnectionResetError):
        world.keep(socket.create_connection(("127.0.0.1", 80))).recv(1)
    assert json.dumps(flows(world)).count(f'"guest_addr": "{OWN4}", "guest_port": 80') == 2


def test_dns_through_the_guests_loopback_keeps_no_sockets(world):
    world.name_server(f"--address=/far.test/{FAR4}")
    guest = pasta(world, "defaults", "--api-socket", world.directory / "api")
    assert guest.run("dig", "+short", "@127.0.0.53", "far.test").stdout == FAR4 + "\n"
    assert flows(world) == []


def test_what_a_program_wrote_to_the_hosts_loopback_is_delivered_after_its_end(world):
    server = world.listen("127.0.0.1", 80)
    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    gateway = world.start(CATENET, "pasta", "-T80", "bash", "-c",
                          "head -c 2M /dev/zero > /dev/tcp/127.0.0.1/80; echo done",
                          stderr=subprocess.PIPE)
    accepted = world.keep(server.accept()[0])
    assert gateway.stdout.read() == "done\n"
    assert len(Background(read_all, accepted).result()) == 2 << 20
    assert gateway.wait(TIMEOUT) == 0 and gateway.stderr.read() == ""


def test_a_tcp_server_on_both_sides_makes_no_loop_of_udp(world):
    world.listen("127.0.0.1", 5000)
    holder = world.neighbour(2)
    holder.run("ip", "link", "set", "lo", "up", check=True)
    holder.listen(5000), holder.listen(5001)
    start_daemon(world, CATENET, "pasta", "-4", "-Inet0", "--host-lo-to-ns-lo", holder.pid)
    assert {port for kind, port in listening() | listening(holder.run) if kind == "udp"} == {
        "0.0.0.0:5001"}


def test_a_spliced_udp_port_keeps_the_boundaries_of_a_super_datagram(world):
    holder = world.neighbour(2)
    holder.run("ip", "link", "set", "lo", "up", check=True)
    server = holder.listen(5000, "127.0.0.1", socket.SOCK_DGRAM)
    start_daemon(world, CATENET, "pasta", "-4", "-Inet0", "--host-lo-to-ns-lo", "-u5000",
                 holder.pid)
    client = world.bind_udp("127.0.0.1")
    client.connect(("127.0.0.1", 5000))
    check_super_datagrams(introduce(client, server))


def test_a_client_that_only_writes_hears_of_the_servers_reset(spliced):
    client, server, _ = spliced
    for end in (server, client):
        while select.select([], [end], [], 0.5)[1]:
            end.send(bytes(1 << 16))
    server.close()
    pytest.raises(ConnectionError, client.sendall, bytes(100 << 20))


def test_under_rules_the_guest_opens_no_ports_of_the_hosts(world):
    holder = world.neighbour(2)
    holder.listen(80)
    start_daemon(world, CATENET, "pasta", "-Inet0", "--allow=a.test", holder.pid)
    assert listening() == set()
