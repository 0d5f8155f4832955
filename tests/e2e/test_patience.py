"""What takes minutes of real time. It runs beside the other tests, since it mostly sleeps."""
import os
import socket
import time

from harness import Background, read_all, wait_for


def published_pair(world, server, port):
    client = world.keep(socket.create_connection(("127.0.0.1", port)))
    return client, world.keep(server.accept()[0])


def test_live_half_closed_flows_survive_while_dead_ones_are_reclaimed(world):
    direct = world.guest("-p8080:80")
    proxied = world.guest("--proxy", world.proxy("socks5"))
    abandoned = world.guest("-p8081:80")
    server, pairs = direct.listen(80), []
    for way in (1, -1):
        pairs += [direct.pair()[::way], published_pair(world, server, 8080)[::way],
                  proxied.pair()[::way]]
    for first, second in pairs:
        reading = Background(read_all, second)
        first.sendall(bytes(8 << 20))
        first.shutdown(socket.SHUT_WR)
        assert len(reading.result()) == 8 << 20

    server, before = abandoned.listen(80), abandoned.descriptors()
    for _ in range(500):
        published_pair(world, server, 8081)[1].close()
    assert abandoned.descriptors() == before + 500

    time.sleep(90)
    for first, second in pairs:
        reading, reply = Background(read_all, first), os.urandom(1 << 20)
        second.sendall(reply)
        second.close()
        assert reading.result() == reply
    time.sleep(15)
    wait_for(lambda: abandoned.descriptors() == before, "the abandoned sockets to be reclaimed")
