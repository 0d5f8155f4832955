"""Real programs on a shaped path. A busy machine only adds delay, so the least is compared."""
import itertools
import json
import os
import re
import socket
import time

import pytest

from harness import (CATENET, HOST4, HOST6, TIMEOUT, Background, abort, execute, output_of,
                     read_all, tshark, wait_for)

UDP = socket.SOCK_DGRAM
BOTH_WAYS = pytest.mark.parametrize("way", [1, -1], ids=["up", "down"])


def change_path(api, *flags):
    return json.loads(output_of(CATENET, "path", api, "--json", *flags))


def udp_pair(world, guest):
    outside = world.bind_udp()
    inside = guest.connect(*outside.getsockname(), UDP)
    while True:  # until one gets through
        inside.send(b"")
        outside.settimeout(0.1)
        try:
            outside.connect(outside.recvfrom(1)[1])
            return inside, outside
        except TimeoutError:
            continue


def send_numbered(sender, receiver, count):
    """Slowly enough that no socket's buffer overflows. Returns the numbers that arrived."""
    arrived = []

    def collect(patience):
        receiver.settimeout(patience)
        try:
            while True:
                data = receiver.recv(1000)
                assert data == data[:4] * 50
                arrived.extend([int.from_bytes(data[:4], "big")] if data else [])
        except (BlockingIOError, TimeoutError):
            pass
    for number in range(count):
        sender.send(number.to_bytes(4, "big") * 50)
        if number % 20 == 0:
            time.sleep(0.002)
            collect(0)
    collect(0.3)
    return arrived


def ping_times(prefix, *flags, target="10.0.2.2", count=10):
    output = output_of(*prefix, "run", *flags, "ping", "-n", f"-c{count}", "-i0.05", target)
    return [float(each) for each in re.findall(r"time=([\d.]+) ms", output)]


@pytest.mark.parametrize("target", ["10.0.2.2", "fd00::2"])
@pytest.mark.parametrize("delay, round_trip", [("20ms", 40), ("1ms:7ms", 8)])
def test_ping_measures_the_round_trip(as_nobody, target, delay, round_trip):
    times = ping_times(as_nobody, "--delay", delay, target=target)
    assert round_trip <= min(times) < round_trip + 1


def test_the_first_round_trip_does_not_count_twice():
    assert 200 <= ping_times([CATENET], "--delay=100ms", count=1)[0] < 350


def test_jitter_spreads_the_round_trip():
    times = ping_times([CATENET], "--delay=10ms", "--jitter=8ms:0", count=60)
    assert 12 <= min(times) < 16 and max(times) > 24


@pytest.mark.parametrize("way, rate", [(1, 4e6), (-1, 12e6)], ids=["up", "down"])
def test_a_transfer_runs_at_the_links_rate(world, way, rate):
    sender, receiver = world.guest("--rate=4mbit:12mbit", "--queue=1mb").pair()[::way]
    size = int(rate / 8 * 2)
    sending = Background(sender.sendall, bytes(size))
    first = len(receiver.recv(size))
    start = time.monotonic()
    assert len(receiver.makefile("rb").read(size - first)) == size - first
    goodput = (size - first) * 8 / (time.monotonic() - start)
    assert goodput * 1500 / 1448 == pytest.approx(rate, 0.05)
    sending.result()


@BOTH_WAYS
@pytest.mark.parametrize("burst", [1, 5])
def test_loss_has_its_share_and_its_bursts_in_one_direction(world, way, burst):
    guest = world.guest("--loss", ":".join(["10%", "0"][::way]), f"--loss-burst={burst}",
                        "--seed=1")
    ends = udp_pair(world, guest)[::way]
    arrived = set(send_numbered(*ends, 5000))
    runs = [len(list(run)) for lost, run in
            itertools.groupby(number not in arrived for number in range(5000)) if lost]
    assert sum(runs) == pytest.approx(500, abs=4 * (450 * (2 * burst - 1)) ** 0.5)
    assert sum(runs) / len(runs) == pytest.approx(burst, rel=0.3)
    assert send_numbered(*ends[::-1], 500) == list(range(500))


def test_a_seed_repeats_the_losses(world):
    def survivors(seed):
        return send_numbered(*udp_pair(world, world.guest("--loss=20%", "--seed", seed)), 200)
    assert survivors(5) == survivors(5) != survivors(6)


@BOTH_WAYS
def test_datagrams_are_reordered_and_duplicated(world, way):
    ends = udp_pair(world, world.guest("--reorder=10%", "--duplicate=10%", "--seed=1"))
    arrived = send_numbered(*ends[::way], 1000)
    assert set(arrived) == set(range(1000)) and 1060 < len(arrived) < 1140
    assert arrived != sorted(arrived)


@BOTH_WAYS
def test_corrupted_datagrams_are_caught_by_their_checksums(world, way):
    ends = udp_pair(world, world.guest("--corrupt=20%", "--seed=1"))
    assert 740 < len(send_numbered(*ends[::way], 1000)) < 860


@BOTH_WAYS
@pytest.mark.parametrize("host, cc", [(HOST4, "reno"), (HOST6, "cubic"), (HOST4, "bbr")])
def test_tcp_is_whole_over_a_bad_path_of_wire_sized_packets(world, way, host, cc):
    capture = world.directory / "bad.pcap"
    guest = world.guest("--delay=1ms", "--loss=1%", "--reorder=2%", "--duplicate=2%",
                        "--corrupt=1%", "--cc", cc, "--pcap", capture)
    sender, receiver = guest.pair(host)[::way]
    data = os.urandom(1 << 20)
    reading = Background(read_all, receiver)
    sender.sendall(data)
    sender.shutdown(socket.SHUT_WR)
    assert reading.result() == data
    world.finish(guest.gateway)
    assert tshark(capture, "frame.len > 1514") == []


def test_last_words_cross_a_slow_and_lossy_path(world):
    listener, datagrams = world.listen(), world.bind_udp()
    reading = Background(lambda: read_all(world.keep(listener.accept()[0])))
    result = execute(CATENET, "run", "--delay=30ms", "--loss=5%", "--seed=3", "bash", "-c",
                     f"head -c 100k /dev/zero > /dev/tcp/{HOST4}/{listener.getsockname()[1]}")
    assert (result.returncode, result.stderr, len(reading.result())) == (0, "", 100 << 10)
    output_of(CATENET, "run", "--delay=1500ms", "bash", "-c",
              f"echo -n last > /dev/udp/{HOST4}/{datagrams.getsockname()[1]}")
    assert datagrams.recv(100) == b"last"


def test_a_reset_does_not_overtake_its_data(world):
    inside, outside = world.guest("--reorder=:50%", "--seed=2").pair()
    outside.sendall(bytes(10000))
    abort(outside)
    assert len(inside.makefile("rb").read(10000)) == 10000


def test_a_path_is_made_cut_and_restored_under_a_live_connection(world):
    api = world.directory / "api"
    inside, outside = world.guest("--api-socket", api).pair()
    assert change_path(api)["up"]["sent"] == 0
    assert change_path(api, "--delay=30ms", "--cut")["cut"]
    inside.sendall(b"up")
    outside.sendall(b"down")
    wait_for(lambda: all(change_path(api)[way]["lost"] >= 2 for way in ("up", "down")), "retries")
    assert change_path(api, "--restore")["down"]["delivered"] == 0
    assert (outside.recv(10), inside.recv(10)) == (b"up", b"down")
    start = time.monotonic()
    outside.sendall(b"again")
    assert inside.recv(10) == b"again" and time.monotonic() - start >= 0.03
    assert "30 ms" in output_of(CATENET, "path", api)
    assert "only once" in execute(CATENET, "path", api, "--loss=1%:", "--loss=:2%").stderr


def test_a_schedule_changes_the_path():
    times = ping_times([CATENET], "--at=700ms,restore,delay=10ms", "--at=300ms,cut", count=20)
    assert 8 < len(times) < 16 and min(times) < 10 and times[-1] >= 20


@pytest.mark.parametrize("request_text, complaint", [
    ('{"execute": "set_path", "arguments": {"loss": "1%", "delay": "20"}}', "such as 500ms"),
    ('{"execute": "set_path", "arguments": {"loss": 1}}', "must be a string"),
    ('{"execute": "set_path", "arguments": {"cut": "yes"}}', "true or false"),
    ('{"execute": "é"}', "no request"), ("[]", "a request is"), ("{]  ", "not JSON"),
    ('{"execute": "' + "x" * 5000, "4096")], ids=range(7))
def test_a_bad_request_is_refused_and_changes_nothing(world, request_text, complaint):
    api = world.directory / "api"
    world.guest("--api-socket", api)
    client, silent = (world.keep(socket.socket(socket.AF_UNIX)) for _ in range(2))
    silent.connect(str(api))
    client.connect(str(api))
    client.sendall(request_text[:1].encode())
    time.sleep(0.02)
    client.sendall(request_text[1:].encode())
    assert complaint in json.loads(client.recv(4096))["error"]["desc"]
    assert change_path(api)["up"]["loss_percent"] == 0


def test_the_api_socket_is_private_and_takes_no_other_files_place(world):
    api = world.directory / "api"
    first = world.guest("--api-socket", api)
    assert api.stat().st_mode & 0o077 == 0
    assert "in use" in execute(CATENET, "run", "--api-socket", api, "true").stderr
    first.gateway.kill()
    first.gateway.wait(TIMEOUT)
    assert "running catenet" in execute(CATENET, "path", api).stderr
    output_of(CATENET, "run", "--api-socket", api, "true")
    assert not api.exists()
    api.write_text("precious")
    assert execute(CATENET, "run", "--api-socket", api, "true").returncode == 125
    assert api.read_text() == "precious"


def test_a_bad_schedule_is_refused_before_the_program_runs():
    result = execute(CATENET, "run", "--at=1s,loss=2", "echo", "ran")
    assert (result.returncode, result.stdout) == (125, "") and "--at loss" in result.stderr
