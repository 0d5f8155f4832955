#include "os/write_ring.h"

#include <errno.h>
#include <linux/io_uring.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifndef IORING_SETUP_SUBMIT_ALL /* from Linux 5.18 */
#define IORING_SETUP_SUBMIT_ALL (1U << 7)
#endif

enum {
    UNDONE = EOPNOTSUPP,           /* what a TAP device says to RWF_NOWAIT before Linux 6.4 */
    RESULTS = 2 * WRITE_RING_SIZE, /* the kernel's choice */
    REQUESTS_SIZE = WRITE_RING_SIZE * sizeof(struct io_uring_sqe)
};

/* All that is not listed is refused: other operations, their flags, and further registering. */
static bool enable_for_writing(int fd)
{
    struct io_uring_restriction only = {.opcode = IORING_RESTRICTION_SQE_OP,
                                        .sqe_op = IORING_OP_WRITE};
    return syscall(SYS_io_uring_register, fd, IORING_REGISTER_RESTRICTIONS, &only, 1) == 0 &&
           syscall(SYS_io_uring_register, fd, IORING_REGISTER_ENABLE_RINGS, NULL, 0) == 0;
}

static void *map(int fd, size_t size, off_t part)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, part);
    return memory == MAP_FAILED ? NULL : memory;
}

/* One mapping holds both queues, and ends with the order in which requests are taken. */
static bool map_queues(struct write_ring *ring, const struct io_uring_params *layout)
{
    ring->queues_size = layout->sq_off.array + WRITE_RING_SIZE * sizeof(unsigned);
    char *queues = ring->queues = map(ring->fd, ring->queues_size, IORING_OFF_SQ_RING);
    if (!queues || !(ring->requests = map(ring->fd, REQUESTS_SIZE, IORING_OFF_SQES)))
        return false;
    ring->request_tail = (void *)(queues + layout->sq_off.tail);
    ring->result_head = (void *)(queues + layout->cq_off.head);
    ring->result_tail = (void *)(queues + layout->cq_off.tail);
    ring->results = (void *)(queues + layout->cq_off.cqes);
    unsigned *order = (void *)(queues + layout->sq_off.array);
    for (unsigned i = 0; i < WRITE_RING_SIZE; i++)
        order[i] = i;
    return true;
}

static void release(struct write_ring *ring)
{
    if (ring->requests)
        munmap(ring->requests, REQUESTS_SIZE);
    if (ring->queues)
        munmap(ring->queues, ring->queues_size);
    close(ring->fd);
    *ring = (struct write_ring){0};
}

bool write_ring_open(struct write_ring *ring)
{
    struct io_uring_params layout = {.flags = IORING_SETUP_R_DISABLED | IORING_SETUP_SUBMIT_ALL};
    int fd = (int)syscall(SYS_io_uring_setup, WRITE_RING_SIZE, &layout);
    if (fd < 0)
        return false;
    *ring = (struct write_ring){.fd = fd};
    ring->works = enable_for_writing(fd) && map_queues(ring, &layout);
    if (!ring->works)
        release(ring);
    return ring->works;
}

void write_ring_close(struct write_ring *ring)
{
    if (ring->queues)
        release(ring);
}

/* With RWF_NOWAIT each is done within the call, and never left to a thread of the kernel's. */
static void submit(struct write_ring *ring, const struct ring_write *writes, unsigned count)
{
    unsigned tail = atomic_load_explicit(ring->request_tail, memory_order_relaxed);
    for (unsigned i = 0; i < count; i++)
        ring->requests[tail++ % WRITE_RING_SIZE] =
            (struct io_uring_sqe){.opcode = IORING_OP_WRITE,
                                  .fd = writes[i].fd,
                                  .addr = (uintptr_t)writes[i].bytes.iov_base,
                                  .len = (uint32_t)writes[i].bytes.iov_len,
                                  .rw_flags = RWF_NOWAIT,
                                  .user_data = i};
    atomic_store_explicit(ring->request_tail, tail, memory_order_release);
    (void)syscall(SYS_io_uring_enter, ring->fd, count, 0, 0, NULL, (size_t)0);
}

static void take_results(struct write_ring *ring, struct ring_write *writes)
{
    unsigned head = atomic_load_explicit(ring->result_head, memory_order_relaxed),
             tail = atomic_load_explicit(ring->result_tail, memory_order_acquire);
    for (; head != tail; head++) {
        const struct io_uring_cqe *result = &ring->results[head % RESULTS];
        writes[result->user_data].error = result->res < 0 ? -result->res : 0;
    }
    atomic_store_explicit(ring->result_head, tail, memory_order_release);
}

/* A lone write is quicker without the ring. One that has left a write undone is not entered again,
 * so the requests that remain in it do no harm. */
void write_ring_write(struct write_ring *ring, struct ring_write *writes, unsigned count)
{
    bool uses_ring = ring && ring->works && count > 1;
    for (unsigned i = 0; i < count; i++)
        writes[i].error = UNDONE;
    if (uses_ring) {
        submit(ring, writes, count);
        take_results(ring, writes);
    }
    for (struct ring_write *each = writes; each < writes + count; each++) {
        if (each->error != UNDONE)
            continue;
        if (uses_ring)
            ring->works = false;
        each->error = write(each->fd, each->bytes.iov_base, each->bytes.iov_len) < 0 ? errno : 0;
    }
}
