"""Bulk transfers neither stall nor kill the gateway. CATENET_BULK_MIB=1024 gives the long form.

One loop drives every socket, since hundreds of threads would keep each other waiting."""
import os
import select
import socket
import time

import pytest

from harness import HOST4, Background, ask

TOTAL = int(os.environ.get("CATENET_BULK_MIB", 8)) << 20
PERIOD, PIECE = 1_000_003, 1 << 17
PATTERN = os.urandom(PERIOD) * 2
PAUSE = 0.25


class End:
    """Sends its own stretch of the pattern, and checks every byte of the other end's."""

    def __init__(self, connection, start, other_start, size, pauses):
        connection.setblocking(False)
        self.connection, self.start, self.other_start = connection, start, other_start
        self.size, self.sent, self.received, self.ended = size, 0, 0, False
        self.pause_at = [size * 3 // 4, size // 4] if pauses else []
        self.ready_since = time.monotonic()

    def wants(self, now):
        return ((select.POLLOUT if self.sent < self.size else 0) |
                (select.POLLIN if not self.ended and now >= self.ready_since else 0))

    def send(self):
        at = (self.start + self.sent) % PERIOD
        self.sent += self.connection.send(
            memoryview(PATTERN)[at:at + min(PIECE, self.size - self.sent)])
        if self.sent == self.size:
            self.connection.shutdown(socket.SHUT_WR)

    def receive(self):
        data = self.connection.recv(PIECE)
        intact = PATTERN.startswith(data, (self.other_start + self.received) % PERIOD)
        assert intact
        self.received += len(data)
        self.ended, self.ready_since = not data, time.monotonic()
        if self.pause_at and self.received >= self.pause_at[-1]:
            self.pause_at.pop()
            self.ready_since += PAUSE


def drive(ends):
    """Returns the longest that a reader was ready and had nothing."""
    by_descriptor, longest = {end.connection.fileno(): end for end in ends}, 0
    while not all(end.ended for end in ends):
        now, poll = time.monotonic(), select.poll()
        for end in ends:
            if end.wants(now):
                poll.register(end.connection, end.wants(now))
        for descriptor, events in poll.poll(20):
            if events & select.POLLOUT and by_descriptor[descriptor].wants(now) & select.POLLOUT:
                by_descriptor[descriptor].send()
            if events & ~select.POLLOUT and by_descriptor[descriptor].wants(now) & select.POLLIN:
                by_descriptor[descriptor].receive()
        longest = max([longest] + [now - end.ready_since for end in ends if not end.ended])
        assert longest < 10  # a stall; a busy machine alone can cause a second
    return longest


@pytest.mark.parametrize("link, mtu", [("tap", 1500), ("tap", 65520), ("veth", 1500)])
@pytest.mark.parametrize("flows", [1, 100])
@pytest.mark.parametrize("delay", [[], ["--delay=25ms"]], ids=["near", "far"])
@pytest.mark.parametrize("pauses", [False, True], ids=["fast", "pausing"])
def test_both_ways_at_once(world, link, mtu, flows, delay, pauses):
    api, listener, sockets = world.directory / "api", world.listen(), []
    guest = world.guest(f"--link={link}", f"--mtu={mtu}", f"--api-socket={api}", *delay)
    for option in (socket.SO_RCVBUF, socket.SO_SNDBUF):
        listener.setsockopt(socket.SOL_SOCKET, option, 1 << 17)
    connecting = [Background(guest.connect, HOST4, listener.getsockname()[1]) for _ in range(flows)]
    for number, each in enumerate(connecting):
        each.result().sendall(bytes([number]))
    for _ in range(flows):
        outside = world.keep(listener.accept()[0])
        sockets += [connecting[outside.recv(1)[0]].result(), outside]
    ends = [End(each, 4999 * i, 4999 * (i ^ 1), TOTAL // flows, pauses)
            for i, each in enumerate(sockets)]
    print(f"longest wait {drive(ends):.2f} s")
    assert all(end.received == end.size for end in ends)
    assert ask(api, "get_status")["return"]["counters"]["drop_no_memory"] == 0
