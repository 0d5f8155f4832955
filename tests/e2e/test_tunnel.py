"""`catenet tunnel`, and guests that configure themselves."""
import fcntl
import os
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest

from harness import (CATENET, HOST4, HOST6, TIMEOUT, Background, Guest, execute, in_network_of,
                     read_all, sh, tshark, wait_for)

TUNSETIFF, IFF_TUN, IFF_TAP, IFF_NO_PI, IFF_VNET_HDR = 0x400454ca, 1, 2, 0x1000, 0x4000
TUNSETOFFLOAD, TUN_F_CSUM = 0x400454d0, 1
ECHO_REPLY = 0
PING = bytes.fromhex("4500001c 00000000 4001627c 0a000264 0a000202 0800f7ff 00000000")
ARP = bytes.fromhex("ffffffffffff 020000000001 0806 0001 0800 06 04 0001"
                    "020000000001 0a000264 000000000000 0a000202")


def start_tunnel(world, *arguments, keep=()):
    reading, writing = os.pipe()
    gateway = world.start(CATENET, "tunnel", f"--ready-fd={writing}", *arguments,
                          pass_fds=[writing, *keep], stderr=subprocess.PIPE)
    os.close(writing)
    with open(reading) as ready:
        assert ready.read() == "1", gateway.stderr.read()
    return gateway


def new_machine(world):
    holder = world.start("unshare", "--net", "sh", "-c", "echo made; exec cat")
    holder.stdout.readline()
    return Guest(world, None, holder.pid)


def open_device(world, machine, flags):
    with in_network_of(machine.pid):
        device = world.keep(open("/dev/net/tun", "r+b", buffering=0))
        fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH22x", b"net0", flags))
    return device


def route_into(machine, device="net0"):
    """With addresses that catenet has never heard of, as a phone's would be."""
    machine.run("sh", "-ec", f"""ip link set {device} up; ip address add 172.19.0.1/30 dev {device}
        ip address add fdfe::1/64 dev {device} nodad
        ip route add default dev {device}; ip -6 route add default dev {device}""", check=True)


def check_traffic(machine, hosts=(HOST4, HOST6), size=3 << 20):
    for host in hosts:
        for way in (1, -1):
            (sender, receiver), data = machine.pair(host)[::way], os.urandom(size)
            reading = Background(read_all, receiver)
            sender.sendall(data)
            sender.shutdown(socket.SHUT_WR)
            assert reading.result() == data


@pytest.mark.parametrize("flags", [0, IFF_NO_PI, IFF_VNET_HDR, IFF_NO_PI | IFF_VNET_HDR])
def test_a_tun_device_by_descriptor(world, flags):
    machine, capture = new_machine(world), world.directory / "tun.pcap"
    fd = open_device(world, machine, IFF_TUN | flags).fileno()
    gateway = start_tunnel(world, f"fd:{fd}", "--pcap", capture, keep=[fd])
    route_into(machine)
    check_traffic(machine, size=300000)
    machine.run("ip", "link", "delete", "net0", check=True)
    assert gateway.wait(TIMEOUT) == 0
    syns = tshark(capture, "tcp.flags.syn == 1", "tcp.stream", "tcp.flags.ack")
    assert len(set(map(tuple, syns))) == 8


def test_a_tun_device_by_name_with_a_proxy_and_a_path(world):
    machine = new_machine(world)
    sh("ip tuntap add net0 mode tun; ip link set net0 mtu 9000")
    gateway = start_tunnel(world, "net0", "--proxy", world.proxy("socks5"), "--delay=5ms")
    sh(f"ip link set net0 netns {machine.pid}")
    route_into(machine)
    check_traffic(machine, [HOST4])
    assert machine.pair()[0].getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG) == 8948
    assert "time=10." in machine.run("ping", "-c40", "-i0.05", "10.0.2.2").stdout
    gateway.terminate()
    assert gateway.wait(TIMEOUT) == 0


def test_offloads_that_a_device_was_left_with_are_switched_off(world):
    machine = new_machine(world)
    device = open_device(world, machine, IFF_TUN | IFF_NO_PI)
    fcntl.ioctl(device, TUNSETOFFLOAD, TUN_F_CSUM)
    start_tunnel(world, f"fd:{device.fileno()}", keep=[device.fileno()])
    route_into(machine)
    check_traffic(machine, [HOST4], 1000)


def test_a_persistent_device_is_left_without_offloads(world):
    sh("ip tuntap add net0 mode tun")
    gateway = start_tunnel(world, "net0")
    assert "tx-checksumming: on" in sh("ethtool -k net0")
    gateway.terminate()
    assert gateway.wait(TIMEOUT) == 0
    assert "tx-checksumming: off" in sh("ethtool -k net0")


def test_a_device_elsewhere_does_not_take_the_mtu_of_its_namesake_here(world):
    machine = new_machine(world)
    sh("ip tuntap add net0 mode tun; ip link set net0 mtu 1300")
    fd = open_device(world, machine, IFF_TUN | IFF_NO_PI).fileno()
    start_tunnel(world, f"fd:{fd}", keep=[fd])
    route_into(machine)
    assert machine.pair()[0].getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG) == 1448


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_SEQPACKET])
def test_a_link_of_packets_loses_none_while_its_reader_pauses(world, kind):
    ours, theirs = map(world.keep, socket.socketpair(type=kind))
    theirs.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1)
    start_tunnel(world, f"fd:{theirs.fileno()}", keep=[theirs.fileno()])
    for _ in range(500):
        ours.send(PING)
    assert [ours.recv(100)[20] for _ in range(500)] == [ECHO_REPLY] * 500


def test_an_empty_datagram_is_not_the_end_of_a_link(world):
    ours, theirs = map(world.keep, socket.socketpair(type=socket.SOCK_DGRAM))
    start_tunnel(world, f"fd:{theirs.fileno()}", keep=[theirs.fileno()])
    for _ in range(2):
        ours.send(b"")
        ours.send(PING)
        assert ours.recv(100)[20] == ECHO_REPLY


def test_a_listener_for_sequenced_packets_is_served(world):
    listener, ours = (world.keep(socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET))
                      for _ in range(2))
    listener.bind(str(world.directory / "link"))
    listener.listen()
    start_tunnel(world, f"fd:{listener.fileno()}", keep=[listener.fileno()])
    ours.connect(listener.getsockname())
    ours.send(PING)
    assert ours.recv(100)[20] == ECHO_REPLY


def test_a_link_of_sequenced_packets_ends_with_its_peer(world):
    ours, theirs = map(world.keep, socket.socketpair(type=socket.SOCK_SEQPACKET))
    gateway = start_tunnel(world, f"fd:{theirs.fileno()}", keep=[theirs.fileno()])
    ours.close()
    assert gateway.wait(TIMEOUT) == 0


def watched_inodes(pid):
    words = "".join(path.read_text() for path in Path(f"/proc/{pid}/fdinfo").iterdir()).split()
    return {int(word[4:], 16) for word in words if word.startswith("ino:") and word[4:]}


def test_an_inherited_listener_is_not_watched_once_the_machine_has_come(world):
    """Closing it is not enough while we hold it too, and a second client would make it spin."""
    listener = world.listen("127.0.0.1")
    gateway = start_tunnel(world, f"fd:{listener.fileno()}", "--no-sandbox",
                           keep=[listener.fileno()])
    inode = os.fstat(listener.fileno()).st_ino
    assert inode in watched_inodes(gateway.pid)
    machine = world.keep(socket.create_connection(listener.getsockname()))
    machine.send(struct.pack("!I", len(ARP)) + ARP)
    assert machine.recv(100)
    assert inode not in watched_inodes(gateway.pid)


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


def test_real_qemu_gets_a_lease(world):
    path = world.directory / "vm.sock"
    gateway = start_tunnel(world, f"unix:{path}")
    qemu = world.start("qemu-system-x86_64", "-nographic", "-boot", "n", "-device",
                       "virtio-net,netdev=n", "-netdev",
                       f"stream,id=n,server=off,addr.type=unix,addr.path={path}", errors="replace")
    lease = "10.0.2.15/255.255.255.0 gw 10.0.2.2"  # as the card's boot ROM prints it
    assert Background(any, (lease in line for line in qemu.stdout)).result()
    qemu.kill()
    assert gateway.wait(TIMEOUT) == 0 and not path.exists()


def test_a_link_whose_reader_pauses_causes_back_pressure(world):
    machine, (ours, theirs) = new_machine(world), map(world.keep, socket.socketpair())
    device = open_device(world, machine, IFF_TAP | IFF_NO_PI)
    gateway = start_tunnel(world, f"fd:{theirs.fileno()}", keep=[theirs.fileno()])
    ours.setblocking(True)

    def to_gateway():
        while frame := device.read(65536):
            ours.sendall(struct.pack("!I", len(frame)) + frame)

    def to_machine():
        stream = ours.makefile("rb")
        for count in range(100000):
            device.write(stream.read(struct.unpack("!I", stream.read(4))[0]))
            time.sleep(0.3 if count % 2000 == 1999 else 0)
    machine.run("sh", "-ec", "ip link set net0 up; ip address add 10.0.2.100/24 dev net0;"
                "ip route add default via 10.0.2.2", check=True)
    Background(to_gateway), Background(to_machine)
    check_traffic(machine, [HOST4], 8 << 20)
    assert gateway.poll() is None
    ours.shutdown(socket.SHUT_RDWR)
    machine.run("ip", "link", "delete", "net0")
    assert gateway.wait(TIMEOUT) == 0


def test_a_stream_that_is_not_of_packets_is_named(world):
    path = world.directory / "vm.sock"
    gateway, client = start_tunnel(world, f"unix:{path}"), world.keep(socket.socket(socket.AF_UNIX))
    client.connect(str(path))
    client.send(b"GET / HTTP/1.0\r\n\r\n")
    assert "does not carry QEMU's stream" in gateway.communicate(timeout=TIMEOUT)[1]
    assert gateway.returncode == 1


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_while_it_waits_for_a_machine_it_serves_and_keeps_its_socket(world, ending):
    device, api = f"unix:{world.directory}/vm.sock", world.directory / "api"
    gateway = start_tunnel(world, device, "--api-socket", api, "-p8080:80")
    assert "in use" in execute(CATENET, "tunnel", device).stderr
    assert "port 8080" in execute(CATENET, "status", api).stdout
    gateway.send_signal(ending)
    assert gateway.wait(TIMEOUT) == 0 and not (world.directory / "vm.sock").exists()


def test_its_socket_is_kept_from_others_once_the_machine_has_come(world):
    path, machine = str(world.directory / "vm.sock"), world.keep(socket.socket(socket.AF_UNIX))
    start_tunnel(world, f"unix:{path}")
    machine.connect(path)
    machine.send(struct.pack("!I", len(ARP)) + ARP)
    assert machine.recv(100)
    assert "in use" in execute(CATENET, "tunnel", f"unix:{path}").stderr
    pytest.raises(ConnectionRefusedError, world.keep(socket.socket(socket.AF_UNIX)).connect, path)


@pytest.mark.parametrize("device, words", [("fd:0", "neither a socket"),
                                           ("lo", "another kind of device")])
def test_a_wrong_device_is_explained(device, words):
    result = execute(CATENET, "tunnel", device, stdin=subprocess.DEVNULL)
    assert result.returncode == 1 and words in result.stderr
