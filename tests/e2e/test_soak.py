"""Mixed traffic leaves the gateway's memory and descriptors as it found them."""
import os
import random
import socket
import time

import pytest

from harness import (HOST4, HOST6, PLAIN_CATENET, Background, abort, ask, process_figure, read_all,
                     wait_for)

SECONDS = float(os.environ.get("CATENET_SOAK_SECONDS", 8))
QUERY = bytes.fromhex("0001 0100 0001 0000 0000 0000 0161 0474657374 00 0001 0001")
DATA = os.urandom(1 << 20)


def transfer(sender, receiver, size):
    reading = Background(read_all, receiver)
    sender.sendall(DATA[:size])
    sender.shutdown(socket.SHUT_WR)
    assert reading.result() == DATA[:size]


def use_connection(ends, dice):
    with ends[0], ends[1]:
        dice.shuffle(ends)
        transfer(*ends, 1 << dice.randrange(21))
        if dice.random() < 0.3:
            abort(ends[dice.randrange(2)])
        else:
            transfer(*reversed(ends), 1 << dice.randrange(21))


def exchange_datagrams(guest, server, size):
    with guest.connect(*server.getsockname()[:2], socket.SOCK_DGRAM) as client:
        client.send(DATA[:size])
        server.sendto(*server.recvfrom(size))
        assert client.recv(size) == DATA[:size]


@pytest.mark.plain
def test_memory_and_descriptors_stay_flat(world):
    api, dice = world.directory / "api", random.Random(1)
    world.name_server("--address=/a.test/192.0.2.9")
    guest = world.guest("-p8000:80", "--udp-timeout=1s", f"--api-socket={api}", "--max-memory=16mb",
                        program=PLAIN_CATENET)
    listeners = {address: world.listen(address) for address in (HOST4, HOST6)}
    udp_servers = {address: world.bind_udp(address) for address in (HOST4, HOST6)}
    inside = guest.listen(80)
    descriptors = guest.descriptors()

    def mixed_traffic(seconds):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            address = dice.choice((HOST4, HOST6))
            client = guest.connect(*listeners[address].getsockname()[:2])
            use_connection([client, listeners[address].accept()[0]], dice)
            client = socket.create_connection(("127.0.0.1", 8000))
            use_connection([client, inside.accept()[0]], dice)
            exchange_datagrams(guest, udp_servers[address], dice.randrange(1, 9000))
            with guest.connect("10.0.2.3", 53, socket.SOCK_DGRAM) as resolver:
                resolver.send(QUERY)
                assert resolver.recv(512).endswith(socket.inet_aton("192.0.2.9"))
            with guest.make_socket(address) as refused:
                assert refused.connect_ex((address, 1)) != 0
        wait_for(lambda: ask(api, "get_status")["return"]["flow_count"] == 0, "the flows to end")
        wait_for(lambda: guest.descriptors() <= descriptors, "their descriptors to be closed")
        return process_figure(guest.gateway.pid, "RssAnon")

    kilobytes = [mixed_traffic(SECONDS / 4) for _ in range(4)]
    print("kB after each quarter:", kilobytes)
    assert kilobytes[-1] <= kilobytes[0] + 9000  # up to 8 MiB of freed buffers are kept for reuse
