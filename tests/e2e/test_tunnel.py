"""`catenet tunnel`."""
import fcntl
import os
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest

from harness import (ARP_REQUEST, CATENET, HOST4, TIMEOUT, Background, execute, need_tun_device, sh,
                     tshark)
from machines import (IFF_NO_PI, IFF_TAP, IFF_TUN, IFF_VNET_HDR, check_traffic, new_machine,
                      open_device, route_into, start_tunnel)

TUNSETOFFLOAD, TUN_F_CSUM = 0x400454d0, 1
ECHO_REPLY = 0
PING = bytes.fromhex("4500001c 00000000 4001627c 0a000264 0a000202 0800f7ff 00000000")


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
    machine.send(struct.pack("!I", len(ARP_REQUEST)) + ARP_REQUEST)
    assert machine.recv(100)
    assert inode not in watched_inodes(gateway.pid)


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
    machine.send(struct.pack("!I", len(ARP_REQUEST)) + ARP_REQUEST)
    assert machine.recv(100)
    assert "in use" in execute(CATENET, "tunnel", f"unix:{path}").stderr
    pytest.raises(ConnectionRefusedError, world.keep(socket.socket(socket.AF_UNIX)).connect, path)


@pytest.mark.parametrize("device, words", [("fd:0", "neither a socket"),
                                           ("lo", "another kind of device")])
def test_a_wrong_device_is_explained(device, words):
    if device == "lo":
        need_tun_device()
    result = execute(CATENET, "tunnel", device, stdin=subprocess.DEVNULL)
    assert result.returncode == 1 and words in result.stderr


def test_short_frames_are_padded_for_ethernet(world):
    ours, theirs = map(world.keep, socket.socketpair())
    start_tunnel(world, f"fd:{theirs.fileno()}", keep=[theirs.fileno()])
    ours.send(struct.pack("!I", len(ARP_REQUEST)) + ARP_REQUEST)
    stream = ours.makefile("rb")
    frames = iter(lambda: stream.read(struct.unpack("!I", stream.read(4))[0]), b"")
    reply = next(frame for frame in frames if frame[12:14] == b"\x08\x06")
    assert reply[42:] == bytes(18)


@pytest.mark.parametrize("program, flags", [
    ("curl -m20 http://203.0.113.9/", []),
    ("curl -m20 http://[2001:db8:f::9]/", []),
    ("curl -m20 http://203.0.113.9/", ["--proxy=socks5://203.0.113.1"]),
    ("dig +tries=1 +timeout=1 -p5353 @203.0.113.9 name.test", []),
    ("dig +tries=1 +timeout=1 -p5353 @2001:db8:f::9 name.test", []),
    ("dig +tries=1 +timeout=1 name.test", []),
    ("dig +tries=1 +timeout=1 +tcp name.test", []),
    ("ping -c1 -W1 203.0.113.9", [])])
def test_our_own_sockets_are_not_served_when_they_are_routed_back(world, program, flags):
    world.write_resolv_conf("nameserver 10.0.2.3\n")
    sh("""echo 0 0 > /proc/sys/net/ipv4/ping_group_range
          ip tuntap add net0 mode tun; ip link set net0 up
          ip address add 10.0.2.100/24 dev net0; ip address add fd00::100/64 dev net0 nodad
          ip route add default dev net0; ip -6 route add default dev net0""")
    gateway = start_tunnel(world, "net0", "--max-flows=9", *flags)
    assert execute(*program.split()).returncode != 28  # curl's time ran out
    gateway.terminate()
    messages = gateway.communicate(timeout=TIMEOUT)[1]
    assert "routing loop" in messages and "--max-flows" not in messages and "--cidr" not in messages


@pytest.fixture
def far(world):
    """The host's default route leads into a tunnel, whose own sockets have a way out to here."""
    machine = world.neighbour(1)
    machine.run("ip", "address", "add", "203.0.113.9", "dev", "eth0", check=True)
    sh("""ip tuntap add net0 mode tun; ip link set net0 up; ip address add 10.0.2.100/24 dev net0
          ip route add default dev net0; ip route add default via 192.168.1.2 metric 9
          sysctl net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.to1.rp_filter=0
          echo 0 0 > /proc/sys/net/ipv4/ping_group_range""")
    start_tunnel(world, "net0", "--outbound-interface=to1")
    return machine


def test_the_hosts_own_programs_are_no_loop(world, far):
    servers = far.listen(80), far.listen(80, kind=socket.SOCK_DGRAM)
    for _ in range(300):
        world.keep(socket.create_connection(("203.0.113.9", 80)))
        world.bind_udp("10.0.2.100").sendto(b"", ("203.0.113.9", 80))
        assert servers[1].recvfrom(1)[1][0] == "192.168.1.1"


def test_a_udp_port_is_not_taken_for_the_identifier_of_our_ping(world, far):
    sh("ping -c1 203.0.113.9")
    identifier = int(sh("tail -n1 /proc/net/icmp").split()[1].split(":")[1], 16)
    server = far.listen(80, kind=socket.SOCK_DGRAM)
    world.bind_udp("10.0.2.100", identifier).sendto(b"passes", ("203.0.113.9", 80))
    assert server.recv(10) == b"passes"
