"""A vhost-user front end and a virtio-net driver, written from the two specifications."""
import mmap
import os
import select
import socket
import struct

from harness import TIMEOUT

(GET_FEATURES, SET_FEATURES, SET_OWNER, _, SET_MEM_TABLE, SET_LOG_BASE, _, SET_VRING_NUM,
 SET_VRING_ADDR, SET_VRING_BASE, GET_VRING_BASE, SET_VRING_KICK, SET_VRING_CALL, _,
 GET_PROTOCOL_FEATURES, SET_PROTOCOL_FEATURES, _, SET_VRING_ENABLE) = range(1, 19)
CSUM, GUEST_CSUM, GUEST_TSO4, GUEST_TSO6, HOST_TSO4, HOST_TSO6, MERGED = (
    1 << bit for bit in (0, 1, 7, 8, 11, 12, 15))
LOG_ALL, INDIRECT_DESC, EVENT_IDX, PROTOCOL_FEATURES, VERSION_1, PACKED = (
    1 << bit for bit in (26, 28, 29, 30, 32, 34))
USO = 7 << 54
OFFLOADS = CSUM | GUEST_CSUM | GUEST_TSO4 | GUEST_TSO6 | HOST_TSO4 | HOST_TSO6
MODERN = OFFLOADS | MERGED | INDIRECT_DESC | EVENT_IDX | PROTOCOL_FEATURES | VERSION_1
NEXT, WRITE, INDIRECT = 1, 2, 4
REPLY_ACK, NEEDS_REPLY = 1 << 3, 1 << 3

MEMORY, HALF, FRONT_END_BASE = 4 << 20, 2 << 20, 0x7f0000000000
SIZE, DATA = 64, 0x10000  # the rings' size, and where buffers may begin


class Ring:
    def __init__(self, machine, index):
        self.machine, self.memory, self.index = machine, machine.memory, index
        self.descriptors, self.available, self.used = ((4 * index + n) * 0x1000 for n in range(3))
        self.kick, self.call = (machine.keep_fd(os.eventfd(0, os.EFD_NONBLOCK)) for _ in range(2))
        self.added = self.taken = 0

    def store(self, at, value):
        """In one piece, as the device may be reading it. struct.pack_into would first zero it."""
        memoryview(self.memory).cast("H")[at // 2] = value

    def load(self, at):
        return memoryview(self.memory).cast("H")[at // 2]

    def start(self, base=0):
        self.memory[self.descriptors:self.descriptors + 0x3000] = bytes(0x3000)
        self.added = self.taken = base
        for at in (self.available + 2, self.used + 2, self.used + 4 + 8 * SIZE):
            self.store(at, base)
        self.want_interrupt()
        tell, index = self.machine.tell, self.index
        tell(SET_VRING_NUM, struct.pack("II", index, SIZE))
        tell(SET_VRING_BASE, struct.pack("II", index, base))
        tell(SET_VRING_ADDR, struct.pack("IIQQQQ", index, 0, *(
            FRONT_END_BASE + at for at in (self.descriptors, self.used, self.available)), 0))
        tell(SET_VRING_CALL, struct.pack("Q", index), self.call)
        tell(SET_VRING_KICK, struct.pack("Q", index), self.kick)
        if self.machine.features & PROTOCOL_FEATURES:
            tell(SET_VRING_ENABLE, struct.pack("II", index, 1))

    def describe(self, number, address, length, flags=0, following=0, table=None):
        struct.pack_into("<QIHH", self.memory, (table or self.descriptors) + 16 * number, address,
                         length, flags, following)

    def offer(self, head):
        """It kicks only if the device has asked for that."""
        self.store(self.available + 4 + 2 * (self.added % SIZE), head)
        before, self.added = self.added, (self.added + 1) % 0x10000
        self.store(self.available + 2, self.added)
        os.sched_yield()  # Python has no memory barrier, but a system call has
        flags, event = self.load(self.used), self.load(self.used + 4 + 8 * SIZE)
        if event == before if self.machine.features & EVENT_IDX else not flags & 1:
            os.eventfd_write(self.kick, 1)

    def want_interrupt(self):
        self.store(self.available + 4 + 2 * SIZE, self.taken)
        os.sched_yield()

    def has_used(self):
        return self.load(self.used + 2) != self.taken

    def take(self):
        """The next used buffer's head and length. It sleeps until it is interrupted."""
        self.want_interrupt()
        while not self.has_used():
            assert select.select([self.call], [], [], TIMEOUT)[0], "no interrupt came"
            os.eventfd_read(self.call)
        entry = struct.unpack_from("<II", self.memory, self.used + 4 + 8 * (self.taken % SIZE))
        self.taken = (self.taken + 1) % 0x10000
        return entry


class Machine:
    """Its memory is one file, in two regions that adjoin."""

    def __init__(self, world, connection, features=MODERN):
        self.world, self.features = world, features
        self.socket = connection
        if not isinstance(connection, socket.socket):
            self.socket = world.keep(socket.socket(socket.AF_UNIX))
            self.socket.connect(str(connection))
        self.file = self.keep_fd(os.memfd_create("machine"))
        os.ftruncate(self.file, MEMORY)
        self.memory = world.keep(mmap.mmap(self.file, MEMORY))
        self.receive, self.transmit = Ring(self, 0), Ring(self, 1)
        self.buffers = {}

    def keep_fd(self, fd):
        self.world.cleanup.callback(os.close, fd)
        return fd

    def tell(self, request, payload=b"", *fds, flags=1):
        socket.send_fds(self.socket, [struct.pack("III", request, flags, len(payload)) + payload],
                        fds)

    def ask(self, request, payload=b"", flags=1):
        self.tell(request, payload, flags=flags)
        *header, value = struct.unpack("=IIIQ", self.socket.recv(20))
        assert header == [request, 5, 8]
        return value

    def share_memory(self, size=HALF):
        self.tell(SET_MEM_TABLE, struct.pack("II", 2, 0) + b"".join(
            struct.pack("QQQQ", at, size, FRONT_END_BASE + at, at) for at in (0, HALF)),
            self.file, self.file)

    def start(self, base=0):
        assert self.ask(GET_FEATURES) & self.features == self.features
        self.tell(SET_FEATURES, struct.pack("Q", self.features))
        self.share_memory()
        for ring in (self.receive, self.transmit):
            ring.start(base)
        self.ask(GET_FEATURES)  # so that all is done
        return self

    @property
    def header(self):
        return 12 if self.features & (VERSION_1 | MERGED) else 10

    def give_buffer(self, number, length):
        self.buffers[number] = address = HALF + DATA + number * 0x4000
        self.receive.describe(number, address, length, WRITE)
        self.receive.offer(number)

    def send(self, frame, header=b""):
        data = header.ljust(self.header, b"\0") + frame
        self.memory[DATA:DATA + len(data)] = data
        self.transmit.describe(0, DATA, len(data))
        self.transmit.offer(0)
        assert self.transmit.take() == (0, 0)

    def next_frame(self):
        """The virtio header, the frame, and the buffers that they were in."""
        used = [self.receive.take()]
        if self.features & MERGED:
            count = struct.unpack_from("<H", self.memory, self.buffers[used[0][0]] + 10)[0]
            used += [self.receive.take() for _ in range(count - 1)]
        data = b"".join(self.memory[self.buffers[head]:][:length] for head, length in used)
        return data[:self.header], data[self.header:], [head for head, _ in used]
