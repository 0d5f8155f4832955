"""Real programs on a shaped path. A busy machine only adds delay, so the least is compared."""
import contextlib
import itertools
import json
import os
import re
import select
import socket
import statistics
import tempfile
import time
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, TIMEOUT, Background, abort, ask, execute,
                     output_of, read_all, tshark, wait_for)

UDP = socket.SOCK_DGRAM
BOTH_WAYS = pytest.mark.parametrize("way", [1, -1], ids=["up", "down"])


def change_path(api, *flags):
    return json.loads(output_of(CATENET, "path", api, "--json", *flags))


class DatagramPath:
    """A guest's socket and a host's, with a path between them that is never given more at once than
    the sockets can hold."""

    def __init__(self, world, *flags):
        self.api = Path(tempfile.mkdtemp(dir=world.directory)) / "api"
        guest, outside = world.guest("--api-socket", self.api, *flags), world.bind_udp()
        self.ends = guest.connect(*outside.getsockname(), UDP), outside
        while not select.select([outside], [], [], 0)[0]:
            self.carry(1, [b""])
        outside.connect(outside.recvfrom(1)[1])

    def carry(self, way, datagrams):
        def counts():
            return ask(self.api, "get_path")["return"]["up" if way == 1 else "down"]

        def is_empty():
            now = counts()
            return goal <= now["sent_packets"] == (now["delivered_packets"] + now["lost_packets"] -
                                                   now["duplicated_packets"])
        goal = counts()["sent_packets"] + len(datagrams)
        for each in datagrams:
            self.ends[::way][0].send(each)
        wait_for(is_empty, "the path to empty")

    def send_numbered(self, way, count):
        """Returns the numbers that arrived."""
        arrived, receiver = [], self.ends[::way][1]
        for first in range(0, count, 100):
            self.carry(way, [n.to_bytes(4, "big") * 50 for n in range(first, first + 100)])
            while select.select([receiver], [], [], 0.3 if first + 100 == count else 0)[0]:
                with contextlib.suppress(BlockingIOError):  # the kernel found it corrupted
                    data = os.read(receiver.fileno(), 1000)
                    assert data == data[:4] * 50
                    arrived.extend([int.from_bytes(data[:4], "big")] if data else [])
        return arrived


def ping_times(prefix, *flags, target="10.0.2.2", count=10):
    output = output_of(*prefix, "run", *flags, "ping", "-n", f"-c{count}", "-i0.05", target)
    return [float(each) for each in re.findall(r"time=([\d.]+) ms", output)]


@pytest.mark.parametrize("target", ["10.0.2.2", "fd00::2"])
@pytest.mark.parametrize("delay, round_trip", [("20ms", 40), ("1ms:7ms", 8)])
def test_ping_measures_the_round_trip(as_nobody, target, delay, round_trip):
    times = ping_times(as_nobody, "--delay", delay, target=target, count=40)
    assert round_trip <= min(times) < round_trip + 1


def test_the_first_round_trip_does_not_count_twice():
    assert 2000 <= ping_times([CATENET], "--delay=1s", count=1)[0] < 3500


def test_jitter_spreads_the_round_trip():
    times = ping_times([CATENET], "--delay=10ms", "--jitter=8ms:0", count=180)
    assert 12 <= min(times) < 16 and max(times) > 24


@pytest.mark.parametrize("way, rate", [(1, 4e6), (-1, 12e6)], ids=["up", "down"])
def test_a_transfer_runs_at_the_links_rate(world, way, rate):
    sender, receiver = world.guest("--rate=4mbit:12mbit", "--queue=1mb").pair()[::way]
    size = int(rate / 8 * 2)
    sending = Background(sender.sendall, bytes(size))
    stream, piece, times = receiver.makefile("rb"), size // 40, []
    for _ in range(40):
        assert len(stream.read(piece)) == piece
        times.append(time.monotonic())
    goodput = piece * 8 / statistics.median(b - a for a, b in zip(times, times[1:]))
    assert goodput * 1500 / 1448 == pytest.approx(rate, 0.05)
    sending.result()


@BOTH_WAYS
@pytest.mark.parametrize("burst", [1, 5])
def test_loss_has_its_share_and_its_bursts_in_one_direction(world, way, burst):
    path = DatagramPath(world, "--loss", ":".join(["10%", "0"][::way]), f"--loss-burst={burst}",
                        "--seed=1")
    arrived = set(path.send_numbered(way, 5000))
    runs = [len(list(run)) for lost, run in
            itertools.groupby(number not in arrived for number in range(5000)) if lost]
    assert sum(runs) == pytest.approx(500, abs=4 * (450 * (2 * burst - 1)) ** 0.5)
    assert sum(runs) / len(runs) == pytest.approx(burst, rel=0.3)
    assert path.send_numbered(-way, 500) == list(range(500))


def test_a_seed_repeats_the_losses(world):
    def survivors(seed):
        return DatagramPath(world, "--loss=20%", "--seed", seed).send_numbered(1, 200)
    assert survivors(5) == survivors(5) != survivors(6)


@BOTH_WAYS
def test_datagrams_are_reordered_and_duplicated(world, way):
    path = DatagramPath(world, "--reorder=10%", "--duplicate=10%", "--seed=1")
    arrived = path.send_numbered(way, 1000)
    assert set(arrived) == set(range(1000)) and 1060 < len(arrived) < 1140
    assert arrived != sorted(arrived)


@BOTH_WAYS
def test_corrupted_datagrams_are_caught_by_their_checksums(world, way):
    path = DatagramPath(world, "--corrupt=20%", "--seed=1")
    assert 740 < len(path.send_numbered(way, 1000)) < 860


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
    assert change_path(api)["up"]["sent_packets"] == 0
    assert change_path(api, "--delay=30ms", "--cut")["cut"]
    inside.sendall(b"up")
    outside.sendall(b"down")
    wait_for(lambda: all(change_path(api)[way]["lost_packets"] >= 2 for way in ("up", "down")),
             "retries")
    assert change_path(api, "--restore")["down"]["delivered_packets"] == 0
    assert (outside.recv(10), inside.recv(10)) == (b"up", b"down")
    start = time.monotonic()
    outside.sendall(b"again")
    assert inside.recv(10) == b"again" and time.monotonic() - start >= 0.03
    assert "30 ms" in output_of(CATENET, "path", api)
    assert "only once" in execute(CATENET, "path", api, "--loss=1%:", "--loss=:2%").stderr


def test_every_value_of_a_live_path_is_shown_and_a_queue_can_go_back_to_its_default(world):
    api = world.directory / "api"
    world.guest("--api-socket", api, "--rate=1mbit", "--queue=1mb")
    table = output_of(CATENET, "path", api, "--jitter=5ms:", "--loss-burst=3:", "--reorder=1%:",
                      "--duplicate=2%:", "--corrupt=3%:")
    assert "jitter 5 ms  loss-burst 3  reorder 1%  duplicate 2%  corrupt 3%\n" in table
    assert change_path(api, "--queue=0")["up"]["queue_bytes"] == 32 << 10


def test_a_schedule_changes_the_path():
    times = ping_times([CATENET], "--at=4s,restore,delay=10ms", "--at=2s,cut", count=120)
    assert 60 < len(times) < 100 and min(times) < 10 and times[-1] >= 20


@pytest.mark.parametrize("request_text, complaint", [
    ('{"execute": "set_path", "arguments": {"loss": "1%", "delay": "20"}}', "such as 500ms"),
    ('{"execute": "set_path", "arguments": {"loss": 1}}', "must be a string"),
    ('{"execute": "set_path", "arguments": {"cut": "yes"}}', "true or false"),
    ('{"execute": "set_path", "arguments": {"delay_ms": 20}}', "no key 'delay_ms'"),
    ('{"execute": "set_path", "args": {"loss": "1%"}}', "no key 'args'"),
    ('{"execute": "add_hostfwd", "arguments": {"proto": "tcp", "hostaddr": "127.0.0.1", '
     '"host_port": 80, "guest_port": 80}}', "no key 'hostaddr'"),
    ('{"execute": "é"}', "no request"), ("[]", "a request is"), ("{]  ", "not JSON"),
    ('{"execute": "' + "x" * 5000, "4096")], ids=range(10))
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


def test_only_the_gateway_holds_the_api_socket_once_the_program_runs(world, real_root):
    """Or it would outlive a gateway that is killed. The delay is in listing what to close."""
    api = world.directory / "api"
    world.guest("--api-socket", api, program=PLAIN_CATENET,
                prefix=("strace", "-fo", "/dev/null", "--inject=getdents64:delay_enter=200ms"))
    assert output_of("ss", "-Hxlp", "src", api).count("pid=") == 1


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
    result = execute(CATENET, "run", "--api-socket", api, "true")
    assert result.returncode == 125 and "File exists" in result.stderr
    assert api.read_text() == "precious"


def test_a_bad_schedule_is_refused_before_the_program_runs():
    result = execute(CATENET, "run", "--at=1s,loss=2", "echo", "ran")
    assert (result.returncode, result.stdout) == (125, "") and "--at loss" in result.stderr
