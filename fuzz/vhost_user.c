/* A vhost-user link, against a front end that sends any messages, and a guest that writes anything
 * to its rings. The sanitizer cannot see into shared memory, so the bytes around it are checked. */
#include "base/util.h"
#include "link/vhost/message.h"
#include "link/vhost_device.h"
#include "support/input.h"

#include <linux/virtio_ring.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

/* The file has a margin, the rings of both queues, some buffers, and another margin. */
enum { MARGIN = 4096, SIZE = 8, RING = 256, MEMORY = 4096 };
enum { FILE_SIZE = MARGIN + MEMORY + MARGIN };

struct machine {
    struct device *device;
    int socket, file, event;
    uint8_t *memory;
    bool has_moved_memory; /* or has given its file for an eventfd, which we then write to */
};

static void tell(const struct machine *machine, uint32_t request, uint32_t flags,
                 const void *payload, uint32_t size, int fd)
{
    uint32_t header[3] = {request, flags, size};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fd)] = {0};
    memcpy(control, &(struct cmsghdr){CMSG_LEN(sizeof fd), SOL_SOCKET, SCM_RIGHTS},
           sizeof(struct cmsghdr));
    memcpy(control + CMSG_LEN(0), &fd, sizeof fd);
    struct iovec pieces[] = {{header, sizeof header}, {(void *)payload, size}};
    (void)sendmsg(machine->socket,
                  &(struct msghdr){.msg_iov = pieces,
                                   .msg_iovlen = 2,
                                   .msg_control = fd < 0 ? NULL : control,
                                   .msg_controllen = fd < 0 ? 0 : sizeof control},
                  MSG_NOSIGNAL);
}

static void start(const struct machine *machine, uint64_t features)
{
    union vhost_payload memory = {.memory = {1, 0, {{0, MEMORY, 0, MARGIN}}}};
    tell(machine, SET_FEATURES, 1, &features, sizeof features, -1);
    tell(machine, SET_MEM_TABLE, 1, &memory, sizeof memory, machine->file);
    for (uint32_t index = 0; index < 2; index++) {
        uint64_t at = index * 3 * RING, number = index;
        union vhost_payload rings = {.rings = {index, 0, at, at + RING + RING, at + RING, 0}};
        tell(machine, SET_VRING_NUM, 1, (uint32_t[]){index, SIZE}, 8, -1);
        tell(machine, SET_VRING_ADDR, 1, &rings, sizeof rings.rings, -1);
        tell(machine, SET_VRING_CALL, 1, &number, 8, machine->event);
        tell(machine, SET_VRING_KICK, 1, &number, 8, machine->event);
        tell(machine, SET_VRING_ENABLE, 1, (uint32_t[]){index, 1}, 8, -1);
    }
}

static void send_any_message(struct input *input, struct machine *machine)
{
    uint32_t request = take_below(input, 48), flags = 1 ^ take_number(input, 1);
    int fd = (int[]){-1, machine->file, machine->event}[take_below(input, 3)];
    struct stretch payload = take_stretch(input);
    machine->has_moved_memory |= request == SET_MEM_TABLE || fd == machine->file;
    tell(machine, request, flags, payload.data, (uint32_t)payload.length, fd);
}

/* Anywhere, so that it may be in an indirect table. */
static void write_descriptor(struct input *input, const struct machine *machine)
{
    size_t at = take_below(input, MEMORY / sizeof(struct vring_desc)) * sizeof(struct vring_desc);
    struct vring_desc descriptor = {.addr = take_below(input, 2 * MEMORY)};
    descriptor.len = take_magnitude(input, 14);
    descriptor.flags = (uint16_t)take_below(input, 8);
    descriptor.next = (uint16_t)take_below(input, SIZE + 1);
    memcpy(machine->memory + at, &descriptor, sizeof descriptor);
}

static void offer_buffer(struct input *input, const struct machine *machine)
{
    struct vring_avail *ring = (void *)(machine->memory + take_below(input, 2) * 3 * RING + RING);
    ring->ring[ring->idx++ % SIZE] = (uint16_t)take_below(input, SIZE + 1);
}

/* False when the connection has ended. */
static bool serve(struct input *input, const struct machine *machine)
{
    static uint8_t buffer[DEVICE_BUFFER_SIZE], bytes[2 * MEMORY];
    struct cn_frame frame;
    enum device_result result;
    for (int count = 0;
         (result = device_read(machine->device, buffer, &frame)) == DEVICE_PACKET && count < 99;
         count++)
        REQUIRE((const uint8_t *)frame.data + frame.length <= buffer + sizeof buffer);
    if (result == DEVICE_GONE || result == DEVICE_BROKEN)
        return false;
    size_t length = min_size(take_magnitude(input, 13), sizeof bytes);
    memset(bytes, 0xa5, length);
    (void)device_write(machine->device,
                       &(struct cn_packet){.slices = &(struct cn_slice){bytes, length},
                                           .slice_count = 1,
                                           .length = length});
    return device_flush(machine->device);
}

static void play(struct input *input, struct machine *machine)
{
    uint64_t features = (uint64_t)take_number(input, 1) << 32;
    if (take_below(input, 8))
        start(machine, features | take_number(input, 4));
    for (bool lasts = true; lasts && input->length;) {
        uint32_t step = take_below(input, 8);
        if (step == 0) {
            send_any_message(input, machine);
        } else if (step == 1) {
            uint32_t at = take_below(input, MEMORY);
            machine->memory[at] = (uint8_t)take_number(input, 1);
        } else if (step < 4) {
            write_descriptor(input, machine);
        } else if (step < 6) {
            offer_buffer(input, machine);
        } else {
            lasts = serve(input, machine);
        }
    }
}

void fuzz(struct input *input)
{
    static const uint8_t untouched[MARGIN];
    int ends[2];
    REQUIRE(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends));
    struct machine machine = {vhost_device_new(ends[0], LISTENER_CLOSED), ends[1],
                              memfd_create("machine", 0), .event = eventfd(0, EFD_NONBLOCK)};
    REQUIRE(machine.device && !ftruncate(machine.file, FILE_SIZE));
    uint8_t *file = mmap(NULL, FILE_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, machine.file, 0);
    REQUIRE(file != MAP_FAILED);
    machine.memory = file + MARGIN;
    play(input, &machine);
    device_close(machine.device);
    REQUIRE(machine.has_moved_memory || (memcmp(file, untouched, MARGIN) == 0 &&
                                         memcmp(file + MARGIN + MEMORY, untouched, MARGIN) == 0));
    munmap(file, FILE_SIZE);
    close(machine.socket);
    close(machine.file);
    close(machine.event);
}
