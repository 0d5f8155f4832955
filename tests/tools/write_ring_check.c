/* The io_uring that frames are written by: it writes, and is no way round the sandbox. */
#include "os/write_ring.h"
#include "sandbox/sandbox.h"
#include "unit/check.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

static void open_or_skip(struct write_ring *ring)
{
    if (!write_ring_open(ring))
        skip();
}

/* Returns its result. */
static int request(struct write_ring *ring, struct io_uring_sqe what)
{
    ring->requests[atomic_load(ring->request_tail) % WRITE_RING_SIZE] = what;
    atomic_fetch_add(ring->request_tail, 1);
    assert_int_equal(
        syscall(SYS_io_uring_enter, ring->fd, 1, 1, IORING_ENTER_GETEVENTS, NULL, (size_t)0), 1);
    return ring->results[atomic_fetch_add(ring->result_head, 1) % (2 * WRITE_RING_SIZE)].res;
}

static void write_letters(struct write_ring *ring, int fd, unsigned count)
{
    static char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEF";
    struct ring_write writes[WRITE_RING_SIZE];
    for (unsigned i = 0; i < count; i++)
        writes[i] = (struct ring_write){.bytes = {letters + i, 1}, .fd = fd};
    write_ring_write(ring, writes, count);
    for (unsigned i = 0; i < count; i++)
        assert_int_equal(writes[i].error, 0);
}

TEST(writes_are_made_once_and_in_order_as_the_ring_goes_round)
{
    struct write_ring ring = {0};
    int ends[2];
    char got[WRITE_RING_SIZE + 1];
    open_or_skip(&ring);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    for (unsigned count = 1; count <= WRITE_RING_SIZE; count++) {
        write_letters(&ring, ends[0], count);
        assert_int_equal(read(ends[1], got, sizeof got), count);
        assert_memory_equal(got, "abcdefghijklmnopqrstuvwxyzABCDEF", count);
    }
    write_ring_close(&ring);
}

TEST(each_write_has_its_own_outcome)
{
    struct write_ring ring = {0};
    int ends[2];
    open_or_skip(&ring);
    assert_int_equal(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, ends), 0);
    struct ring_write writes[] = {{.bytes = {ends, 1}, .fd = -1},
                                  {.bytes = {ends, 1}, .fd = ends[0]}};
    write_ring_write(&ring, writes, 2);
    assert_int_equal(writes[0].error, EBADF);
    assert_int_equal(writes[1].error, 0);
    write_ring_close(&ring);
}

/* A terminal is as a TAP device was before Linux 6.4. */
TEST(a_file_that_the_ring_cannot_write_at_once_is_written_without_it)
{
    struct write_ring ring = {0};
    char got[8];
    open_or_skip(&ring);
    int terminal = open("/dev/ptmx", O_RDWR | O_NOCTTY);
    if (terminal < 0 || pwritev2(terminal, &(struct iovec){"x", 1}, 1, -1, RWF_NOWAIT) >= 0)
        skip();
    write_letters(&ring, terminal, 3);
    assert_false(ring.works);
    for (size_t i = 0; i < 3; i++) /* its echo */
        assert_int_equal(read(terminal, got + i, 1), 1);
    assert_memory_equal(got, "abc", 3);
    write_ring_close(&ring);
}

TEST(it_does_nothing_but_write)
{
    struct write_ring ring = {0};
    open_or_skip(&ring);
    for (unsigned operation = 0; operation < IORING_OP_LAST; operation++) {
        int result = request(&ring, (struct io_uring_sqe){.opcode = (uint8_t)operation, .fd = -1});
        if (operation == IORING_OP_WRITE)
            assert_int_equal(result, -EBADF);
        else /* the second, if it is newer than the kernel */
            assert_true(result == -EACCES || (result == -EINVAL && operation > IORING_OP_TEE));
    }
    assert_int_equal(
        request(&ring, (struct io_uring_sqe){.opcode = IORING_OP_WRITE, .flags = IOSQE_ASYNC}),
        -EACCES);
    assert_int_equal(syscall(SYS_io_uring_register, ring.fd, IORING_REGISTER_PERSONALITY, NULL, 0),
                     -1);
    assert_int_equal(errno, EACCES);
    write_ring_close(&ring);
}

static bool is_filtered(long result)
{
    return result < 0 && errno == ENOSYS;
}

/* This comes last, since there is no way out. */
TEST(the_sandbox_allows_no_other_ring)
{
    struct write_ring ring = {0}, other = {0};
#ifdef CATENET_SANITIZED
    skip();
#endif
    open_or_skip(&ring);
    open_or_skip(&other);
    assert_true(sandbox_enter(&(struct sandbox_needs){.ring = &ring, .outbound_interface = ""}));
    assert_int_equal(request(&ring, (struct io_uring_sqe){.opcode = IORING_OP_WRITE, .fd = -1}),
                     -EBADF);
    assert_true(is_filtered(syscall(SYS_io_uring_enter, other.fd, 0, 0, 0, NULL, (size_t)0)));
    assert_true(is_filtered(syscall(SYS_io_uring_setup, 1, &(struct io_uring_params){0})));
    assert_true(is_filtered(syscall(SYS_io_uring_register, ring.fd, 0, NULL, 0)));
}

MAIN(RUN(writes_are_made_once_and_in_order_as_the_ring_goes_round),
     RUN(each_write_has_its_own_outcome),
     RUN(a_file_that_the_ring_cannot_write_at_once_is_written_without_it),
     RUN(it_does_nothing_but_write), RUN(the_sandbox_allows_no_other_ring))
