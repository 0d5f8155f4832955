"""Frames for the guest are written several at a time, and a download is not read far ahead."""
import os
import re
import signal
import socket

import pytest

from harness import PLAIN_CATENET, Background, need_tun_device, output_of, read_all, sh, wait_for

UDP = socket.SOCK_DGRAM
# Of different lengths, so that none are joined; some are too long for a batch.
BURST = [bytes([number]) * (3000 if number % 40 == 20 else 1 + number) for number in range(70)]


def finished_trace(world, guest, calls):
    world.finish(guest.gateway)
    wait_for(lambda: "+++ exited" in calls.read_text(), "the end of the trace")
    return calls.read_text()


def calls_for_a_burst(world, link, *faults):
    """The burst comes while the gateway is stopped, and must arrive whole and in order."""
    calls = world.directory / "calls"
    strace = ["strace", "-Do", calls, "--trace=/^io_uring,sendmmsg", "--verbose=none",
              *[f"--inject={fault}" for fault in faults]]
    guest, server = world.guest(link, "--mtu=9000", prefix=strace,
                                program=PLAIN_CATENET), world.bind_udp()
    inside = guest.connect(*server.getsockname(), UDP)
    inside.send(b"hello")
    client = server.recvfrom(10)[1]
    for _ in range(3):
        guest.gateway.send_signal(signal.SIGSTOP)
        for datagram in BURST:
            server.sendto(datagram, client)
        guest.gateway.send_signal(signal.SIGCONT)
        assert [inside.recv(4000) for _ in BURST] == BURST
    return finished_trace(world, guest, calls)


def need_io_uring():
    need_tun_device()
    if (tuple(map(int, re.findall(r"\d+", os.uname().release)[:2])) < (6, 6)
            or sh("sysctl -n kernel.io_uring_disabled || true") != "0\n"):
        pytest.skip("this kernel does not write to a TAP device by io_uring")


@pytest.mark.plain
@pytest.mark.parametrize("link, call", [("--link=tap", "io_uring_enter"),
                                        ("--link=veth", "sendmmsg")])
def test_a_burst_takes_few_calls(world, link, call):
    if link == "--link=tap":
        need_io_uring()
    written = re.findall(rf"^{call}\(.*= (\d+)$", calls_for_a_burst(world, link), re.M)
    assert sum(int(count) for count in written if int(count) >= 4) > len(BURST)


@pytest.mark.plain
@pytest.mark.parametrize("fault", [
    "io_uring_setup:error=ENOSYS", "io_uring_register:error=EINVAL:when=1",
    "io_uring_register:error=EINVAL:when=2", "io_uring_enter:error=EAGAIN:when=2"])
def test_a_ring_that_fails_loses_nothing_and_is_not_used_again(world, fault):
    need_io_uring()
    _, after = calls_for_a_burst(world, "--link=tap", fault).split("INJECTED")
    assert "io_uring" not in after


@pytest.mark.plain
def test_a_download_is_read_only_a_little_ahead_of_the_link(world):
    """Both windows are wide, and the gateway is the slowest, so it could read megabytes a turn."""
    wide, size = "net.ipv4.tcp_rmem=4096 8000000 8000000", 64 << 20
    calls = world.directory / "calls"
    guest = world.guest(prefix=["strace", "-Do", calls, "-s0", "--trace=recvfrom,/^epoll_p?wait"],
                        program=PLAIN_CATENET)
    output_of("sysctl", wide)
    guest.run("sysctl", wide, check=True)
    inside, outside = guest.pair()
    sender = Background(lambda: (outside.sendall(bytes(size)), outside.close()))
    assert len(read_all(inside)) == size
    sender.result()
    turns = [sum(map(int, re.findall(r"^recvfrom.*= (\d+)$", turn, re.M)))
             for turn in finished_trace(world, guest, calls).split("epoll_")]
    assert sum(turns) >= size and max(turns) <= 320 << 10
