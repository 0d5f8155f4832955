"""Hosts whose own network is not the usual one."""
import socket

import pytest

from harness import CATENET, PYTHON, execute, in_network_of, output_of, sh, wait_for
from machines import IFF_NO_PI, IFF_TAP, new_machine, open_device, start_tunnel

UDP = socket.SOCK_DGRAM
FIRST_ANSWER = "import socket; print(socket.getaddrinfo('far.test', 9)[0][4][0])"


@pytest.mark.parametrize("host, machine, elsewhere", [
    ("10.0.2.1/24", "10.0.2.7", "10.9.0.0/24"), ("10.0.0.1/8", "10.0.2.7", "172.30.2.0/24"),
    ("fd00::1/64", "fd00::7", " FD07:1::/64")])
def test_a_lan_that_clashes_is_named_and_can_be_reached(world, host, machine, elsewhere):
    lan, nodad = world.neighbour(1), "nodad" if ":" in host else ""
    sh(f"ip address add {host} dev to1 {nodad}")
    lan.run("sh", "-c", f"ip address add {machine}/{host.split('/')[1]} dev eth0 {nodad}")
    lan.listen(80, "::")
    assert "--cidr" in execute(CATENET, "run", "true").stderr
    result = execute(CATENET, "run", "--cidr", elsewhere, "bash", "-c",
                     f": > /dev/tcp/{machine}/80")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("route, clashes", [("10.0.2.128/25", True), ("10.0.0.0/16", True),
                                            ("10.0.0.0/8", False), ("10.0.3.0/24", False)])
def test_so_is_a_network_behind_a_router(world, route, clashes):
    world.neighbour(1)
    sh(f"ip route add {route} via 192.168.1.2; ip route add default via 192.168.1.2")
    assert (route in execute(CATENET, "run", "true").stderr) == clashes


def test_the_guests_ipv6_network_can_be_moved(world):
    world.name_server("--host-record=name.test,192.0.2.7")
    guest = world.guest("--cidr=fd07:1::/64", "--cidr=10.9.0.0/24")
    assert guest.pair("2001:db8::1")[0].getsockname()[0] == "fd07:1::100"
    assert guest.run("dig", "+short", "@fd07:1::3", "name.test").stdout == "192.0.2.7\n"


@pytest.fixture
def far(world):
    """It has an address of each family, which the host has no route to yet."""
    machine = world.neighbour(1)
    machine.run("sh", "-ec", """ip address add 203.0.113.9 dev eth0
                                ip address add 2001:db8:f::9 dev eth0 nodad""", check=True)
    world.name_server("--host-record=far.test,203.0.113.9,2001:db8:f::9")
    return machine


@pytest.mark.parametrize("routers, preferred", [
    (["2001:db8:1::2"], "2001:db8:f::9"), (["192.168.1.2"], "203.0.113.9"),
    (["2001:db8:1::2", "192.168.1.2"], "203.0.113.9")], ids=["6", "4", "both"])
def test_the_guest_prefers_what_the_host_can_reach(world, far, routers, preferred):
    for router in routers:
        sh(f"ip route add default via {router}")
    with in_network_of(far.pid):
        world.web_server(b"the page", 80)
    assert output_of(CATENET, "run", PYTHON, "-c", FIRST_ANSWER).strip() == preferred
    assert output_of(CATENET, "run", "busybox", "wget", "-qO-", "http://far.test/") == "the page"


def test_so_does_a_guest_that_configures_itself(world, far):
    sh("ip route add default via 2001:db8:1::2")
    machine = new_machine(world)
    fd = open_device(world, machine, IFF_TAP | IFF_NO_PI).fileno()
    start_tunnel(world, f"fd:{fd}", keep=[fd])
    machine.run("sh", "-ec", """sysctl net.ipv6.conf.net0.accept_dad=0; ip link set lo up
        ip link set net0 up; ip address add 10.0.2.15/24 dev net0
        ip route add default via 10.0.2.2""", check=True)
    wait_for(lambda: "2001:2:" in machine.run("ip", "address", "show", "-tentative").stdout,
             "an address")
    far.listen(80, "::")
    script = f"mount --bind {world.directory}/conf /etc/resolv.conf; {PYTHON} -c \"{FIRST_ANSWER}\""
    (world.directory / "conf").write_text("nameserver 10.0.2.3\n")
    assert machine.run("unshare", "--mount", "sh", "-c", script).stdout == "2001:db8:f::9\n"
    assert machine.connect("2001:db8:f::9", 80)


def test_a_published_udp_port_serves_both_of_the_guests_ipv6_addresses(world, far):
    sh("ip route add default via 2001:db8:1::2")
    guest = world.guest("-p[::]:7:7/udp", "-p[::]:8:8/udp", "--allow=:9")
    server, client = guest.listen(7, "::", UDP), far.connect("2001:db8:1::1", 7, UDP)
    for _ in range(2):
        client.send(b"echo")
        server.sendto(*server.recvfrom(10))
        assert client.recv(10) == b"echo"
    peer, speaker = far.listen(9, "2001:db8:f::9", UDP), guest.listen(8, "::", UDP)
    speaker.connect(peer.getsockname())
    speaker.send(b"first")
    peer.sendto(b"second", sender := peer.recvfrom(10)[1])
    assert (sender[1], speaker.recv(10)) == (8, b"second")
