#include "gateway/ports/tcp_splice.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <unistd.h>

/* A pipe may be as large as fs.pipe-max-size, which is this by default. */
enum { PIPE_SIZE = 1 << 20, BULK = 32 << 10, ROUNDS_PER_TURN = 8 };
enum { GUEST, HOST };

/* A socket, and the stream that comes from it. It has a pipe only while that holds something. */
struct splice_end {
    struct watch watch; /* level-triggered */
    uint32_t events;    /* that it is watched for; with none, it is not */
    bool is_connected;
    bool has_sent_bulk;
    enum { FLOWING, AT_END, END_PASSED_ON, UNWANTED } stream;
    struct pipe pipe;
    size_t held;
    struct splice *splice;
};

struct splice {
    struct splice_end ends[2];
    struct tcp_splices *all;
    struct list_node node;
    bool has_failed;
};

static struct context *context_of(const struct splice *joint)
{
    return joint->all->relays->context;
}

static struct splice_end *other(struct splice_end *end)
{
    return &end->splice->ends[end == &end->splice->ends[GUEST]];
}

static bool take_pipe(struct tcp_splices *all, struct pipe *pipe)
{
    int fds[2];
    if (all->spare_count) {
        *pipe = all->spare_pipes[--all->spare_count];
        return true;
    }
    if (pipe2(fds, O_NONBLOCK | O_CLOEXEC)) {
        context_lack_descriptors(all->relays->context);
        return false;
    }
    (void)fcntl(fds[0], F_SETPIPE_SZ, PIPE_SIZE);
    *pipe = (struct pipe){fds[0], fds[1]};
    return true;
}

static void close_pipe(struct pipe pipe)
{
    close(pipe.out);
    close(pipe.in);
}

/* What it holds is lost. */
static void give_up_pipe(struct splice_end *end)
{
    struct tcp_splices *all = end->splice->all;
    if (end->held || all->spare_count == SPARE_PIPES)
        close_pipe(end->pipe);
    else
        all->spare_pipes[all->spare_count++] = end->pipe;
    end->held = 0;
}

/* splice(2) stops at an urgent byte as if there were no more, so recv has the last word. */
static ssize_t read_into_pipe(const struct splice_end *from)
{
    char byte;
    ssize_t length =
        splice(from->watch.fd, NULL, from->pipe.in, NULL, PIPE_SIZE, SPLICE_F_NONBLOCK);
    if (length > 0 || (length < 0 && errno != EAGAIN))
        return length;
    length = recv(from->watch.fd, &byte, 1, 0);
    return length > 0 ? write(from->pipe.in, &byte, 1) : length;
}

/* Returns how much it read. */
static size_t fill_pipe(struct splice_end *from)
{
    if (!take_pipe(from->splice->all, &from->pipe)) {
        from->splice->has_failed = true;
        return 0;
    }
    ssize_t length = read_into_pipe(from);
    from->splice->has_failed |= length < 0 && errno != EAGAIN;
    if (length == 0)
        from->stream = AT_END;
    if (length > 0)
        return from->held = (size_t)length;
    give_up_pipe(from);
    return 0;
}

/* A peer that has reset may have sent something first, which is still to be passed on. */
static void empty_pipe(struct splice_end *from, struct splice_end *to)
{
    ssize_t length =
        splice(from->pipe.out, NULL, to->watch.fd, NULL, from->held, SPLICE_F_NONBLOCK);
    if (length < 0 && errno == EAGAIN)
        return;
    if (length < 0)
        from->stream = UNWANTED;
    else
        from->held -= (size_t)length;
    to->is_connected = true;
    if (length < 0 || !from->held)
        give_up_pipe(from);
    if (from == &from->splice->ends[GUEST])
        from->splice->all->relays->last_upload = context_of(from->splice)->loop->now;
}

static void move_bytes(struct splice_end *from, struct splice_end *to)
{
    for (int round = 0; round < ROUNDS_PER_TURN && from->stream == FLOWING && !from->held;
         round++) {
        size_t length = fill_pipe(from);
        if (length)
            empty_pipe(from, to);
        if (length < BULK)
            return;
        if (!to->has_sent_bulk)
            socket_stop_pacing_if_local(to->watch.fd);
        to->has_sent_bulk = true;
    }
}

/* To shut down a socket that is still connecting would abort it. */
static void pass_on_end(struct splice_end *from, struct splice_end *to)
{
    if (from->stream != AT_END || !to->is_connected)
        return;
    if (to->stream == UNWANTED) {
        from->splice->has_failed = true;
        return;
    }
    from->stream = END_PASSED_ON;
    socket_reset_on_close(to->watch.fd, false);
    if (to->stream != END_PASSED_ON) /* or closing it is next */
        (void)shutdown(to->watch.fd, SHUT_WR);
}

static bool watch_for_next_step(struct splice_end *end)
{
    struct loop *loop = context_of(end->splice)->loop;
    const struct splice_end *from = other(end);
    uint32_t before = end->events;
    end->events = (end->stream == FLOWING && !end->held ? EPOLLIN : 0U) |
                  (from->held || from->stream == AT_END ? EPOLLOUT : 0U);
    if (end->events == before)
        return true;
    if (!before)
        return loop_watch(loop, &end->watch, end->events);
    if (end->events)
        loop_rewatch(loop, &end->watch, end->events);
    else
        loop_unwatch(loop, &end->watch);
    return true;
}

/* A socket that has not been given the end of its stream resets. */
static void destroy(struct splice *joint)
{
    for (struct splice_end *end = joint->ends; end < joint->ends + 2; end++) {
        if (end->held)
            give_up_pipe(end);
        loop_drop(context_of(joint)->loop, &end->watch);
    }
    list_remove(&joint->node);
    context_end_flow(context_of(joint), joint);
}

/* A writer whose peer has reset gets what it can take at once. If we waited for it to read more,
 * and it waited to write, it would never hear of the reset. */
static bool is_stuck(const struct splice_end *writer, const struct splice_end *peer)
{
    return writer->stream == UNWANTED && peer->held;
}

static void settle(struct splice *joint)
{
    struct splice_end *guest = &joint->ends[GUEST], *host = &joint->ends[HOST];
    joint->has_failed |= is_stuck(guest, host) || is_stuck(host, guest);
    if (!joint->has_failed) {
        pass_on_end(guest, host);
        pass_on_end(host, guest);
    }
    if (joint->has_failed || (guest->stream >= END_PASSED_ON && host->stream >= END_PASSED_ON) ||
        !watch_for_next_step(guest) || !watch_for_next_step(host))
        destroy(joint);
}

static void end_ready(struct watch *watch, uint32_t events)
{
    struct splice_end *end = CONTAINER_OF(watch, struct splice_end, watch), *peer = other(end);
    end->is_connected = true; /* or has failed to, as reading will show */
    if (peer->held && events & (EPOLLOUT | EPOLLERR | EPOLLHUP))
        empty_pipe(peer, end);
    if (events & (EPOLLIN | EPOLLERR | EPOLLHUP))
        move_bytes(end, peer);
    settle(end->splice);
}

static void prepare(int fd)
{
    socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    socket_set(fd, SOL_SOCKET, SO_OOBINLINE, 1);
}

void tcp_splices_join(struct tcp_splices *splices, int client, int server, bool from_guest)
{
    struct splice *joint = context_begin_flow(splices->relays->context, sizeof *joint);
    prepare(client);
    prepare(server);
    if (!joint) {
        close(client);
        close(server);
        return;
    }
    *joint = (struct splice){.all = splices};
    joint->ends[from_guest ? GUEST : HOST] =
        (struct splice_end){{client, end_ready}, .is_connected = true, .splice = joint};
    joint->ends[from_guest ? HOST : GUEST] =
        (struct splice_end){{server, end_ready}, .splice = joint};
    list_append(&splices->all, &joint->node);
    settle(joint);
}

void tcp_splices_count_uploads(const struct tcp_splices *splices, struct uploads *uploads)
{
    LIST_EACH (node, &splices->all) {
        const struct splice_end *guest = &CONTAINER_OF(node, struct splice, node)->ends[GUEST];
        uploads->open += guest->stream < END_PASSED_ON;
        uploads->blocked += guest->held > 0;
    }
}

void tcp_splices_visit(const struct tcp_splices *splices, flow_visitor *visit, void *context)
{
    LIST_EACH (node, &splices->all) {
        int fd = CONTAINER_OF(node, struct splice, node)->ends[GUEST].watch.fd;
        visit(context, &(struct flow_view){"tcp", socket_peer_endpoint(fd),
                                           socket_local_endpoint(fd), NULL});
    }
}

void tcp_splices_init(struct tcp_splices *splices, struct tcp_relays *relays)
{
    *splices = (struct tcp_splices){.relays = relays};
    list_init(&splices->all);
}

void tcp_splices_close(struct tcp_splices *splices)
{
    LIST_EACH (node, &splices->all)
        destroy(CONTAINER_OF(node, struct splice, node));
    while (splices->spare_count)
        close_pipe(splices->spare_pipes[--splices->spare_count]);
}
