"""`catenet attach`, on a namespace that someone else has made."""
import os
import socket
import subprocess

import pytest

from harness import CATENET, HOST4, HOST6, TIMEOUT, Guest, execute, read_all


def attach(world, *flags, catenet=(CATENET,), keep=()):
    holder = world.start(*catenet[:-1], "unshare", "--user", "--map-root-user", "--net",
                         "sh", "-c", "echo made; exec cat")
    holder.stdout.readline()
    reading, writing = os.pipe()
    gateway = world.start(*catenet, "attach", holder.pid, "tap0", f"--ready-fd={writing}", *flags,
                          pass_fds=[writing, *keep])
    os.close(writing)
    with open(reading) as ready:
        assert ready.read() == "1"
    return Guest(world, gateway, holder.pid)


@pytest.mark.parametrize("user", ["root", "nobody"])
def test_it_configures_and_serves_until_told_to_stop(world, request, user):
    catenet = request.getfixturevalue("as_nobody") if user == "nobody" else [CATENET]
    guest = attach(world, "--configure", "--mtu", "9000", "-6", catenet=catenet)
    assert "mtu 9000" in guest.run("ip", "link", "show", "tap0").stdout
    for host in (HOST4, HOST6):
        inside, outside = guest.pair(host)
        inside.send(b"hello")
        assert outside.recv(10) == b"hello"
    guest.gateway.terminate()
    assert guest.gateway.wait(TIMEOUT) == 0
    for end in (inside, outside):
        with pytest.raises(ConnectionResetError):
            end.recv(1)


def test_it_takes_the_path_flags(world):
    guest = attach(world, "--configure", "--delay=25ms")
    assert 50 <= float(guest.run("ping", "-c20", "-i0.1", "10.0.2.2").stdout
                       .split(" = ")[1].split("/")[0]) < 60


def test_a_device_can_be_passed_as_a_descriptor(world):
    ours, theirs = map(world.keep, socket.socketpair(type=socket.SOCK_DGRAM))
    world.start(CATENET, "attach", "--netns-type=tapfd", theirs.fileno(),
                pass_fds=[theirs.fileno()])
    ours.send(bytes.fromhex("ffffffffffff 020000000001 0806 0001 0800 0604 0001"
                            "020000000001 0a000264 000000000000 0a000202"))
    assert ours.recv(100)[20:32] == bytes.fromhex("0002 52550a000202 0a000202")


def test_without_configure_the_device_is_left_to_the_caller(world):
    guest = attach(world)
    assert "inet" not in guest.run("ip", "address", "show", "tap0").stdout
    guest.run("sh", "-c", "ip link set tap0 up; ip address add 10.0.2.15/24 dev tap0")
    port = world.listen("127.0.0.1").getsockname()[1]
    assert guest.connect("10.0.2.2", port).getsockname()[0] == "10.0.2.15"


def test_the_loopback_can_be_closed(world):
    port = world.listen("127.0.0.1").getsockname()[1]
    with pytest.raises(ConnectionRefusedError):
        attach(world, "-c", "--disable-host-loopback").connect("10.0.2.2", port)


def test_it_exits_on_hang_up_and_not_on_data(world):
    reading, writing = os.pipe()
    guest = attach(world, "-c", "-e", reading, keep=[reading])
    os.close(reading)
    os.write(writing, b"x")
    guest.pair()
    os.close(writing)
    assert guest.gateway.wait(TIMEOUT) == 0


def test_it_exits_when_its_device_is_deleted(world):
    guest = attach(world, "-c")
    guest.run("ip", "link", "delete", "tap0")
    assert guest.gateway.wait(TIMEOUT) == 0


def test_a_namespace_that_is_not_ours_is_explained(world, as_nobody):
    result = execute(*as_nobody, "attach", os.getpid(), "tap0")
    assert result.returncode == 1 and "must be your own" in result.stderr


def test_our_default_routes_come_before_those_that_were_there(world):
    machine = world.neighbour(1)
    gateway = world.start(CATENET, "attach", "-c6", "--ready-fd=1", machine.pid)
    assert gateway.stdout.read() == "1"
    for last in range(1, 17):
        for address in (f"203.0.113.{last}", f"2001:db8:f::{last}"):
            assert " dev tap0 " in machine.run("ip", "route", "get", address).stdout
    assert " brd 10.0.2.255 " in machine.run("ip", "-4", "address", "show", "tap0").stdout


def test_no_flow_gets_our_messages_when_they_were_to_go_to_the_ready_descriptor(world):
    machine = world.neighbour(1)
    gateway = world.start(CATENET, "attach", "-c", "--ready-fd=2", "--deny=192.0.2.1", machine.pid,
                          stderr=subprocess.PIPE)
    assert gateway.stderr.read() == "1"
    inside, outside = machine.pair()
    pytest.raises(ConnectionRefusedError, machine.connect, "192.0.2.1", 9)
    inside.close()
    assert read_all(outside) == b""


def test_one_socket_can_be_both_the_ready_and_the_exit_descriptor(world):
    ours, theirs = map(world.keep, socket.socketpair())
    gateway = world.start(CATENET, "attach", f"-r{theirs.fileno()}", f"-e{theirs.fileno()}",
                          world.neighbour(1).pid, pass_fds=[theirs.fileno()])
    theirs.close()
    assert ours.recv(1) == b"1"
    ours.close()
    assert gateway.wait(TIMEOUT) == 0


def test_a_process_that_is_about_to_leave_our_namespace_is_waited_for(world):
    holder = world.start("sh", "-c", "sleep 0.1; exec unshare --net cat")
    gateway = world.start(CATENET, "attach", "-c", "--ready-fd=1", holder.pid)
    assert gateway.stdout.read() == "1"
    assert Guest(world, gateway, holder.pid).pair()
