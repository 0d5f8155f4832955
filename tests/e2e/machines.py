"""Machines behind `catenet tunnel`."""
import fcntl
import os
import socket
import struct
import subprocess

from harness import (CATENET, HOST4, HOST6, Background, Guest, in_network_of, need_tun_device,
                     read_all)

TUNSETIFF, IFF_TUN, IFF_TAP, IFF_NO_PI, IFF_VNET_HDR = 0x400454ca, 1, 2, 0x1000, 0x4000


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
    need_tun_device()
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
