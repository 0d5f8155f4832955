#include "drill/sockets.h"

#include "drill/ports.h"
#include "drill/socket_options.h"
#include "support/pair.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

enum { CHUNK = 1 << 16, MOST_SLICES = 1024 };

static int64_t argument(const struct attempt *attempt, size_t index)
{
    return attempt->call->arguments[index].value;
}

static int64_t wait_or_not(const struct attempt *attempt, int64_t flags)
{
    return attempt->socket->nonblocking || flags & MSG_DONTWAIT ? -EAGAIN : WOULD_BLOCK;
}

static bool is_opening(const struct socket *socket)
{
    struct cn_tcp_status status = status_of(socket->tcp);
    return status.state == CN_TCP_SYN_SENT ||
           (status.state == CN_TCP_SYN_RECEIVED && !(status.features & CN_FEATURE_FAST_OPEN));
}

/* The new socket takes the label that the script expects. */
static struct socket *new_socket(struct world *world, const struct attempt *attempt)
{
    struct socket *socket = world->sockets;
    while (socket->open && socket < world->sockets + MOST_SOCKETS - 1)
        socket++;
    if (socket->open)
        FAIL(world, "expected at most %d sockets, got more", MOST_SOCKETS);
    *socket = (struct socket){
        .open = true, .label = attempt->call->result < 0 ? INT32_MAX : attempt->call->result};
    world->under_test = socket;
    return socket;
}

static int64_t call_socket(struct world *world, struct attempt *attempt)
{
    const struct drill_options *options = world->options;
    struct socket *socket = new_socket(world, attempt);
    socket->nonblocking = argument(attempt, 1) & SOCK_NONBLOCK;
    socket->options = (struct cn_tcp_options){
        .size = sizeof socket->options,
        .congestion = options->congestion,
        .flags = (options->ecn == 0 ? CN_TCP_NO_ECN : 0U) |
                 (options->ecn == 1 ? CN_TCP_ASK_ECN : 0U) |
                 (options->timestamps ? 0U : CN_TCP_NO_TIMESTAMPS) |
                 (options->quickack ? 0U : CN_TCP_NO_QUICK_ACK) |
                 (options->validate_window ? CN_TCP_VALIDATE_WINDOW : 0U) |
                 (options->pacing ? 0U : CN_TCP_NO_PACING),
        .send_buffer = options->sndbuf,
        .receive_buffer = options->rcvbuf,
    };
    return socket->label;
}

static void take_port(struct world *world, struct socket *socket)
{
    port_open(world, socket->port);
    socket->port = world->port->number;
    world->under_test = socket;
}

static int64_t call_bind(struct world *world, struct attempt *attempt)
{
    if (attempt->socket->port)
        return -EINVAL;
    take_port(world, attempt->socket);
    return 0;
}

static int64_t call_listen(struct world *world, struct attempt *attempt)
{
    struct socket *socket = attempt->socket;
    if (socket->tcp || socket->listener)
        return socket->tcp ? -EINVAL : 0;
    take_port(world, socket);
    struct cn_listen_options options = {.tcp = &socket->options,
                                        .backlog = (uint32_t)argument(attempt, 1) + 1};
    return -errno_for(cn_tcp_listen(world->stack, &world->local, &options, &socket->listener));
}

static int64_t call_accept(struct world *world, struct attempt *attempt)
{
    const struct socket *listening = attempt->socket;
    cn_tcp *tcp;
    if (!listening->listener)
        return -EINVAL;
    if (cn_tcp_accept(listening->listener, &tcp) != CN_OK)
        return wait_or_not(attempt, 0);
    port_turn_to(world, port_numbered(world, listening->port));
    struct socket *socket = new_socket(world, attempt);
    socket->tcp = tcp;
    socket->port = listening->port;
    socket->linger_on = listening->linger_on;
    socket->linger_seconds = listening->linger_seconds;
    socket->options.size = sizeof socket->options;
    MUST(cn_tcp_get_options(tcp, &socket->options));
    return socket->label;
}

static int64_t call_connect(struct world *world, struct attempt *attempt)
{
    struct socket *socket = attempt->socket;
    if (!socket->tcp && !socket->listener) {
        take_port(world, socket);
        attempt->started = true;
        enum cn_error error = cn_tcp_connect(world->stack, &world->local, &world->remote,
                                             &socket->options, &socket->tcp);
        return error ? -errno_for(error) : socket->nonblocking ? -EINPROGRESS : WOULD_BLOCK;
    }
    if (socket->tcp && is_opening(socket))
        return socket->nonblocking ? -EALREADY : WOULD_BLOCK;
    int error = socket_take_error(world, socket, attempt->call->error);
    return error ? -error : attempt->started ? 0 : -EISCONN;
}

/* Returns whether close must go on waiting. As in Linux, O_NONBLOCK makes no difference. */
static bool linger(const struct world *world, struct attempt *attempt)
{
    struct socket *socket = attempt->socket;
    if (!socket->tcp || !socket->linger_on || !socket->linger_seconds ||
        status_of(socket->tcp).unread)
        return false;
    if (!socket->lingering) {
        socket->lingering = true;
        attempt->until = world->now + (uint32_t)socket->linger_seconds * CN_SECOND;
        (void)cn_tcp_close(socket->tcp);
    }
    uint32_t state = status_of(socket->tcp).state;
    return world->now < attempt->until && state != CN_TCP_FIN_WAIT_2 && state != CN_TCP_TIME_WAIT &&
           state != CN_TCP_CLOSED;
}

static int64_t call_close(struct world *world, struct attempt *attempt)
{
    struct socket *socket = attempt->socket;
    if (linger(world, attempt))
        return WOULD_BLOCK;
    if (socket->listener)
        cn_listener_release(socket->listener);
    if (socket->tcp && socket->linger_on && socket->linger_seconds == 0)
        cn_tcp_abort(socket->tcp);
    cn_tcp_release(socket->tcp);
    *socket = (struct socket){0};
    if (world->under_test == socket)
        world->under_test = NULL;
    return 0;
}

static int64_t call_shutdown(struct world *world, struct attempt *attempt)
{
    (void)world;
    struct socket *socket = attempt->socket;
    int64_t how = argument(attempt, 1);
    if (socket->listener && how != SHUT_WR) {
        cn_listener_release(socket->listener);
        socket->listener = NULL;
        return 0;
    }
    if (!socket->tcp || status_of(socket->tcp).state == CN_TCP_CLOSED)
        return socket->listener ? 0 : -ENOTCONN;
    socket->reading_shut |= how != SHUT_WR;
    return how == SHUT_RD ? 0 : -errno_for(cn_tcp_close(socket->tcp));
}

static int64_t call_receive(struct world *world, struct attempt *attempt)
{
    struct socket *socket = attempt->socket;
    static struct cn_slice slices[MOST_SLICES];
    if (!socket->tcp)
        return -ENOTCONN;
    ptrdiff_t count = cn_tcp_peek(socket->tcp, slices, MOST_SLICES);
    if (count == CN_ERR_AGAIN)
        return socket->reading_shut ? 0 : wait_or_not(attempt, argument(attempt, 3));
    if (count < 0)
        return count == CN_ERR_END ? 0 : -socket_take_error(world, socket, attempt->call->error);
    size_t length = 0;
    for (ptrdiff_t i = 0; i < count; length += slices[i++].length)
        if (!pattern_matches(slices[i].data, socket->read + length, slices[i].length))
            FAIL(world, "expected the data that was sent, got other data");
    length = length < (size_t)argument(attempt, 2) ? length : (size_t)argument(attempt, 2);
    if (!(argument(attempt, 3) & MSG_PEEK)) {
        MUST(cn_tcp_consume(socket->tcp, length));
        socket->read += length;
    }
    return (int64_t)length;
}

static int64_t call_send(struct world *world, struct attempt *attempt)
{
    static uint8_t data[CHUNK];
    struct socket *socket = attempt->socket;
    int64_t wanted = argument(attempt, 2), flags = argument(attempt, 3);
    ptrdiff_t sent = !socket->tcp ? CN_ERR_CLOSING : is_opening(socket) ? CN_ERR_AGAIN : 0;
    while (sent >= 0) {
        size_t length = (size_t)(wanted - attempt->done < CHUNK ? wanted - attempt->done : CHUNK);
        pattern_fill(data, socket->written, length);
        sent = cn_tcp_send(socket->tcp, data, length,
                           (flags & MSG_OOB ? CN_SEND_URGENT : 0U) |
                               (flags & MSG_MORE ? CN_SEND_MORE : 0U));
        socket->written += sent > 0 ? (uint64_t)sent : 0;
        attempt->done += sent > 0 ? sent : 0;
        if (sent >= 0 && attempt->done == wanted)
            return wanted;
    }
    if (sent == CN_ERR_AGAIN && wait_or_not(attempt, flags) == WOULD_BLOCK)
        return WOULD_BLOCK;
    if (attempt->done || sent == CN_ERR_AGAIN)
        return attempt->done ? attempt->done : -EAGAIN;
    int error = socket_take_error(world, socket, attempt->call->error);
    return error ? -error : -EPIPE;
}

static int64_t call_fcntl(struct world *world, struct attempt *attempt)
{
    (void)world;
    if (argument(attempt, 1) == F_GETFL)
        return O_RDWR | (attempt->socket->nonblocking ? O_NONBLOCK : 0);
    attempt->socket->nonblocking = argument(attempt, 2) & O_NONBLOCK;
    return 0;
}

static int64_t call_ioctl(struct world *world, struct attempt *attempt)
{
    uint32_t unread = attempt->socket->tcp ? status_of(attempt->socket->tcp).unread : 0;
    if (attempt->socket->listener)
        return -EINVAL;
    if (attempt->call->arguments[2].kind != ELLIPSIS && unread != argument(attempt, 2))
        FAIL(world, "expected %" PRId64 " bytes to read, got %u", argument(attempt, 2), unread);
    return 0;
}

static const struct call_type {
    const char *name;
    size_t least_arguments, most_arguments;
    int64_t (*make)(struct world *world, struct attempt *attempt);
} types[] = {
    {"socket", 3, 3, call_socket},
    {"bind", 3, 3, call_bind},
    {"listen", 2, 2, call_listen},
    {"accept", 3, 3, call_accept},
    {"connect", 3, 3, call_connect},
    {"close", 1, 1, call_close},
    {"shutdown", 2, 2, call_shutdown},
    {"read", 3, 3, call_receive},
    {"recv", 4, 4, call_receive},
    {"write", 3, 3, call_send},
    {"send", 4, 4, call_send},
    {"fcntl", 2, 3, call_fcntl},
    {"ioctl", 3, 3, call_ioctl},
    {"setsockopt", 5, 5, call_setsockopt},
    {"getsockopt", 5, 5, call_getsockopt},
};

const struct call_type *call_type_named(const char *name)
{
    for (size_t i = 0; i < sizeof types / sizeof *types; i++)
        if (strcmp(name, types[i].name) == 0)
            return &types[i];
    return NULL;
}

const char *call_name(const struct call *call)
{
    return call->type->name;
}

bool call_is_understood(const struct call *call, size_t argument_count)
{
    const struct call_type *type = call->type;
    int64_t second = call->arguments[1].value, length = call->arguments[2].value,
            flags = call->arguments[3].value;
    if (argument_count < type->least_arguments || argument_count > type->most_arguments)
        return false;
    if (type->make == call_socket)
        return call->arguments[1].kind == ELLIPSIS ||
               (second & ~(int64_t)(SOCK_NONBLOCK | SOCK_CLOEXEC)) == SOCK_STREAM;
    if (type->make == call_receive)
        return length >= 0 && !(flags & ~(int64_t)(MSG_PEEK | MSG_DONTWAIT));
    if (type->make == call_send)
        return length >= 0 &&
               !(flags & ~(int64_t)(MSG_OOB | MSG_MORE | MSG_DONTWAIT | MSG_NOSIGNAL));
    if (type->make == call_fcntl)
        return second == (argument_count == 2 ? F_GETFL : F_SETFL);
    if (type->make == call_ioctl)
        return second == SIOCINQ;
    return (type->make != call_setsockopt && type->make != call_getsockopt) ||
           socket_option_known(call, type->make == call_getsockopt);
}

int64_t call_try(struct world *world, struct attempt *attempt)
{
    const struct call_type *type = attempt->call->type;
    if (attempt->until)
        return type->make(world, attempt);
    attempt->socket = NULL;
    for (struct socket *socket = world->sockets; socket < world->sockets + MOST_SOCKETS; socket++)
        if (socket->open && !socket->lingering && socket->label == argument(attempt, 0))
            attempt->socket = socket;
    return attempt->socket || type->make == call_socket ? type->make(world, attempt) : -EBADF;
}

void sockets_watch(struct world *world)
{
    for (struct socket *socket = world->sockets; socket < world->sockets + MOST_SOCKETS; socket++) {
        if (!socket->tcp)
            continue;
        struct cn_tcp_status status = status_of(socket->tcp);
        if (status.state != CN_TCP_CLOSED)
            socket->last_state = status.state;
        if (socket->lingering && status.unread) /* nobody is left to read it */
            cn_tcp_abort(socket->tcp);
    }
}
