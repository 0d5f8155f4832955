"""The two links of `run` and `attach`, and kernels that refuse what is only tuning."""
import os
import socket
import subprocess

import pytest

from harness import (CATENET, HOST4, HOST6, PLAIN_CATENET, TIMEOUT, Guest, execute,
                     need_tun_device, output_of, read_all, sh, tshark)
from machines import check_traffic

UDP = socket.SOCK_DGRAM
UDP_SEGMENT = 103
LINKS = pytest.mark.parametrize("link", ["--link=tap", "--link=veth"])
KIND = ["sh", "-c", "ip -d link show tap0 | grep -Eo 'veth|tun' | head -n 1"]


@pytest.mark.parametrize("damage, kind", [("ls", "tun"), ("chmod 600", "veth"), ("rm", "veth")])
def test_without_the_tun_device_the_link_is_a_veth(world, as_user, damage, kind):
    sh(f"{damage} /dev/net/tun")  # the test's own node
    world.web_server(b"the page")
    assert output_of(*as_user, "run", *KIND) == f"{kind}\n"
    result = execute(*as_user, "run", "curl", "-sS", f"http://{HOST4}:8080/")
    assert (result.stdout, result.stderr) == ("the page", "")


def test_with_neither_link_both_are_explained(as_user):
    sh("rm /dev/net/tun")
    result = execute(*as_user[:-1], "unshare", "--user", "--map-root-user", "sh", "-c",
                     f"echo 1 > /proc/sys/user/max_net_namespaces; exec {as_user[-1]} run true")
    assert result.returncode == 125
    assert "max_net_namespaces" in result.stderr and "/dev/net/tun" in result.stderr


@pytest.mark.parametrize("flags", [[], ["--mtu=65520"], ["--mtu=1280", "--delay=1ms"]])
def test_streams_and_datagrams_of_any_size_cross_a_veth(world, flags):
    guest = world.guest("--link=veth", *flags)
    check_traffic(guest)
    for host in (HOST4, HOST6):
        server = world.bind_udp(host)
        inside = guest.connect(host, server.getsockname()[1], UDP)
        for size in (0, 1400, *range(1900, 2010, 7), 60000):
            inside.send(data := os.urandom(size))
            server.sendto(*server.recvfrom(65536))
            assert inside.recv(65536) == data


@LINKS
def test_datagrams_that_are_sent_as_one_arrive_apart(world, link):
    server = world.bind_udp()
    inside = world.guest(link).connect(*server.getsockname(), UDP)
    inside.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 1000)
    inside.send(b"a" * 1000 + b"b" * 1000 + b"c")
    assert sorted(server.recv(9000) for _ in range(3)) == [b"a" * 1000, b"b" * 1000, b"c"]


@LINKS
@pytest.mark.parametrize("path", [[], ["--delay=1ms"]])
@pytest.mark.parametrize("checksum", ["udpcsum", "noudpcsum"])
def test_a_tunnel_from_the_guest_has_whole_inner_checksums(world, link, path, checksum):
    """The far end is a socket, since a kernel would trust a packet that had seen no wire."""
    far_end, guest = world.bind_udp(HOST4, 4789), world.guest(link, *path)
    guest.run("sh", "-ec", f"""
        ip link add vx up type vxlan id 1 remote {HOST4} dstport 4789 {checksum}
        ip address add 172.20.0.1/24 dev vx
        ip neighbour add 172.20.0.2 lladdr 02:00:00:00:00:02 dev vx""", check=True)
    guest.connect("172.20.0.2", 9, UDP).send(b"odd length.")
    inner = next(packet[8 + 14:] for packet in iter(lambda: far_end.recv(2000), b"")
                 if packet.endswith(b"odd length."))
    summed = inner[12:20] + b"\0\x11" + inner[24:26] + inner[20:] + b"\0"
    assert int.from_bytes(summed, "big") % 0xffff == 0


@LINKS
def test_a_path_that_comes_later_sees_single_segments(world, link):
    api, capture = world.directory / "api", world.directory / "pcap"
    guest = world.guest(link, "--api-socket", api, "--pcap", capture)
    output_of(CATENET, "path", api, "--delay=1ms")
    check_traffic(guest, size=300000)
    world.finish(guest.gateway)
    assert len(tshark(capture, "tcp.len > 1000 && frame.len <= 1514")) > 800
    assert not tshark(capture, "frame.len > 1514 || tcp.checksum.status != 1")


def test_the_far_end_of_a_veth_says_nothing_of_its_own(world):
    guest = world.guest("--link=veth")
    answers = guest.run("ping", "-c2", "-i0.3", "-w1", "ff02::1%tap0").stdout
    own = guest.run("ip", "-br", "-6", "address", "show", "tap0", "scope", "link").stdout.split()[2]
    senders = {line.split()[3].split("%")[0] for line in answers.splitlines() if " from " in line}
    assert senders and senders <= {own.split("/")[0], "fe80::2"}


def test_what_was_written_just_before_exit_crosses_a_veth(world):
    listener, server = world.listen(port=80), world.bind_udp(port=80)
    for _ in range(10):
        catenet = world.start(CATENET, "run", "--link=veth", "bash", "-c",
                              f"head -c 1M /dev/zero > /dev/tcp/{HOST4}/80;"
                              f"echo -n last > /dev/udp/{HOST4}/80", stderr=subprocess.PIPE)
        assert len(read_all(world.keep(listener.accept()[0]))) == 1 << 20
        assert (server.recv(10), catenet.wait(TIMEOUT), catenet.stderr.read()) == (b"last", 0, "")


def test_attach_serves_a_veth_until_it_is_deleted(world):
    machine = world.neighbour(1)
    gateway = world.start(CATENET, "attach", "--link=veth", "-c", "-r1", machine.pid, "net7")
    assert gateway.stdout.read() == "1"
    assert Guest(world, gateway, machine.pid).pair()[0].getsockname()[0] == "10.0.2.100"
    machine.run("sh", "-ec", "ip link set net7 down; ip link set net7 up; ping -c1 10.0.2.2",
                check=True)
    machine.run("ip", "link", "delete", "net7", check=True)
    assert gateway.wait(TIMEOUT) == 0


def refusing(world, fault):
    """The start of a command line under which the kernel seems to refuse system calls."""
    return ["strace", "-xZs64", "-fb", "execve", "-o", world.directory / "calls",
            f"--trace={fault.split(':')[0]}", f"--inject={fault}", PLAIN_CATENET]


@pytest.mark.parametrize("link, fault, refused", [
    ("tap", "setsockopt:error=ENOPROTOOPT", "TCP_NODELAY"),
    ("tap", "ioctl:error=EINVAL:when=2", "TUNSETOFFLOAD"),
    ("tap", "ioctl:error=EINVAL:when=3", "TUNSETVNETHDRSZ"),
    ("tap", "sendto:error=ERANGE:when=1", r"\xff\x7f"),  # the queue's length
    ("tap", "mount:error=EPERM", "sysfs"),
    ("tap", "prlimit64,setrlimit:error=EPERM", "RLIMIT_NOFILE"),
    ("veth", "setsockopt:error=ENOPROTOOPT:when=1..3", "PACKET_QDISC_BYPASS"),
    ("veth", "setsockopt:error=ENOMEM:when=3", "PACKET_RX_RING"),
    ("veth", "ioctl:error=EOPNOTSUPP:when=1", "SIOCETHTOOL")])
def test_it_works_though_tuning_is_refused(world, link, fault, refused):
    if link == "tap":
        need_tun_device()
    world.web_server(b"the page" * 50000)
    assert output_of(*refusing(world, fault), "run", f"--link={link}", "curl", "-sS",
                     f"http://{HOST4}:8080/") == "the page" * 50000
    calls = (world.directory / "calls").read_text().splitlines()
    assert any(refused in line and "INJECTED" in line for line in calls)


def test_it_works_on_a_host_whose_new_namespaces_cannot_be_tuned(world):
    """As in a container, where /proc/sys is read-only."""
    world.web_server(b"the page")
    sh("mount --bind -o ro,nosuid,nodev,noexec /proc/sys /proc/sys")
    world.cleanup.callback(sh, "umount /proc/sys")
    for link in ([], ["--link=veth"]):
        assert output_of(CATENET, "run", *link, "curl", "-sS",
                         f"http://[{HOST6}]:8080/") == "the page"


def test_a_kernel_that_lets_only_root_bind_to_an_interface(world, as_user):
    """So it was before Linux 5.7."""
    show = ["run", "--outbound-interface=lo", "sh", "-c", "grep CapEff /proc/$PPID/status"]
    assert output_of(*refusing(world, "setsockopt:error=EPERM:when=1"), *show).endswith("0002000\n")
    assert output_of(PLAIN_CATENET, *show).endswith("0000000\n")
    result = execute("strace", "-o/dev/null", "--inject=setsockopt:error=EPERM",
                     "-ELSAN_OPTIONS=detect_leaks=0", *as_user, *show)  # that cannot be traced
    assert result.returncode == 125 and "needs Linux 5.7" in result.stderr


@pytest.mark.parametrize("fault", ["unshare:error=EACCES", "unshare:error=EPERM:when=2",
                                   "sendto:error=EPERM"])
def test_capabilities_that_are_withheld_bring_up_the_apparmor_profile(world, fault):
    result = execute(*refusing(world, fault), "run", "--link=veth", "true")
    assert result.returncode == 125 and "/etc/apparmor.d/catenet" in result.stderr
