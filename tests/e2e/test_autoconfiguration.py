"""Guests that configure themselves, by DHCP and router advertisements or by hand."""
import socket

import pytest

from harness import HOST4, ask, tshark, wait_for
from machines import IFF_NO_PI, IFF_TAP, check_traffic, new_machine, open_device, start_tunnel

LEASE_SCRIPT = """#!/bin/sh
[ "$1" = bound ] || exit 0
ip address add $ip/$mask dev $interface; ip route add default via $router
echo lease $ip $mask $router $dns $mtu
"""


def test_a_guest_configures_itself_by_dhcp_and_router_advertisement(world):
    machine, script = new_machine(world), world.directory / "script"
    script.write_text(LEASE_SCRIPT)
    script.chmod(0o755)
    fd = open_device(world, machine, IFF_TAP | IFF_NO_PI).fileno()
    start_tunnel(world, f"fd://{fd}", "--cidr=10.7.0.0/16", "--mtu=1400", "-p8080:80", keep=[fd])
    machine.run("sh", "-c", "sysctl net.ipv6.conf.net0.accept_dad=0; ip link set net0 up")
    udhcpc = ["busybox", "udhcpc", "-qn", "-inet0", "-Omtu", "-s", script]
    assert machine.run(*udhcpc).stdout == "lease 10.7.0.15 16 10.7.0.2 10.7.0.3 1400\n"
    assert "lease 10.7.0.15 " in machine.run(*udhcpc, "-r192.0.2.1").stdout
    wait_for(lambda: "default via fe80::2" in machine.run("ip", "-6", "route").stdout, "a router")
    check_traffic(machine)
    server = machine.listen(80)
    world.keep(socket.create_connection(("127.0.0.1", 8080)))
    assert world.keep(server.accept()[0]).getsockname() == ("10.7.0.15", 80)
    machine.run("ip", "link", "set", "net0", "address", "02:00:00:00:00:07")
    assert "lease 10.7.0.16 " in machine.run(*udhcpc, "-r10.7.0.15").stdout


@pytest.fixture
def machine(world):
    made = new_machine(world)
    made.fd = open_device(world, made, IFF_TAP | IFF_NO_PI).fileno()
    made.run("sh", "-c", "sysctl net.ipv6.conf.net0.accept_dad=0; ip link set net0 up")
    return made


def serve(world, machine, *flags):
    return start_tunnel(world, f"fd:{machine.fd}", *flags, keep=[machine.fd])


def lease(world, machine, shown, *flags):
    script = world.directory / "script"
    script.write_text(f'#!/bin/sh\n[ "$1" != bound ] || echo {shown}\n')
    script.chmod(0o755)
    return machine.run("busybox", "udhcpc", "-qn", "-inet0", "-s", script, *flags).stdout.strip()


def test_a_lease_belongs_to_the_client_identifier(world, machine):
    serve(world, machine)
    first, second = "-x0x3d:ff0001", "-x0x3d:ff0002"
    assert [lease(world, machine, "$ip", who) for who in (first, second)] == [
        "10.0.2.15", "10.0.2.16"]
    machine.run("ip", "link", "set", "net0", "address", "02:00:00:00:00:07", check=True)
    assert lease(world, machine, "$ip", second) == "10.0.2.16"


def test_the_hosts_search_list_reaches_it(world, machine):
    too_many = " ".join(f"{'x' * 50}{number}.test" for number in range(12))
    world.write_resolv_conf(f"domain old.test\nsearch one.test  a..b two.test. {too_many}\r\n")
    gateway = serve(world, machine, "--pcap", capture := world.directory / "pcap")
    assert lease(world, machine, "$domain: $search", "-Osearch").startswith(
        "one.test: one.test two.test xxx")
    gateway.terminate()
    gateway.wait()
    assert tshark(capture, "icmpv6.type == 134", "icmpv6.opt.dnssl")[0][0].startswith(
        "one.test,two.test,xxx")
    assert not tshark(capture, "_ws.malformed || (dhcp && ip.len > 576)")


@pytest.mark.parametrize("speaks", [True, False], ids=["speaking", "silent"])
def test_published_ports_find_a_guest_whose_lease_is_older_than_we_are(world, machine, speaks):
    address, api = "10.0.2.77" if speaks else "10.0.2.16", world.directory / "api"
    machine.run("sh", "-ec", f"""ip address add {address}/24 dev net0
                                 ip route add default via 10.0.2.2""", check=True)
    serve(world, machine, "-p8080:80", "--api-socket", api)
    if speaks:
        machine.pair(HOST4)
    wait_for(lambda: ask(api, "list_hostfwd")["entries"][0]["guest_addr"] == address, "the guest")
    server = machine.listen(80)
    world.keep(socket.create_connection(("127.0.0.1", 8080)))
    assert world.keep(server.accept()[0]).getsockname() == (address, 80)


@pytest.mark.parametrize("restarted", [False, True])
def test_published_ports_find_a_silent_guests_ipv6_address(world, machine, restarted):
    machine.run("sysctl", "net.ipv6.conf.net0.accept_dad=1", check=True)
    flags = ["-p[::1]:8080:80", "--api-socket", api := world.directory / "api"]
    gateway = serve(world, machine, *flags)
    show = "ip -br -6 address show dev net0 scope global -tentative".split()
    own = wait_for(lambda: machine.run(*show).stdout.split()[2:], "an address")[0].split("/")[0]
    if restarted:
        gateway.terminate()
        gateway.wait()
        serve(world, machine, *flags)
    wait_for(lambda: ask(api, "list_hostfwd")["entries"][0]["guest_addr"] == own, "the guest")
    server = machine.listen(80, "::")
    world.keep(socket.create_connection(("::1", 8080)))
    assert world.keep(server.accept()[0]).getsockname()[0] == own


def test_published_ports_stay_with_the_usual_address_once_it_has_been_seen(world, machine):
    machine.run("sh", "-ec", """ip address add 10.0.2.100/24 dev net0
                                ip address add 10.0.2.50/24 dev net0""", check=True)
    serve(world, machine, "-p8080:80", "--api-socket", api := world.directory / "api")
    for source in ("10.0.2.100", "10.0.2.50"):
        machine.run("ping", "-c1", "-I", source, "10.0.2.2", check=True)
    assert ask(api, "list_hostfwd")["entries"][0]["guest_addr"] == "10.0.2.100"
