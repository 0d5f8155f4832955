/* Several writes in one system call, by io_uring. A seccomp filter does not see what a ring does,
 * so this one is restricted to writing before it is enabled, and that cannot be undone. */
#ifndef OS_WRITE_RING_H
#define OS_WRITE_RING_H

#include <stdatomic.h>
#include <stdbool.h>
#include <sys/uio.h>

enum { WRITE_RING_SIZE = 32 };

/* Zeroed, there is no ring, and each write is a call of its own. */
struct write_ring {
    int fd;
    bool works;
    void *queues; /* NULL if it is not open */
    size_t queues_size;
    struct io_uring_sqe *requests;
    const struct io_uring_cqe *results;
    _Atomic unsigned *request_tail, *result_head, *result_tail;
};

struct ring_write {
    struct iovec bytes;
    int fd;    /* non-blocking, and of a kind that takes all or nothing */
    int error; /* afterwards, an errno or 0 */
};

/* False if the kernel has none for us, as is usual in a container. */
bool write_ring_open(struct write_ring *ring);
void write_ring_close(struct write_ring *ring);

/* Makes up to WRITE_RING_SIZE writes, in order. `ring` may be NULL. */
void write_ring_write(struct write_ring *ring, struct ring_write *writes, unsigned count);

#endif
