"""The three early protocols under the command: --via, sim, cat, and the dissector."""
import json
import os
import signal
import socket
import subprocess
import time

import pytest

from harness import (BUILD, CATENET, HOST4, HOST6, ROOT, TIMEOUT, Background, abort, ask, execute,
                     output_of, read_all, sh, wait_for, wait_for_port)

YEARS = pytest.mark.parametrize("year", [1974, 1978, 1980])
ALL_FOUR = pytest.mark.parametrize("year", [1974, 1978, 1980, "modern"])
LINUX, OURS = "192.0.2.1", "192.0.2.2"


def decode(capture, display_filter, *fields):
    rows = output_of("tshark", "-n", "-X", f"lua_script:{ROOT}/wireshark/catenet.lua",
                     "-r", capture, "-otcp.check_checksum:TRUE", "-Y", display_filter, "-Tfields",
                     *(f"-e{field}" for field in fields))
    return [row.split("\t") for row in rows.splitlines()]


@YEARS
def test_curl_fetches_a_mebibyte_through_a_lossy_internetwork(world, year):
    body, copy = os.urandom(1 << 20), world.directory / "copy"
    world.web_server(body)
    start = time.monotonic()
    output_of(CATENET, "run", "--via", year, "--loss=1%", "--", "curl", "-sSo", copy,
              f"http://{HOST4}:8080/", timeout=4 * TIMEOUT)
    print(f"{year}: {time.monotonic() - start:.1f} s")
    assert copy.read_bytes() == body


@YEARS
def test_streams_end_in_each_direction_by_themselves(world, year):
    guest = world.guest("--via", year, "--loss=0.5%", "-p8080:80")
    server = guest.listen(80)
    client = world.keep(socket.create_connection(("127.0.0.1", 8080)))
    for first, second in [guest.pair(HOST6), guest.pair()[::-1],
                          (client, world.keep(server.accept()[0]))]:
        for sender, receiver in [(first, second), (second, first)]:
            data, reading = os.urandom(150000), Background(read_all, receiver)
            sender.sendall(data)
            sender.shutdown(socket.SHUT_WR)
            assert reading.result() == data


@YEARS
def test_refusals_and_resets_cross_and_nothing_is_left(world, year):
    guest = world.guest("--via", year)
    before = guest.descriptors()
    pytest.raises(ConnectionRefusedError, guest.connect, HOST4, 9)
    for way in (1, -1):
        quitter, other = guest.pair()[::way]
        quitter.sendall(b"half")
        assert other.recv(10) == b"half"
        abort(quitter)
        pytest.raises(ConnectionResetError, other.recv, 1)
    for end in guest.pair():
        end.close()
    wait_for(lambda: guest.descriptors() == before, "the descriptors to come back")


@YEARS
def test_what_was_written_just_before_exit_is_delivered(world, year):
    listener = world.listen()
    reading = Background(lambda: read_all(world.keep(listener.accept()[0])))
    output_of(CATENET, "run", "--via", year, "--delay=2ms", "bash", "-c",
              f"head -c 500000 /dev/zero > /dev/tcp/{HOST4}/{listener.getsockname()[1]}")
    assert reading.result() == bytes(500000)


def test_the_path_is_that_of_the_early_networks_and_can_be_cut(world):
    api = world.directory / "api"
    inside, outside = world.guest("--via=1978", "--delay=20ms", "--api-socket", api).pair()
    start = time.monotonic()
    inside.send(b"a")
    assert outside.recv(1) == b"a" and time.monotonic() - start >= 3 * 0.020
    ask(api, "set_path", cut=True)
    inside.send(b"b")
    wait_for(lambda: ask(api, "get_path")["return"]["up"]["lost_packets"], "a packet to be lost")
    ask(api, "set_path", cut=False)
    assert outside.recv(1) == b"b"


@YEARS
def test_a_capture_and_a_report_show_the_three_networks(world, year):
    capture, report = world.directory / "via.pcap", world.directory / "via.html"
    world.web_server(bytes(100000))
    output_of(CATENET, "run", "--via", year, "--pcap", capture, "--report", report, "--", "curl",
              "-sSo/dev/null", f"http://{HOST4}:8080/")
    longest = {}
    for net, length in decode(capture, "ip" if year == 1980 else f"tcp{year}", "sll.ifindex",
                              "frame.len"):
        longest[int(net)] = max(longest.get(int(net), 0), int(length) - 20)
    assert longest[1] == longest[2] <= 254 and 500 < longest[3] <= 576
    assert "3.0.0.2:8080" in report.read_text() and "97.9 KiB" in report.read_text()


def simulate(world, year, *flags):
    capture = world.directory / "sim.pcap"
    results = output_of(CATENET, "sim", "--protocol", year, "--json", "--pcap", capture, *flags)
    return json.loads(results), capture


@YEARS
def test_sim_is_repeatable_and_its_accounts_equal_the_capture(world, year):
    flags = ["--net=mtu=1006,delay=5ms", "--net=mtu=254,loss=1%,reorder=2%,duplicate=1%",
             "--net=mtu=576", "--flow=size=200k", "--flow=size=100k,way=down"]
    results, capture = simulate(world, year, *flags)
    assert results == simulate(world, year, *flags)[0] and results["protocol"] == str(year)
    assert [(flow["outcome"], flow["intact"], flow["received_bytes"])
            for flow in results["flows"]] == [("complete", True, size << 10) for size in (200, 100)]
    account = results["gateways"][0]["up"]
    source = "ip.src == 1.0.0.1" if year == 1980 else f'tcp{year}.src == "1.0.1"'
    lengths = [int(length) - 20 for length, in decode(capture, f"sll.ifindex == 2 && {source}",
                                                      "frame.len")]
    assert (len(lengths), sum(lengths)) == (account["packets_out"], account["bytes_out"])
    assert account["fragmented_packets"] > 200


@pytest.mark.parametrize("year, last", [(1974, "es"), (1978, "eos")])
def test_tshark_decodes_every_packet_with_the_dissector(world, year, last):
    _, capture = simulate(world, year, "--net=mtu=576", "--net=mtu=200", "--flow=size=20000")
    name = f"tcp{year}"
    assert not decode(capture, f"!{name} || _ws.expert || _ws.lua.error", "frame.number")
    fields = [f"{name}.{field}" for field in ("dst", "len", f"flags.{last}", "checksum_good")]
    rows = decode(capture, f"{name}.dstport == 5001 && {name}.len > 0", "sll.ifindex", *fields)
    whole, pieces = ([row[1:] for row in rows if row[0] == net] for net in "12")
    assert {(row[0], *row[2:]) for row in whole} == {("2.0.2", "1", "1")}
    assert sum(int(row[1]) for row in whole) == sum(int(row[1]) for row in pieces) == 20000
    assert sum(row[2] == "1" for row in pieces) == len(whole) < len(pieces) / 3


def cat(world, year, name, data, *words):
    """Its input and output are plain files. Returns the process and its output's path."""
    given, taken = world.directory / f"{name}.in", world.directory / f"{name}.out"
    given.write_bytes(data)
    return world.start(CATENET, "cat", "--protocol", year, *words, stdin=world.keep(open(given)),
                       stdout=world.keep(open(taken, "w")), stderr=subprocess.PIPE), taken


def expect_output(started, data):
    process, output = started
    assert process.wait(TIMEOUT) == 0, process.stderr.read()
    assert output.read_bytes() == data


@ALL_FOUR
@pytest.mark.parametrize("sizes", [(1 << 20, 300000), (5, 0), (0, 200000)])
def test_cat_between_two_processes(world, year, sizes):
    up, down = map(os.urandom, sizes)
    server = cat(world, year, "server", down, "--listen", 7000)
    wait_for_port(7000)
    expect_output(cat(world, year, "client", up, "127.0.0.1", 7000), down)
    expect_output(server, up)


@ALL_FOUR
def test_cat_on_any_address_answers_from_the_one_that_was_asked(world, year):
    up, down = os.urandom(100000), os.urandom(100000)
    server = cat(world, year, "server", down, "--listen", "0.0.0.0", 7000)
    wait_for_port(7000)
    expect_output(cat(world, year, "client", up, "127.0.0.2", 7000), down)
    expect_output(server, up)


def stop(process):
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


def unread(port):
    """The memory that datagrams take in the socket with that local or remote port."""
    return int(sh(f"ss -Huan {port}").split()[1])


@pytest.mark.parametrize("year", [1978, 1980, "modern"])
@pytest.mark.parametrize("any_address, asked", [("0.0.0.0", "127.0.0.2"), ("::", HOST6)])
def test_cat_on_any_address_keeps_what_came_behind_the_handshake(world, year, any_address, asked):
    up = os.urandom(100000)
    server, output = cat(world, year, "server", b"", "--listen", any_address, 7000)
    wait_for_port(7000)
    stop(server)
    client = cat(world, year, "client", up, asked, 7000)[0]
    wait_for(lambda: unread("sport = :7000"), "the SYN")
    stop(client)
    server.send_signal(signal.SIGCONT)
    wait_for(lambda: unread("dport = :7000"), "its answer")
    stop(server)
    client.send_signal(signal.SIGCONT)
    wait_for(lambda: unread("sport = :7000") > 12000, "several segments")
    stop(client)  # so that it cannot resend
    server.send_signal(signal.SIGCONT)
    wait_for(lambda: output.stat().st_size > 2000, "the server to write them")
    client.send_signal(signal.SIGCONT)
    assert client.wait(TIMEOUT) == 0
    expect_output((server, output), up)


@YEARS
def test_a_line_can_be_a_letter(world, year):
    lines = b"one\n\n" + bytes(5000) + b"\nno end"
    server = cat(world, year, "server", b"", "--verbose", "-l", "::1", 7000)
    wait_for_port(7000)
    expect_output(cat(world, year, "client", lines, "--letters", "::1", 7000), b"")
    expect_output(server, lines)
    log = server[0].stderr.read()
    letters = [int(line.split()[4]) for line in log.splitlines() if "letter" in line]
    assert letters == [4, 1, 5001, 6]
    assert ("type 0, event P12" in log) == (year == 1978)


@pytest.mark.parametrize("year, flag", [(1978, "--letters"), (1974, "--mtu=68"),
                                        ("modern", "--mtu=65521")])
def test_cat_with_the_least_and_the_greatest_segments(world, year, flag):
    lines = b"".join(b"%d\n" % number for number in range(60000))
    server = cat(world, year, "server", b"", flag, "-l", 7000)
    wait_for_port(7000)
    expect_output(cat(world, year, "client", lines, flag, "127.0.0.1", 7000), b"")
    expect_output(server, lines)


def make_device(name="tun0", address=LINUX):
    sh(f"""ip tuntap add {name} mode tun
           ip address add {address}/24 dev {name}
           ip link set {name} up""")


def wait_for_device(name="tun0"):
    wait_for(lambda: "LOWER_UP" in sh(f"ip link show {name}"), "cat to open its device")


@pytest.mark.parametrize("year", [1980, "modern"])
@pytest.mark.parametrize("role", ["client", "server"])
@pytest.mark.parametrize("loss", [0, 2])
def test_cat_talks_to_linux_over_tun(world, year, role, loss):
    ours, theirs, capture = os.urandom(150000), os.urandom(150000), world.directory / "cat.pcap"
    make_device()
    drop = f"ip length gt 100 numgen inc mod 100 lt {loss} drop"
    sh(f"""nft add table ip t
           nft 'add chain ip t i {{ type filter hook input priority 0; {drop}; }}'
           nft 'add chain ip t o {{ type filter hook postrouting priority 0; {drop}; }}'"""
       if loss else "")
    flags = ["--tun=tun0", "--address", OURS, "--pcap", capture]
    if role == "client":
        listener = world.listen(LINUX, 7000)
        started = cat(world, year, role, ours, *flags, LINUX, 7000)
        connection = world.keep(listener.accept()[0])
    else:
        started = cat(world, year, role, ours, *flags, "--listen", 7000)
        wait_for_device()
        connection = world.keep(socket.create_connection((OURS, 7000)))
    reading = Background(read_all, connection)
    connection.sendall(theirs)
    connection.shutdown(socket.SHUT_WR)
    assert reading.result() == ours
    expect_output(started, theirs)
    sent = decode(capture, f"ip.src == {OURS}", "ip.dsfield", "tcp.hdr_len", "tcp.checksum.status")
    assert year != 1980 or set(map(tuple, sent)) == {("0x1f", "20", "1")}


@pytest.mark.parametrize("year", [1974, 1978])
def test_cat_between_two_devices_that_linux_routes(world, year):
    up, down = os.urandom(100000), os.urandom(100000)
    make_device()
    make_device("tun1", "203.0.113.1")
    sh("sysctl -w net.ipv4.ip_forward=1")  # of the test's own namespace
    server = cat(world, year, "server", down, "--tun=tun0", "--address", OURS, "-l", 7000)
    wait_for_device()
    expect_output(cat(world, year, "client", up, "--tun=tun1", "--address=203.0.113.2", OURS, 7000),
                  down)
    expect_output(server, up)


@pytest.mark.parametrize("year", [1974, 1978])
def test_cat_between_addresses_that_differ_only_in_their_second_byte(world, year):
    make_device("tun0", "10.1.0.1")
    make_device("tun1", "10.2.0.1")
    sh("sysctl -w net.ipv4.ip_forward=1")  # of the test's own namespace
    server = cat(world, year, "server", b"down", "--tun=tun0", "--address=10.1.0.2", "-l", 7000)
    wait_for_device()
    expect_output(cat(world, year, "client", b"up", "--tun=tun1", "--address=10.2.0.2", "10.1.0.2",
                      7000), b"down")
    expect_output(server, b"up")


def test_cat_reads_what_its_peer_sent_before_it_went(world):
    server = world.start(CATENET, "cat", "--protocol=1980", "-l", 7000, stderr=subprocess.PIPE)
    wait_for_port(7000)
    relay = world.bind_udp("127.0.0.1", 7001)
    client = world.start(CATENET, "cat", "--protocol=1980", "127.0.0.1", 7001,
                         stderr=subprocess.PIPE)
    syn, client_address = relay.recvfrom(2000)
    relay.sendto(syn, ("127.0.0.1", 7000))

    def from_server():
        return next(packet for packet, source in iter(lambda: relay.recvfrom(2000), None)
                    if source != client_address)

    answer = from_server()
    server.terminate()
    reset = next(packet for packet in iter(from_server, None)
                 if packet[(packet[0] & 15) * 4 + 13] & 4)  # the RST flag
    stop(client)
    for packet in [answer] * 80 + [reset]:  # more than it takes before it answers
        relay.sendto(packet, client_address)
    relay.close()
    client.send_signal(signal.SIGCONT)
    assert client.wait(TIMEOUT) == 1 and "connection reset" in client.stderr.read()


def test_an_interrupted_cat_resets_its_peer(world):
    server = world.start(CATENET, "cat", "--protocol=1980", "-l", 7000, stderr=subprocess.PIPE)
    wait_for_port(7000)
    client = world.start(CATENET, "cat", "--protocol=1980", "127.0.0.1", 7000)
    print("hello", file=client.stdin, flush=True)
    assert server.stdout.readline() == "hello\n"
    client.terminate()
    assert server.wait(TIMEOUT) == 1 and "connection reset" in server.stderr.read()


@pytest.mark.parametrize("words, complaint", [
    ("cat 127.0.0.1 7000", "nothing listens"),
    ("cat 7000", "a host and a port"),
    ("cat --letters -l 7000", "today's TCP has none"),
    ("cat --tun tun0 192.0.2.1 80", "--address"),
    ("cat --protocol 1981 -l 7000", "1974, 1978, 1980 or modern"),
    ("sim --protocol 1974 --flow cc=bbr", "no congestion control"),
    ("run --via 1978 --cc bbr true", "no congestion control"),
])
def test_a_mistake_is_explained(words, complaint):
    result = execute(CATENET, *words.split(), stdin=subprocess.DEVNULL)
    assert result.returncode != 0 and complaint in result.stderr


def test_the_reconnection_example():
    assert output_of(BUILD / "examples/reconnection").splitlines() == [
        "well-known socket: a call from guest", "user: told to expect 3.3.3003",
        "user: at your service"]


@pytest.mark.plain
def test_a_program_that_uses_only_the_modern_stack_links_none_of_them(world):
    program = world.directory / "modern"
    output_of("gcc", "-o", program, f"-I{ROOT}/include", ROOT / "examples/simulated_network.c",
              BUILD / "libcatenet.a", "-Wl,--gc-sections")
    symbols = " ".join(line for line in output_of("nm", program).splitlines() if " N " not in line)
    assert "cn_input" in symbols and "early" not in symbols and "_19" not in symbols
