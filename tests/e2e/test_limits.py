"""At a limit, new flows fail, old ones go on, nothing spins, and service resumes."""
import contextlib
import os
import socket
import subprocess
import time
from pathlib import Path

import pytest

from harness import HOST4, PLAIN_CATENET, Background, ask, in_network_of, process_figure, wait_for

UDP = socket.SOCK_DGRAM


def wake_ups(pid):
    return process_figure(pid, "voluntary_ctxt_switches")


def assert_asleep(pid, seconds=0.5):
    """A timer that was set while it was busy may still go off."""
    def ticks():
        return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15]))
    time.sleep(0.3)
    before = wake_ups(pid), ticks()
    time.sleep(seconds)
    assert wake_ups(pid) - before[0] <= 2 and ticks() - before[1] <= 1


def works(connect):
    with contextlib.suppress(ConnectionError):
        connection = connect()
        connection.settimeout(0.002)
        with contextlib.suppress(TimeoutError):
            connection.recv(1)
        return connection


@pytest.mark.parametrize("limit", [{"prefix": ["prlimit", "--nofile=128"]}, {}],
                         ids=["descriptors", "flows"])
@pytest.mark.parametrize("inward", [False, True])
def test_the_excess_fails_cleanly_and_service_resumes(world, limit, inward):
    api = world.directory / "api"
    guest = world.guest("-p8080:80", "--api-socket", api, *([] if limit else ["--max-flows=100"]),
                        stderr=subprocess.PIPE, **limit)
    guest.run("sysctl", "net.ipv6.conf.all.disable_ipv6=1")  # the guest's own chatter
    (inside, outside), server = guest.pair(), guest.listen(80) if inward else world.listen(port=80)
    before = guest.descriptors()

    def connect():
        return (world.keep(socket.create_connection(("127.0.0.1", 8080))) if inward
                else guest.connect(HOST4, 80))
    admitted = [each for each in (works(connect) for _ in range(1000)) if each]
    assert len(admitted) >= 99 and guest.descriptors() <= 128
    refused = guest.connect(HOST4, 9, UDP)
    refused.send(b"new")
    pytest.raises(ConnectionRefusedError, refused.recv, 1)
    assert ask(api, "get_status")["return"]["counters"]["refused_at_limit"] > 0
    inside.send(b"old")
    assert outside.recv(10) == b"old"
    assert_asleep(guest.gateway.pid)
    server.close()
    wait_for(lambda: guest.descriptors() == before, "the descriptors to come back")
    assert guest.pair()
    world.finish(guest.gateway)
    lines = guest.gateway.stderr.read().splitlines()
    assert len(lines) < 40 and ("ulimit" if limit else "--max-flows") in lines[0]


def test_thousands_of_idle_flows_cause_no_wake_ups(world):
    guest, listener = world.guest(), world.listen()
    for number in range(5000):
        inside = guest.connect(*listener.getsockname())
        outside = world.keep(listener.accept()[0])
        if number % 100 < 2:
            (inside, outside)[number % 100].shutdown(socket.SHUT_WR)
    guest.run("sysctl", "net.ipv6.conf.all.disable_ipv6=1")  # the guest's own chatter
    assert_asleep(guest.gateway.pid, 2)


@pytest.mark.plain
def test_memory_stays_within_its_budget_round_after_round(world):
    api = world.directory / "api"
    guest = world.guest("--max-memory=12mb", "--api-socket", api, program=PLAIN_CATENET,
                        stderr=subprocess.DEVNULL)
    listener, sink, peaks = world.listen(), world.bind_udp(), []
    old_inside, old_outside = guest.pair()
    for _ in range(10):
        with contextlib.ExitStack() as sockets, in_network_of(guest.pid):
            pairs = []
            for _ in range(2000):
                inside = sockets.enter_context(socket.socket())
                inside.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
                inside.connect(listener.getsockname())
                pairs.append(sockets.enter_context(listener.accept()[0]))
            for outside in pairs:
                outside.send(bytes(30000))
            for port in range(20000, 30000):
                with socket.socket(type=UDP) as sender:
                    sender.bind(("", port))
                    sender.sendto(b"", sink.getsockname())
            status = ask(api, "get_status")["return"]
            assert 6 << 20 < status["memory_bytes"] <= 12 << 20
            old_inside.send(b"alive")
            assert old_outside.recv(10) == b"alive"
            peaks.append(process_figure(guest.gateway.pid, "RssAnon"))
        wait_for(lambda: ask(api, "get_status")["return"]["memory_bytes"] < 4 << 20, "the memory")
    print("KiB after each round:", peaks)
    assert max(peaks) < (12 + 3) << 10 and peaks[-1] < 1.2 * max(peaks[:3])
    data = os.urandom(100000)
    inside, outside = guest.pair()
    outside.sendall(data)
    assert inside.makefile("rb").read(len(data)) == data


def test_shut_windows_wake_it_only_for_probes_and_a_deleted_link_not_at_all(world):
    guest = world.guest()
    for way in (1, -1):
        sender = guest.pair()[::way][0]
        sender.settimeout(0.2)
        pytest.raises(TimeoutError, sender.sendall, bytes(100 << 20))
    time.sleep(2)
    before = wake_ups(guest.gateway.pid)
    time.sleep(1)
    assert wake_ups(guest.gateway.pid) - before < 15
    guest.run("ip", "link", "delete", "tap0", check=True)
    assert_asleep(guest.gateway.pid)


@pytest.mark.plain
def test_flows_count_against_the_memory_budget(world):
    api = world.directory / "api"
    guest = world.guest("--max-memory=1mb", "--api-socket", api, program=PLAIN_CATENET,
                        stderr=subprocess.PIPE)
    sink, before = world.bind_udp(), process_figure(guest.gateway.pid, "RssAnon")
    with in_network_of(guest.pid):
        for port in range(20000, 32000):
            with socket.socket(type=UDP) as sender:
                sender.bind(("", port))
                sender.sendto(b"", sink.getsockname())
    assert "--max-memory" in Background(guest.gateway.stderr.readline).result()
    assert 1000 < ask(api, "get_status")["return"]["flow_count"] < 4000
    assert process_figure(guest.gateway.pid, "RssAnon") - before < 1536


@pytest.mark.plain
def test_status_takes_little_memory_however_often_it_is_left_unread(world):
    api = world.directory / "api"
    guest, listener = world.guest("--api-socket", api, program=PLAIN_CATENET), world.listen()
    for _ in range(2000):
        guest.connect(*listener.getsockname())
    before = process_figure(guest.gateway.pid, "VmHWM")
    assert len(ask(api, "get_status")["return"]["flows"]) == 2000
    assert process_figure(guest.gateway.pid, "VmHWM") - before < 3 << 10
    for _ in range(40):
        client = world.keep(socket.socket(socket.AF_UNIX))
        client.connect(str(api))
        client.send(b'{"execute": "get_status"}')
        assert client.recv(1) == b"{"
    assert process_figure(guest.gateway.pid, "VmHWM") - before < 10 << 10
