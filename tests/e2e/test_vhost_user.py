"""vhost-user, against a front end of the tests' own. tests/systems has QEMU's, with Linux."""
import contextlib
import fcntl
import os
import select
import struct
import threading

import pytest

import front_end as vu
from datagrams import expect, need_offloads, pair, send_super
from front_end import DATA, HALF, INDIRECT, MEMORY, NEXT, SIZE, WRITE, Machine
from harness import ARP_REQUEST, CATENET, HOST4, HOST6, TIMEOUT, execute, need_tun_device
from machines import (IFF_NO_PI, IFF_TAP, IFF_VNET_HDR, check_traffic, new_machine, open_device,
                      start_tunnel)

TUNSETOFFLOAD = 0x400454d0


@pytest.fixture
def gateway(world):
    made = start_tunnel(world, "--vhost-user", "--mtu=1280", f"unix:{world.directory}/vm")
    made.path = world.directory / "vm"
    yield made
    made.terminate()
    assert made.wait(TIMEOUT) == 0


def await_arp_reply(machine):
    while True:
        _, frame, heads = machine.next_frame()
        for head in heads:
            machine.give_buffer(head, 2048)
        if frame[12:14] == b"\x08\x06":
            return frame


def check_arp(machine):
    for number in range(4):
        machine.give_buffer(number, 2048)
    machine.send(ARP_REQUEST)
    assert await_arp_reply(machine)[20:22] == b"\0\2"


@pytest.mark.parametrize("features", [vu.MODERN, vu.MODERN & ~vu.EVENT_IDX, vu.VERSION_1, 0])
def test_frames_pass_while_the_indices_wrap(world, gateway, features):
    machine = Machine(world, gateway.path, features).start(base=0xff00)
    check_arp(machine)
    for _ in range(600):
        machine.send(ARP_REQUEST)
        assert len(await_arp_reply(machine)) == 60


def test_no_frame_is_missed_while_the_ring_is_being_read(world, gateway):
    """The driver offers more without waiting for what it has offered, so the two sides race."""
    machine = Machine(world, gateway.path).start()
    ring = machine.transmit
    for number in range(SIZE):
        ring.describe(number, DATA, 1500)
    for count in range(60000):
        if count >= SIZE:
            assert ring.take() == (count % SIZE, 0)
        ring.offer(count % SIZE)


def test_a_frame_may_be_in_pieces_indirect_and_across_regions(world, gateway):
    machine = Machine(world, gateway.path).start()
    check_arp(machine)
    ring, data = machine.transmit, bytes(12) + ARP_REQUEST
    machine.memory[HALF - 30:HALF - 30 + len(data)] = data
    ring.describe(5, HALF - 30, 7, NEXT, 9)
    ring.describe(9, DATA + 1, 48, INDIRECT)
    for number, *rest in ((0, HALF - 23, 0, NEXT, 2), (2, HALF - 23, 30, NEXT, 1),
                          (1, HALF + 7, len(data) - 37)):
        ring.describe(number, *rest, table=DATA + 1)
    ring.offer(5)
    assert ring.take() == (5, 0) and await_arp_reply(machine)


def test_a_frame_waits_for_buffers_and_is_merged_from_several(world, gateway):
    machine = Machine(world, gateway.path).start()
    machine.give_buffer(0, 30)
    machine.send(ARP_REQUEST)
    machine.ask(vu.GET_FEATURES)
    assert not machine.receive.has_used()
    for number in range(1, 20):
        machine.give_buffer(number, 30)
    while (got := machine.next_frame())[1][12:14] != b"\x08\x06":
        pass
    assert len(got[1]) == 60 and len(got[2]) == 3


def test_a_stopped_or_disabled_ring_is_left_alone_and_a_reset_machine_is_served(world, gateway):
    machine = Machine(world, gateway.path).start()
    check_arp(machine)
    machine.tell(vu.SET_PROTOCOL_FEATURES, struct.pack("Q", machine.ask(vu.GET_PROTOCOL_FEATURES)))
    assert machine.ask(vu.SET_VRING_ENABLE, struct.pack("II", 1, 0), 1 | vu.NEEDS_REPLY) == 0
    machine.send(ARP_REQUEST)
    assert machine.ask(vu.GET_VRING_BASE, struct.pack("II", 1, 0)) == 2 << 32 | 1
    machine.transmit.offer(0)
    machine.ask(vu.GET_VRING_BASE, struct.pack("II", 0, 0))
    assert not machine.transmit.has_used() and not machine.receive.has_used()
    machine.features = 0
    check_arp(machine.start())


def loop(machine):
    machine.transmit.describe(0, DATA, 0, NEXT, 1)
    machine.transmit.describe(1, DATA, 1, NEXT, 0)
    machine.transmit.offer(0)


def indirect_loop(machine):
    machine.transmit.describe(0, DATA, 1, NEXT, 0, table=DATA)
    descriptor(DATA, 16, INDIRECT)(machine)


def nested(machine):
    machine.transmit.describe(0, DATA, 16, INDIRECT, table=DATA)
    descriptor(DATA, 16, INDIRECT)(machine)


def descriptor(*fields):
    return lambda machine: (machine.transmit.describe(0, *fields), machine.transmit.offer(0))


def receiving(*fields):
    def act(machine):
        machine.receive.describe(0, *fields)
        machine.receive.offer(0)
        machine.transmit.describe(0, DATA, 12 + len(ARP_REQUEST))
        machine.memory[DATA + 12:DATA + 12 + len(ARP_REQUEST)] = ARP_REQUEST
        machine.transmit.offer(0)
    return act


def too_many(machine):
    machine.transmit.store(machine.transmit.available + 2, SIZE + 1)
    os.eventfd_write(machine.transmit.kick, 1)


def shrinking(machine):
    machine.transmit.describe(0, HALF, 100)
    os.ftruncate(machine.file, HALF)
    machine.transmit.offer(0)


def request(number, layout="", *values, flags=1):
    return lambda machine: machine.tell(number, struct.pack(layout, *values), flags=flags)


@pytest.mark.parametrize("misdeed, words", [
    (loop, "loop"), (indirect_loop, "loop"), (nested, "within another"),
    (descriptor(MEMORY, 1), "outside"), (descriptor(MEMORY - 10, 11), "outside"),
    (descriptor(2 ** 64 - 1, 2), "outside"), (descriptor(0, 2 ** 32 - 1), "outside"),
    (descriptor(MEMORY - 16, 32, INDIRECT), "outside"),
    (descriptor(DATA, 17, INDIRECT), "malformed"),
    (descriptor(DATA, 9, NEXT, SIZE), "beyond its table"),
    (descriptor(DATA, 9, WRITE), "direction"),
    (lambda machine: machine.transmit.offer(SIZE), "beyond its table"),
    (receiving(MEMORY - 10, 2000, WRITE), "outside"), (receiving(HALF, 2000), "direction"),
    (receiving(0, 2000, WRITE), "changed"),  # our own writing changes it
    (too_many, "claims 65 buffers"), (shrinking, "cut short"),
    (lambda machine: machine.share_memory(MEMORY), "not within its file"),
    (lambda machine: machine.share_memory(100), "outside the machine's memory"),
    (request(vu.SET_MEM_TABLE, "II", 9, 0), "lacks a region"),
    (request(vu.SET_VRING_ADDR, "IIQQQQ", 0, 0, *[vu.FRONT_END_BASE + 1] * 4), "misaligned"),
    (request(vu.SET_VRING_NUM, "II", 0, 65536), "65536 entries"),
    (request(vu.SET_VRING_NUM, "II", 2, 64), "no ring 2"), (request(vu.SET_VRING_NUM), "too short"),
    (request(vu.SET_VRING_KICK, "Q", 0x101), "needs an eventfd"), (request(999), "request 999"),
    (request(vu.SET_LOG_BASE, "Q", 0), "does not offer migration"),
    (request(vu.SET_FEATURES, "Q", vu.LOG_ALL), "does not offer migration"),
    (request(vu.SET_FEATURES, "Q", vu.PACKED), "packed"),
    (request(1, "300x"), "claims 300 bytes"), (request(1, flags=2), "flags 0x2"),
    (lambda machine: machine.tell(3, b"", *[machine.file] * 9), "more descriptors")])
def test_a_misdeed_ends_the_connection_and_the_next_is_served(world, gateway, misdeed, words):
    machine = Machine(world, gateway.path).start()
    misdeed(machine)
    assert words in gateway.stderr.readline()
    try:
        assert machine.socket.recv(1) == b""
    except ConnectionResetError:  # it left some of the message unread
        pass
    check_arp(Machine(world, gateway.path).start())


def test_machines_come_and_go_and_leave_nothing(world, gateway):
    held = set()
    for _ in range(5):
        machine = Machine(world, gateway.path).start()
        check_arp(machine)
        held.add((len(os.listdir(f"/proc/{gateway.pid}/fd")),
                  open(f"/proc/{gateway.pid}/maps").read().count("memfd:machine")))
        machine.socket.send(b"\1\0\0")
        machine.socket.close()
    assert len(held) == 1


def test_a_message_may_come_a_byte_at_a_time(world, gateway):
    machine = Machine(world, gateway.path)
    for byte in struct.pack("IIIII", vu.GET_VRING_BASE, 1, 8, 1, 0):
        machine.socket.send(bytes([byte]))
        os.sched_yield()
    assert machine.socket.recv(99) == struct.pack("IIIII", vu.GET_VRING_BASE, 5, 8, 1, 0)


@pytest.mark.parametrize("misdeed, status",
                         [(lambda machine: machine.socket.close(), 0), (loop, 1)])
def test_with_one_off_it_ends_with_the_machine(world, misdeed, status):
    gateway = start_tunnel(world, "--vhost-user", "--one-off", f"unix:{world.directory}/vm")
    misdeed(Machine(world, world.directory / "vm").start())
    assert gateway.wait(TIMEOUT) == status and not (world.directory / "vm").exists()


def test_it_needs_a_unix_socket(world):
    assert "needs a socket" in execute(CATENET, "tunnel", "--vhost-user", "tap0").stderr
    fd = world.listen().fileno()
    assert "Unix stream" in execute(CATENET, "tunnel", "--vhost-user", f"fd:{fd}",
                                    pass_fds=[fd]).stderr


def bridge(machine, tap, stop, largest):
    """Between the rings and a TAP device, which has the same virtio header but for its count."""
    for number in range(SIZE):
        machine.give_buffer(number, 2048)
    while not stop.is_set():
        machine.receive.want_interrupt()
        while machine.receive.has_used():
            header, frame, heads = machine.next_frame()
            largest["down"] = max(largest["down"], len(frame))
            os.write(tap, header[:10] + frame)
            for head in heads:
                machine.give_buffer(head, 2048)
            machine.receive.want_interrupt()
        ready = select.select([tap, machine.receive.call], [], [], 0.1)[0]
        if machine.receive.call in ready:
            os.eventfd_read(machine.receive.call)
        if tap in ready:
            data = os.read(tap, 70000)
            largest["up"] = max(largest["up"], len(data) - 10)
            machine.send(data[10:], data[:10])


@contextlib.contextmanager
def linux_behind(world, gateway, tap_offloads, features):
    """Gives the guest, and the length of the longest frame each way."""
    need_tun_device()
    guest, stop, largest = new_machine(world), threading.Event(), {"up": 0, "down": 0}
    tap = open_device(world, guest, IFF_TAP | IFF_NO_PI | IFF_VNET_HDR).fileno()
    fcntl.ioctl(tap, TUNSETOFFLOAD, tap_offloads)
    guest.run("sh", "-ec", """ip link set net0 up mtu 1280; ip address add 10.0.2.100/24 dev net0
        ip address add fd00::100/64 dev net0 nodad; ip route add default via 10.0.2.2
        ip route add default via fd00::2 metric 1""", check=True)
    machine = Machine(world, gateway.path, features).start()
    thread = threading.Thread(target=bridge, args=(machine, tap, stop, largest))
    thread.start()
    try:
        yield guest, largest
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("offloads", [True, False])
def test_linux_behind_it_gets_gso_only_if_it_has_asked(world, gateway, offloads):
    features = vu.MODERN & ~(0 if offloads else vu.OFFLOADS)
    with linux_behind(world, gateway, 7 * offloads, features) as (guest, largest):
        check_traffic(guest, size=1 << 20)
    assert all((length > 1294) == offloads for length in largest.values())


@pytest.mark.parametrize("uso", [True, False])
def test_linux_behind_it_gets_super_datagrams_only_if_it_has_asked(world, gateway, uso):
    need_offloads()
    with linux_behind(world, gateway, 7 | 0x60 * uso, vu.MODERN | vu.USO * uso) as (guest, largest):
        for host in (HOST4, HOST6):
            ends = pair(world, guest, host)
            for sender, receiver in (ends, ends[::-1]):
                expect(receiver, send_super(sender, 20001, 1000))
    assert all((length > 1294) == uso for length in largest.values())
