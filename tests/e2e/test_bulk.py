"""Bulk transfers neither stall nor kill the gateway. CATENET_BULK_MIB=1024 gives the long form."""
import hashlib
import os
import socket
import time

import pytest

from harness import HOST4, Background

TOTAL = int(os.environ.get("CATENET_BULK_MIB", 8)) << 20
BLOCK = os.urandom(1 << 20)


def send(connection, size):
    digest = hashlib.sha1()
    for offset in range(0, size, len(BLOCK)):
        piece = (offset.to_bytes(8, "big") + BLOCK[8:])[:size - offset]
        connection.sendall(piece)
        digest.update(piece)
    connection.shutdown(socket.SHUT_WR)
    return digest.digest()


def receive(connection, pauses):
    """Returns the digest, and the longest that it was kept waiting."""
    digest, longest, count = hashlib.sha1(), 0, 0
    while True:
        start = time.monotonic()
        data = connection.recv(1 << 18)
        longest, count = max(longest, time.monotonic() - start), count + 1
        if not data:
            return digest.digest(), longest
        digest.update(data)
        time.sleep(0.25 if pauses and count % 2000 == 2 else 0)


@pytest.mark.parametrize("mtu", [1500, 65520])
@pytest.mark.parametrize("flows", [1, 100])
@pytest.mark.parametrize("delay", [[], ["--delay=25ms"]], ids=["near", "far"])
@pytest.mark.parametrize("pauses", [False, True], ids=["fast", "pausing"])
def test_both_ways_at_once(world, mtu, flows, delay, pauses):
    guest, listener, ends = world.guest(f"--mtu={mtu}", *delay), world.listen(), []
    for option in (socket.SO_RCVBUF, socket.SO_SNDBUF):
        listener.setsockopt(socket.SOL_SOCKET, option, 1 << 17)
    for connecting in [Background(guest.connect, HOST4, listener.getsockname()[1])
                       for _ in range(flows)]:
        inside, outside = connecting.result(), world.keep(listener.accept()[0])
        ends += [inside, outside]
    sending = [Background(send, end, TOTAL // flows) for end in ends]
    receiving = [Background(receive, end, pauses) for end in ends]
    digests, waits = zip(*(each.result(300) for each in receiving))
    assert list(digests) == [each.result() for each in sending]
    print(f"longest wait {max(waits):.2f} s")
    assert max(waits) < 10  # a stall; a busy machine alone can cause a second
