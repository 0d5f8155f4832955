"""--proxy, with real proxies (Dante, Tinyproxy) and with mock ones that misbehave."""
import base64
import errno
import os
import socket
import subprocess
import time

import pytest

from harness import (CATENET, HOST4, HOST6, TIMEOUT, Background, execute, family_of, output_of,
                     read_all, wait_for)

UDP = socket.SOCK_DGRAM
REAL = pytest.mark.parametrize("kind", ["socks5", "http"])
INTERIM = b"HTTP/1.1 100 Continue\r\n\r\n"


@REAL
def test_curl_goes_by_address_and_by_name_through_a_real_proxy(world, kind):
    world.name_server(f"--address=/far.test/{HOST4}")
    world.web_server(b"through")
    guest = world.guest("--proxy", world.proxy(kind))
    for host in ("far.test", HOST4):
        assert guest.run("curl", "-sS", f"http://{host}:8080/file").stdout == "through"
    assert guest.run("dig", "+short", "far.test").stdout.startswith("198.18.")
    pytest.raises(ConnectionRefusedError, guest.connect, HOST4, 9)


def test_udp_goes_through_a_real_socks_server(world):
    world.name_server(f"--address=/far.test/{HOST4}")
    server, guest = world.bind_udp(), world.guest("--proxy", world.proxy("socks5"))
    for host in (HOST4, guest.run("dig", "+short", "far.test").stdout.strip()):
        inside = guest.connect(host, server.getsockname()[1], UDP)
        for data in (b"first", os.urandom(5000)):
            inside.send(data)
            server.sendto(*server.recvfrom(9000))
            assert inside.recv(9000) == data


def test_what_an_http_proxy_cannot_carry_does_not_go_round_it(world):
    server, guest = world.bind_udp(), world.guest("--proxy", world.proxy("http"))
    inside = guest.connect(*server.getsockname(), UDP)
    inside.send(b"leak")
    assert pytest.raises(OSError, inside.recv, 1).value.errno == errno.EHOSTUNREACH
    assert "Packet filtered" in guest.run("ping", "-c1", HOST4).stdout


def expect(connection, wanted):
    assert connection.makefile("rb", buffering=0).read(len(wanted)) == wanted


def socks_until_request(world, listener):
    connection = world.keep(listener.accept()[0])
    expect(connection, b"\5\1\0")
    connection.send(b"\5\0")
    return connection, connection.recv(300)


@pytest.mark.parametrize("code, error", [(5, errno.ECONNREFUSED), (3, errno.ENETUNREACH),
                                         (4, errno.EHOSTUNREACH), (6, None), (None, None)])
def test_the_guest_hears_what_the_proxy_heard_and_nothing_before(world, code, error):
    listener = world.listen("127.0.0.1", 1080)
    inside = world.guest("--proxy=SOCKS5://localhost/").make_socket(HOST6)
    inside.settimeout(TIMEOUT if error else 0.6)
    connecting = Background(inside.connect, (HOST6, 80))
    connection, request = socks_until_request(world, listener)
    assert request == b"\5\1\0\4" + socket.inet_pton(socket.AF_INET6, HOST6) + b"\0\x50"
    time.sleep(0.05)
    if code:
        connection.send(bytes([5, code, 0, 1, 0, 0, 0, 0, 0, 0]))
    assert pytest.raises(OSError, connecting.result).value.errno == error


def test_a_reply_of_another_version_is_no_success(world):
    listener = world.listen("127.0.0.1", 1080)
    connecting = Background(world.guest("--proxy=socks5://127.0.0.1:1080").connect, HOST4, 22)
    socks_until_request(world, listener)[0].send(bytes([4, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
    assert pytest.raises(OSError, connecting.result).value.errno == errno.ENETUNREACH


@pytest.mark.parametrize("kind, reply", [("socks5", b"\5\0\0\3\4name\0\1"),
                                         ("http", b"HTTP/1.0 200 OK\r\nVia: x\r\n\r\n"),
                                         ("http", b"HTTP/1.1 200\n\n"),
                                         ("http", INTERIM * 2 + b"HTTP/1.1 200 OK\r\n\r\n")],
                         ids=range(4))
def test_a_reply_may_come_in_pieces_with_data_and_an_end_behind_it(world, kind, reply):
    listener = world.listen("127.0.0.1", 1080)
    guest = world.guest(f"--proxy={kind}://127.0.0.1:1080")
    connecting = Background(guest.connect, HOST4, 22)
    connection = socks_until_request(world, listener)[0] if kind == "socks5" else world.keep(
        listener.accept()[0])
    if kind == "http":
        assert connection.recv(300).startswith(f"CONNECT {HOST4}:22 HTTP/1.1\r\n".encode())
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in reply[:-1]:
        connection.send(bytes([byte]))
        time.sleep(0.002)
    connection.send(reply[-1:] + b"banner", socket.MSG_MORE)
    connection.shutdown(socket.SHUT_WR)
    assert read_all(connecting.result()) == b"banner"


@pytest.mark.parametrize("reply, error", [
    (INTERIM + b"HTTP/1.1 502 No\r\n\r\n", errno.ECONNREFUSED),
    (INTERIM * 1000, errno.ENETUNREACH)], ids=["failure", "endless"])
def test_an_interim_reply_is_no_answer(world, reply, error):
    listener = world.listen("127.0.0.1", 1080)
    connecting = Background(world.guest("--proxy=http://127.0.0.1:1080").connect, HOST4, 22)
    world.keep(listener.accept()[0]).sendall(reply)
    assert pytest.raises(OSError, connecting.result).value.errno == error


@REAL
@pytest.mark.parametrize("in_url", [True, False])
def test_the_password_reaches_the_proxy_and_nobody_else(world, kind, in_url):
    listener, page = world.listen("127.0.0.1", 1080), world.directory / "page.html"
    catenet = world.start(
        CATENET, "run", "--report", page, "--proxy",
        f"{kind}://m%40e{':hunter%32@x' if in_url else ''}@127.0.0.1:1080", "sh", "-c",
        f"env; cat /proc/$PPID/cmdline /proc/$PPID/environ; curl -s {HOST4}",
        stderr=subprocess.STDOUT,
        env={**os.environ, **({} if in_url else {"CATENET_PROXY_PASSWORD": "hunter2@x\r\n"})})
    connection = world.keep(listener.accept()[0])
    if kind == "socks5":
        expect(connection, b"\5\2\0\2")
        connection.send(b"\5\2")
        expect(connection, b"\1\3m@e\x09hunter2@x")
        connection.send(b"\1\1")
    else:
        assert b"Basic " + base64.b64encode(b"m@e:hunter2@x") + b"\r\n" in connection.recv(300)
        connection.send(b"HTTP/1.1 407 No\r\n\r\n")
    everything = catenet.communicate()[0] + page.read_text()
    assert "password" in everything and "--proxy" in everything and "hunter" not in everything


@pytest.mark.parametrize("word", ["--proxy=ftp://me:hunter2@host", "--proxy=http://me:hunter2",
                                  "--proxy=me:hunter2@host:1", "--proxxy=http://me:hunter2@h"])
def test_a_mistake_does_not_show_the_password(word):
    result = execute(CATENET, "run", word, "true")
    assert result.returncode == 125 and "--prox" in result.stderr and "hunter" not in result.stderr


def test_a_proxy_that_is_down_is_named_and_nothing_goes_direct(world):
    port = world.listen().getsockname()[1]
    result = execute(CATENET, "run", "--proxy=socks5://127.0.0.1:1", "curl", "-s",
                     f"{HOST4}:{port}")
    assert result.returncode == 7 and "cannot reach the proxy at 127.0.0.1:1" in result.stderr


def test_names_that_would_get_round_the_policy_have_no_address(world):
    names = ["localhost", "x.LocalHost", "127.0.0.1", "0x7f000001", "2130706433", "a\\013\\010b",
             "ip6-localhost", "ip6-loopback", "localhost.localdomain", "localhost6"]
    assert output_of(CATENET, "run", "--proxy=http://127.0.0.1:1", "dig", "+short", *names) == ""


def test_the_policy_goes_by_the_name_that_the_proxy_is_given(world):
    world.name_server(f"--address=/test/{HOST4}")
    world.web_server(b"allowed")
    world.listen(port=9000)
    guest = world.guest("--proxy", world.proxy("socks5"), "--allow=good.test:8080")
    for target, text in [("good.test:8080", "allowed"), ("good.test:9000", ""),
                         ("evil.test:8080", ""), (f"{HOST4}:8080", "")]:
        assert guest.run("curl", "-s", f"http://{target}/file").stdout == text


def test_a_name_that_is_in_use_keeps_its_address(world):
    inside = world.guest("--proxy=http://127.0.0.1:1").connect("10.0.2.3", 53, UDP)

    def address_of(number):
        inside.send(b"id\1\0\0\1\0\0\0\0\0\0\6n%05d\4test\0\0\1\0\1" % number)
        return inside.recv(100)[-4:]
    first = [address_of(number) for number in range(16384)][0]
    assert address_of(0) == first != address_of(99999)


def test_the_search_list_does_not_change_the_name_that_the_proxy_is_given(world):
    world.write_resolv_conf("search cluster.test\noptions ndots:5\n")
    listener = world.listen("127.0.0.1", 1080)
    world.start(CATENET, "run", "--proxy=http://127.0.0.1:1080", "curl", "-s", "far.example")
    assert world.keep(listener.accept()[0]).recv(300).startswith(b"CONNECT far.example:80 ")


def test_an_answered_query_through_socks_is_freed(world):
    server, guest = world.bind_udp(port=53), world.guest("--proxy", world.proxy("socks5"))
    inside, before = guest.connect(HOST4, 53, UDP), guest.descriptors()
    inside.send(b"query")
    server.sendto(*server.recvfrom(10))
    assert inside.recv(10) == b"query"
    wait_for(lambda: guest.descriptors() == before, "the association to end")


def test_a_datagram_sent_just_before_exit_waits_for_the_proxy(world):
    listener, relay = world.listen("127.0.0.1", 1080), world.bind_udp("127.0.0.1", 1080)
    patient = "--delay=:2s"  # a long way back makes it wait longer for us, should we stall
    catenet = world.start(CATENET, "run", "--proxy=socks5://127.0.0.1:1080", patient, "bash", "-c",
                          f"echo -n last > /dev/udp/{HOST4}/514")
    control = socks_until_request(world, listener)[0]
    catenet.stdout.read()  # the program has ended
    time.sleep(0.05)
    control.send(bytes([5, 0, 0, 1, 127, 0, 0, 1]) + (1080).to_bytes(2, "big"))
    assert relay.recv(100).endswith(b"last")


@pytest.mark.parametrize("named, reached", [
    ("127.0.0.1", "192.168.1.2"), ("::1", "192.168.1.2"), ("::ffff:127.0.0.1", "192.168.1.2"),
    ("0.0.0.0", "192.168.1.2"), ("192.168.1.1", "192.168.1.2"), (HOST4, "192.168.1.2"),
    ("169.254.7.7", "192.168.1.2"), ("224.0.0.1", "192.168.1.2"), ("192.168.1.3", "192.168.1.3")])
def test_a_far_proxy_cannot_aim_datagrams_at_this_host(world, named, reached):
    far = world.neighbour(1)
    far.run("ip", "address", "add", "192.168.1.3/24", "dev", "eth0", check=True)
    listener, relay = far.listen(1080), far.listen(40000, reached, UDP)
    world.guest("--proxy=socks5://192.168.1.2").connect("203.0.113.9", 9, UDP).send(b"datagram")
    connection, _ = socks_until_request(world, listener)
    address = socket.inet_pton(family_of(named), named)
    connection.send(bytes([5, 0, 0, 1 if len(address) == 4 else 4]) + address + b"\x9c\x40")
    assert relay.recv(100).endswith(b"datagram")
