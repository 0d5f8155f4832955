"""Pairs of UDP sockets, and super-datagrams between them."""
import os
import re
import socket
import struct

from harness import HOST4, cannot_run

UDP, UDP_SEGMENT, UDP_GRO = socket.SOCK_DGRAM, 103, 104
KERNEL = tuple(map(int, re.findall(r"\d+", os.uname().release)[:2]))
# The length of each super-datagram, and of its datagrams.
SUPER = [(2, 1), (64, 1), (2400, 1200), (2401, 1200), (57600, 1200), (65507, 1310), (500, 1200)]


def need_offloads():
    if KERNEL < (6, 5):
        cannot_run("this kernel's devices do not cut UDP")


def roomy(end):
    end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    return end


def introduce(inside, outside):
    """After this no ARP is wanting, and each is connected to the other."""
    inside.send(b"hello")
    outside.connect(outside.recvfrom(10)[1])
    outside.send(b"hello")
    inside.recv(10)
    return roomy(inside), roomy(outside)


def pair(world, guest, host=HOST4):
    outside = world.bind_udp(host)
    return introduce(guest.connect(host, outside.getsockname()[1], UDP), outside)


def send_super(sender, length, size):
    """Gives the datagrams."""
    data = os.urandom(length)
    sender.sendmsg([data], [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", size))])
    return [data[at:at + size] for at in range(0, length, size)]


def expect(receiver, datagrams):
    assert [receiver.recv(65536) for _ in datagrams] == datagrams


def check_super_datagrams(ends):
    for sender, receiver in (ends, ends[::-1]):
        for length, size in SUPER:
            expect(receiver, send_super(sender, length, size))
