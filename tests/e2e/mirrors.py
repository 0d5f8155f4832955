"""A host on a LAN, and the guests of `catenet pasta` and `catenet passt` that mirror it."""
import os
import signal
import socket
import types

from harness import CATENET, Background, Guest, output_of, read_all, sh, wait_for

OWN4, OWN6, ROUTER4, ROUTER6 = "192.168.1.1", "2001:db8:1::1", "192.168.1.2", "2001:db8:1::2"
FAR4, FAR6 = "203.0.113.9", "2001:db8:f::9"
NO_PORTS = ["-tnone", "-unone", "-Tnone", "-Unone"]


def join_lan(world):
    """Gives the router, which also has the far addresses."""
    router = world.neighbour(1)
    router.run("sh", "-ec", f"""ip link set lo up; ip address add {FAR4} dev lo
                                ip address add {FAR6} dev lo nodad""", check=True)
    sh(f"ip route add default via {ROUTER4}; ip route add default via {ROUTER6}")
    return router


def exit_status(pid):
    """Of a daemon, which has become our child."""
    return os.waitstatus_to_exitcode(wait_for(
        lambda: (found := os.waitpid(pid, os.WNOHANG))[0] and found, "the daemon's end")[1])


def start_daemon(world, *command, **options):
    """At the end of the test it must exit cleanly, unless the test has set its `status`."""
    pid_file = world.directory / f"pid{os.urandom(4).hex()}"
    at = next(i for i, word in enumerate(command) if str(word).endswith(("pasta", "passt"))) + 1
    output_of(*command[:at], "--pid", pid_file, *command[at:], **options)
    daemon = types.SimpleNamespace(pid=int(pid_file.read_text()), status=None)

    def finish():
        if daemon.status is None:
            os.kill(daemon.pid, signal.SIGTERM)
            assert exit_status(daemon.pid) == 0
    world.cleanup.callback(finish)
    return daemon


def pasta(world, *flags, prefix=(CATENET,), configure=True):
    """Ports that `flags` does not give by a letter are none, unless it has "defaults"."""
    holder = world.start(*prefix[:-1], "unshare", "-rn", "sh", "-c", "echo made; exec cat")
    holder.stdout.readline()
    unasked = [each for each in NO_PORTS
               if not any(str(flag).startswith((each[:2], "defaults")) for flag in flags)]
    daemon = start_daemon(world, *prefix, "pasta", *["--config-net"] * configure, *unasked,
                          *(flag for flag in flags if flag != "defaults"), holder.pid)
    guest = Guest(world, daemon, holder.pid)
    guest.holder = holder
    return guest


def join(client_side, address, server):
    """Both ends of a connection. `client_side` is a Guest, or the World for the host."""
    if isinstance(client_side, Guest):
        client = client_side.connect(*address)
    else:
        client = client_side.keep(socket.create_connection(address))
    world = getattr(client_side, "world", client_side)
    return client, world.keep(server.accept()[0])


def check_stream(ends, size=3 << 20):
    """Each way in turn, so that the second runs half closed."""
    for sender, receiver in (ends, ends[::-1]):
        data, reading = os.urandom(size), Background(read_all, receiver)
        sender.sendall(data)
        sender.shutdown(socket.SHUT_WR)
        assert reading.result() == data


def check_datagrams(client, server):
    """`client` is connected. Returns whom the server saw."""
    client.send(b"question")
    data, seen = server.recvfrom(100)
    server.sendto(data + b"!", seen)
    assert client.recv(100) == b"question!"
    return seen
