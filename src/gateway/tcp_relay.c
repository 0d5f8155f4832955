#include "gateway/tcp_relay.h"

#include "host/log.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

/* A reset from the host waits for the guest to take the data that came before it, unless the guest
 * takes none for this long. A stream that ended well is worth more patience than one that was cut.
 */
#define CUT_STREAM_GRACE (2 * CN_SECOND)
#define WHOLE_STREAM_GRACE (60 * CN_SECOND)

enum { BACKLOG = 4096, BULK = 256 << 10, SLICES_AT_ONCE = 64, HALF_CLOSED_PROBE_MS = 60 * 1000 };

/* The stack's queues are the only buffers. When one is full its source is not read, and so
 * back-pressure reaches the sender. */
struct relay {
    struct watch host; /* its fd is -1 once both directions have ended there */
    cn_tcp *guest;
    struct tcp_relays *relays;
    struct link in_all, in_ready, in_broken;
    size_t uploaded; /* counted as far as BULK */
    cn_time reset_at;
    uint64_t delivered; /* to the guest, when reset_at was set */
    bool connecting;
    /* The socket is edge-triggered, so we remember what it has not yet taken back. */
    bool readable, writable, hung_up;
    bool host_ended, guest_ended; /* their FINs have been passed on */
    bool host_was_cut;            /* it failed before its FIN, so the end of its data is no end */
    bool guest_failed, guest_closed;
};

static bool is_broken(const struct relay *relay)
{
    return link_in_list(&relay->in_broken);
}

static void mark_ready(struct relay *relay)
{
    if (!link_in_list(&relay->in_ready))
        list_append(&relay->relays->ready, &relay->in_ready);
}

static void set_option(int fd, int level, int name, int value)
{
    (void)setsockopt(fd, level, name, &value, sizeof value);
}

/* A socket resets when it is closed, until its stream is known to be whole. So even if we are
 * killed, the far end is not told of a clean end that the guest never sent. */
static void set_reset_on_close(int fd, bool reset)
{
    (void)setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = reset},
                     sizeof(struct linger));
}

static void close_host(struct relay *relay)
{
    if (relay->host.fd >= 0)
        close(relay->host.fd);
    relay->host.fd = -1;
}

static void destroy(struct relay *relay)
{
    close_host(relay);
    cn_tcp_release(relay->guest);
    link_remove(&relay->in_all);
    link_remove(&relay->in_ready);
    link_remove(&relay->in_broken);
    free(relay);
}

static void reset_both(struct relay *relay)
{
    if (relay->host.fd >= 0)
        set_reset_on_close(relay->host.fd, true);
    cn_tcp_abort(relay->guest);
    destroy(relay);
}

static void put_off_reset(struct relay *relay)
{
    const struct context *context = relay->relays->context;
    relay->reset_at = context->loop->now + context->shaper.longest_silence +
                      (relay->host_was_cut ? CUT_STREAM_GRACE : WHOLE_STREAM_GRACE);
}

/* The kernel reports a failure once, and afterwards the socket reads as if it had ended well. EPIPE
 * is its word for a reset that came after the peer's FIN. */
static void host_failed(struct relay *relay, int error)
{
    if (is_broken(relay))
        return;
    relay->host_was_cut = error != EPIPE;
    relay->readable = relay->hung_up = true;
    put_off_reset(relay);
    list_append(&relay->relays->broken, &relay->in_broken);
}

static int take_socket_error(int fd)
{
    int error = 0;
    (void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

static void refuse(struct relay *relay, enum cn_error reason)
{
    (void)cn_tcp_refuse(relay->guest, reason);
    destroy(relay);
}

static void host_ready(struct watch *watch, uint32_t events)
{
    struct relay *relay = CONTAINER_OF(watch, struct relay, host);
    int error = events & EPOLLERR ? take_socket_error(watch->fd) : 0;
    if (relay->connecting) {
        /* These two mean that it did connect, and was reset before we looked. */
        if (error && error != ECONNRESET && error != EPIPE) {
            refuse(relay, network_error_of(error));
            return;
        }
        relay->connecting = false;
        (void)cn_tcp_admit(relay->guest);
    }
    if (error)
        host_failed(relay, error);
    relay->readable |= (events & EPOLLIN) != 0;
    relay->writable |= (events & EPOLLOUT) != 0;
    relay->hung_up |= (events & (EPOLLRDHUP | EPOLLHUP | EPOLLPRI)) != 0;
    mark_ready(relay);
}

/* A guest that closed its socket outright will forget it without a word. Only asking tells that
 * from one that is still listening. */
static void probe_when_idle(cn_tcp *guest)
{
    struct cn_tcp_options options = {.size = sizeof options};
    (void)cn_tcp_get_options(guest, &options);
    options.flags |= CN_TCP_KEEP_ALIVE;
    options.keep_alive_idle_ms = HALF_CLOSED_PROBE_MS;
    (void)cn_tcp_set_options(guest, &options);
}

static void pass_on_guest_end(struct relay *relay)
{
    relay->guest_ended = true;
    set_reset_on_close(relay->host.fd, false);
    if (relay->host_ended) /* closing it is next */
        return;
    (void)shutdown(relay->host.fd, SHUT_WR);
    probe_when_idle(relay->guest);
}

/* A connection within this host meets no congestion, but under BBR it would still be paced, by a
 * timer for every few segments. Reno has no pacing, and every user may choose it. */
static void stop_pacing_if_local(int fd)
{
    union socket_address near = {0}, far = {0};
    if (getsockname(fd, &near.any, &(socklen_t){sizeof near}) ||
        getpeername(fd, &far.any, &(socklen_t){sizeof far}))
        return;
    struct cn_endpoint ours = endpoint_of(&near), theirs = endpoint_of(&far);
    if (cn_address_equal(&ours.address, &theirs.address))
        (void)setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, "reno", sizeof "reno");
}

/* Returns whether the host took all that was offered. */
static bool write_to_host(struct relay *relay, const struct cn_slice *slices, size_t count)
{
    struct iovec pieces[SLICES_AT_ONCE];
    size_t offered = 0;
    for (size_t i = 0; i < count; offered += slices[i++].length)
        pieces[i] = (struct iovec){(void *)slices[i].data, slices[i].length};
    ssize_t written = sendmsg(
        relay->host.fd, &(struct msghdr){.msg_iov = pieces, .msg_iovlen = count}, MSG_NOSIGNAL);
    if (written < 0) {
        if (errno != EAGAIN)
            host_failed(relay, errno);
        return false;
    }
    (void)cn_tcp_consume(relay->guest, (size_t)written);
    if (relay->uploaded < BULK && (relay->uploaded += (size_t)written) >= BULK)
        stop_pacing_if_local(relay->host.fd);
    relay->relays->last_upload = relay->relays->context->loop->now;
    return (size_t)written == offered;
}

static void upload(struct relay *relay)
{
    while (!relay->guest_ended && !is_broken(relay)) {
        struct cn_slice slices[SLICES_AT_ONCE];
        ptrdiff_t count = cn_tcp_peek(relay->guest, slices, SLICES_AT_ONCE);
        if (count == CN_ERR_END)
            pass_on_guest_end(relay);
        if (count < 0 || !relay->writable)
            return;
        relay->writable = write_to_host(relay, slices, (size_t)count);
    }
}

static void download(struct relay *relay)
{
    while (relay->readable && !relay->host_ended) {
        void *space;
        ptrdiff_t room = cn_tcp_reserve(relay->guest, SIZE_MAX, &space);
        if (room < 0)
            return;
        ssize_t length = recv(relay->host.fd, space, (size_t)room, 0);
        int error = length < 0 ? errno : 0;
        (void)cn_tcp_commit(relay->guest, length > 0 ? (size_t)length : 0, 0);
        /* A short read has emptied the socket, unless an end or an urgent mark cut it short. */
        relay->readable = length == room || (length > 0 && relay->hung_up);
        if (error && error != EAGAIN) {
            host_failed(relay, error);
        } else if (length == 0 && !relay->host_was_cut) {
            relay->host_ended = true;
            (void)cn_tcp_close(relay->guest);
        }
    }
}

/* The guest's connection is kept until it has closed, however slowly the guest reads. */
static void pump(struct relay *relay)
{
    if (!relay->connecting)
        upload(relay);
    if (relay->guest_failed) {
        reset_both(relay);
        return;
    }
    download(relay);
    if (relay->host_ended && relay->guest_ended) {
        close_host(relay);
        if (relay->guest_closed)
            destroy(relay);
    }
}

static enum cn_error connect_to_host(struct relay *relay)
{
    struct context *context = relay->relays->context;
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_status(relay->guest, &status);
    union socket_address target;
    enum cn_error error = CN_OK;
    if (network_is_resolver(&context->network, &status.local))
        target = context_name_server(context);
    else if ((error = network_to_host(&context->network, &status.local, &target)))
        return error;

    int fd = relay->host.fd =
        socket(target.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return network_error_of(errno);
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1); /* the guest has already decided what may wait */
    set_option(fd, SOL_SOCKET, SO_OOBINLINE, 1); /* or the kernel would drop an urgent byte */
    set_reset_on_close(fd, true);
    if ((connect(fd, &target.any, socket_address_length(&target)) && errno != EINPROGRESS) ||
        !loop_watch(context->loop, &relay->host,
                    EPOLLIN | EPOLLOUT | EPOLLRDHUP | EPOLLPRI | EPOLLET))
        return network_error_of(errno);
    return CN_OK;
}

/* The guest's SYN is held until the host's connect has an outcome, which the guest then shares. */
static void start(struct tcp_relays *relays, cn_tcp *guest)
{
    struct relay *relay = malloc(sizeof *relay);
    if (!relay) {
        cn_tcp_release(guest);
        return;
    }
    *relay = (struct relay){
        .host = {-1, host_ready}, .guest = guest, .relays = relays, .connecting = true};
    list_append(&relays->all, &relay->in_all);
    cn_tcp_set_context(guest, relay);
    enum cn_error error = connect_to_host(relay);
    if (error)
        refuse(relay, error);
}

void tcp_relays_on_event(struct tcp_relays *relays, const struct cn_event *event)
{
    if (event->listener) {
        for (cn_tcp *guest; cn_tcp_accept(event->listener, &guest) == CN_OK;)
            start(relays, guest);
        return;
    }
    struct relay *relay = event->context;
    if (event->flags & CN_EVENT_CLOSED) {
        relay->guest_closed = true;
        relay->guest_failed = event->error != CN_OK;
    }
    mark_ready(relay);
}

void tcp_relays_pump(struct tcp_relays *relays)
{
    for (struct link *link; (link = list_pop(&relays->ready));)
        pump(CONTAINER_OF(link, struct relay, in_ready));
}

void tcp_relays_reset_broken(struct tcp_relays *relays)
{
    LIST_EACH (link, &relays->broken) {
        struct relay *relay = CONTAINER_OF(link, struct relay, in_broken);
        struct cn_tcp_status status = {.size = sizeof status};
        (void)cn_tcp_status(relay->guest, &status);
        /* On a shaped path the reset could overtake data, or outlive it. */
        bool in_doubt = shaper_is_on(&relays->context->shaper) && status.unacknowledged;
        bool all_sent = status.state != CN_TCP_SYN_RECEIVED && status.unsent == 0 && !in_doubt &&
                        (!relay->readable || relay->host_ended);
        if (status.delivered != relay->delivered)
            put_off_reset(relay);
        relay->delivered = status.delivered;
        if (all_sent || relay->reset_at <= relays->context->loop->now)
            reset_both(relay);
    }
}

cn_time tcp_relays_deadline(const struct tcp_relays *relays)
{
    cn_time deadline = CN_NEVER;
    LIST_EACH (link, &relays->broken)
        deadline = min64(deadline, CONTAINER_OF(link, struct relay, in_broken)->reset_at);
    return deadline;
}

struct uploads tcp_relays_uploads(const struct tcp_relays *relays)
{
    struct uploads uploads = {0};
    LIST_EACH (link, &relays->all) {
        const struct relay *relay = CONTAINER_OF(link, struct relay, in_all);
        if (relay->connecting || relay->guest_ended || is_broken(relay))
            continue;
        uploads.open++;
        uploads.blocked += !relay->writable;
    }
    return uploads;
}

/* The more connections there are, the less often, so that the cost stays the same. */
void tcp_relays_record(struct tcp_relays *relays)
{
    const cn_time interval_for_each = 200;
    struct context *context = relays->context;
    if (context->loop->now < relays->record_at)
        return;
    relays->record_at = context->loop->now;
    LIST_EACH (link, &relays->all) {
        recorder_note_sender(context->recorder, context->loop->now,
                             CONTAINER_OF(link, struct relay, in_all)->guest);
        relays->record_at += interval_for_each;
    }
}

bool tcp_relays_open(struct tcp_relays *relays, struct context *context,
                     const struct cn_congestion *congestion)
{
    relays->context = context;
    list_init(&relays->all);
    list_init(&relays->ready);
    list_init(&relays->broken);
    struct cn_tcp_options tcp = {.size = sizeof tcp,
                                 .congestion = congestion,
                                 .flags =
                                     CN_TCP_NO_DELAY | CN_TCP_NO_QUICK_ACK | CN_TCP_NO_REPORTS};
    struct cn_listen_options options = {.size = sizeof options,
                                        .tcp = &tcp,
                                        .flags = CN_LISTEN_EVERY_PORT | CN_LISTEN_HOLD_SYN,
                                        .backlog = BACKLOG};
    enum cn_error error =
        cn_tcp_listen(context->stack, &(struct cn_endpoint){0}, &options, &relays->listener);
    return !error ||
           complain("cannot listen for the guest's connections: %s", cn_error_text(error));
}

/* An upload that is whole stays with the host's kernel, which goes on delivering it. */
void tcp_relays_close(struct tcp_relays *relays)
{
    if (!relays->listener)
        return;
    LIST_EACH (link, &relays->all) {
        struct relay *relay = CONTAINER_OF(link, struct relay, in_all);
        cn_tcp_abort(relay->guest);
        destroy(relay);
    }
    cn_listener_close(relays->listener);
    relays->listener = NULL;
}
