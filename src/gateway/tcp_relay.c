#include "gateway/tcp_relay.h"

#include "gateway/detour.h"
#include "gateway/dial.h"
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

enum {
    BACKLOG = 4096,
    BULK = 256 << 10,
    SLICES_AT_ONCE = 64,
    HALF_CLOSED_PROBE_MS = 60 * 1000,
    GUEST_ANSWER_MS = 60 * 1000
};

/* The stack's queues are the only buffers. When one is full its source is not read, and so
 * back-pressure reaches the sender. */
struct relay {
    struct watch host; /* its fd is -1 once both directions have ended there */
    struct handler handler;
    struct dial dial;
    cn_tcp *guest;
    struct detour *detour; /* only with --via */
    struct tcp_relays *relays;
    struct link in_all, in_ready, in_broken;
    size_t uploaded; /* counted as far as BULK */
    cn_time reset_at;
    uint64_t delivered;   /* to the guest, when reset_at was set */
    bool connecting;      /* to the far end */
    bool awaiting_detour; /* which must connect before the far end is dialled */
    bool awaiting_guest;  /* which has not yet answered a published port's client */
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

/* The guest's side of the streams, which is the far end of the detour if there is one. */
static ptrdiff_t peek_upload(struct relay *relay, struct cn_slice slices[SLICES_AT_ONCE])
{
    return relay->detour ? detour_peek(relay->detour, slices)
                         : cn_tcp_peek(relay->guest, slices, SLICES_AT_ONCE);
}

static void consume_upload(struct relay *relay, size_t length)
{
    if (relay->detour)
        detour_consume(relay->detour, length);
    else
        (void)cn_tcp_consume(relay->guest, length);
}

static ptrdiff_t reserve_download(struct relay *relay, void **space)
{
    return relay->detour ? detour_reserve(relay->detour, space)
                         : cn_tcp_reserve(relay->guest, SIZE_MAX, space);
}

static void commit_download(struct relay *relay, size_t length)
{
    if (relay->detour)
        detour_commit(relay->detour, length);
    else
        (void)cn_tcp_commit(relay->guest, length, 0);
}

static void end_download(struct relay *relay)
{
    relay->host_ended = true;
    if (relay->detour)
        detour_end_download(relay->detour);
    else
        (void)cn_tcp_close(relay->guest);
}

static void mark_ready(struct relay *relay)
{
    if (!link_in_list(&relay->in_ready))
        list_append(&relay->relays->ready, &relay->in_ready);
}

static void close_host(struct relay *relay)
{
    loop_drop(relay->relays->context->loop, &relay->host);
}

static void destroy(struct relay *relay)
{
    close_host(relay);
    cn_tcp_release(relay->guest);
    detour_close(relay->detour);
    link_remove(&relay->in_all);
    link_remove(&relay->in_ready);
    link_remove(&relay->in_broken);
    dial_free(&relay->dial);
    context_end_flow(relay->relays->context);
    free(relay);
}

static void reset_both(struct relay *relay)
{
    if (relay->host.fd >= 0)
        socket_reset_on_close(relay->host.fd, true);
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

static void refuse(struct relay *relay, enum cn_error reason)
{
    /* Linux can miss an ICMP error that comes at once, but never a reset. */
    (void)cn_tcp_refuse(relay->guest, reason == CN_ERR_PROHIBITED ? CN_ERR_REFUSED : reason);
    destroy(relay);
}

/* The socket resets when it is closed, until its stream is known to be whole. So even if we are
 * killed, the far end is not told of a clean end that the guest never sent. */
static void prepare_host(struct relay *relay)
{
    socket_set(relay->host.fd, IPPROTO_TCP, TCP_NODELAY,
               1); /* the guest has decided what may wait */
    socket_set(relay->host.fd, SOL_SOCKET, SO_OOBINLINE,
               1); /* or an urgent byte would be dropped */
    socket_reset_on_close(relay->host.fd, true);
}

/* Returns whether the relay is now connected. */
static bool continue_connecting(struct relay *relay, int socket_error)
{
    enum cn_error outcome =
        dial_continue(&relay->dial, relay->relays->context, &relay->host, socket_error);
    if (outcome != CN_OK) {
        if (outcome != CN_ERR_AGAIN)
            refuse(relay, outcome);
        return false;
    }
    dial_free(&relay->dial);
    prepare_host(relay);
    relay->connecting = false;
    (void)cn_tcp_admit(relay->guest);
    return true;
}

static void host_ready(struct watch *watch, uint32_t events)
{
    struct relay *relay = CONTAINER_OF(watch, struct relay, host);
    int error = events & EPOLLERR ? socket_take_error(watch->fd) : 0;
    if (relay->connecting && !continue_connecting(relay, error))
        return;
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
    socket_reset_on_close(relay->host.fd, false);
    if (relay->host_ended) /* closing it is next */
        return;
    (void)shutdown(relay->host.fd, SHUT_WR);
    probe_when_idle(relay->guest);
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
    consume_upload(relay, (size_t)written);
    if (relay->uploaded < BULK && (relay->uploaded += (size_t)written) >= BULK)
        socket_stop_pacing_if_local(relay->host.fd);
    relay->relays->last_upload = relay->relays->context->loop->now;
    return (size_t)written == offered;
}

static void upload(struct relay *relay)
{
    while (!relay->guest_ended && !is_broken(relay)) {
        struct cn_slice slices[SLICES_AT_ONCE];
        ptrdiff_t count = peek_upload(relay, slices);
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
        ptrdiff_t room = reserve_download(relay, &space);
        if (room < 0)
            return;
        ssize_t length = recv(relay->host.fd, space, (size_t)room, 0);
        int error = length < 0 ? errno : 0;
        commit_download(relay, length > 0 ? (size_t)length : 0);
        /* A short read has emptied the socket, unless an end or an urgent mark cut it short. */
        relay->readable = length == room || (length > 0 && relay->hung_up);
        if (error && error != EAGAIN)
            host_failed(relay, error);
        else if (length == 0 && !relay->host_was_cut)
            end_download(relay);
    }
}

/* The guest's SYN is held until the host's connect has an outcome, which the guest then shares. */
static void dial_out(struct relay *relay)
{
    struct context *context = relay->relays->context;
    struct cn_tcp_status status = {.size = sizeof status};
    struct exit exit;
    (void)cn_tcp_status(relay->guest, &status);
    enum cn_error error = context_route(context, "TCP", &status.local, &exit);
    if (error || (error = dial_start(&relay->dial, context, &relay->host, &exit)))
        refuse(relay, error);
}

/* Returns whether the relay's own work can go on. */
static bool pump_detour(struct relay *relay)
{
    if (relay->awaiting_detour && !relay->guest_failed && detour_is_connected(relay->detour)) {
        relay->awaiting_detour = false;
        dial_out(relay);
        return false;
    }
    if (!relay->connecting && !relay->awaiting_guest)
        detour_pump(relay->detour, relay->guest);
    relay->guest_failed |= detour_has_failed(relay->detour);
    return true;
}

/* The guest's connection is kept until it has closed, however slowly the guest reads. */
static void pump(struct relay *relay)
{
    if (relay->detour && !pump_detour(relay))
        return;
    if (!relay->connecting)
        upload(relay);
    if (relay->guest_failed) {
        reset_both(relay);
        return;
    }
    if (!relay->awaiting_guest)
        download(relay);
    if (relay->host_ended && relay->guest_ended) {
        close_host(relay);
        if (relay->guest_closed)
            destroy(relay);
    }
}

static struct cn_tcp_options options_for(const struct context *context)
{
    return (struct cn_tcp_options){.size = sizeof(struct cn_tcp_options),
                                   .congestion = context->options->congestion,
                                   .flags =
                                       CN_TCP_NO_DELAY | CN_TCP_NO_QUICK_ACK | CN_TCP_NO_REPORTS};
}

static void guest_ready(struct handler *handler, const struct cn_event *event)
{
    struct relay *relay = CONTAINER_OF(handler, struct relay, handler);
    mark_ready(relay);
    if (event->early)
        return;
    if (event->flags & CN_EVENT_CONNECTED && relay->awaiting_guest) {
        struct cn_tcp_options patient = options_for(relay->relays->context);
        (void)cn_tcp_set_options(relay->guest, &patient);
        relay->awaiting_guest = false;
    }
    if (event->flags & CN_EVENT_CLOSED) {
        relay->guest_closed = true;
        relay->guest_failed = event->error != CN_OK;
    }
}

/* NULL if we are at a limit. */
static struct relay *create(struct tcp_relays *relays, int fd)
{
    struct relay *relay = malloc(sizeof *relay);
    if (!relay || !context_begin_flow(relays->context)) {
        free(relay);
        return NULL;
    }
    *relay = (struct relay){.host = {fd, host_ready}, .handler = {guest_ready}, .relays = relays};
    list_append(&relays->all, &relay->in_all);
    return relay;
}

/* False if one is wanted, and cannot be had. */
static bool open_detour(struct relay *relay, enum way way)
{
    struct via *via = &relay->relays->context->via;
    struct cn_tcp_status status = {.size = sizeof status};
    if (!via_is_on(via))
        return true;
    (void)cn_tcp_status(relay->guest, &status);
    relay->detour =
        detour_open(via, way, way == UP ? status.local.port : status.remote.port, &relay->handler);
    return relay->detour != NULL;
}

static void start(struct tcp_relays *relays, cn_tcp *guest)
{
    struct relay *relay = create(relays, -1);
    if (!relay) {
        (void)cn_tcp_refuse(guest, CN_ERR_REFUSED);
        cn_tcp_release(guest);
        return;
    }
    relay->guest = guest;
    relay->connecting = true;
    cn_tcp_set_context(guest, &relay->handler);
    if (!open_detour(relay, UP))
        refuse(relay, CN_ERR_REFUSED);
    else if (relay->detour)
        relay->awaiting_detour = true;
    else
        dial_out(relay);
}

static void listener_ready(struct handler *handler, const struct cn_event *event)
{
    for (cn_tcp *guest; cn_tcp_accept(event->listener, &guest) == CN_OK;)
        start(CONTAINER_OF(handler, struct tcp_relays, handler), guest);
}

/* The client keeps its port too, unless another that appears at the same address has it. */
void tcp_relays_adopt(struct tcp_relays *relays, int fd, const struct cn_endpoint *client,
                      const struct cn_endpoint *guest)
{
    struct context *context = relays->context;
    struct relay *relay = create(relays, fd);
    if (!relay) {
        socket_reset_on_close(fd, true);
        close(fd);
        return;
    }
    relay->awaiting_guest = true;
    prepare_host(relay);
    struct cn_tcp_options options = options_for(context);
    options.user_timeout_ms = GUEST_ANSWER_MS;
    enum cn_error error = cn_tcp_connect(context->stack, client, guest, &options, &relay->guest);
    if (error == CN_ERR_IN_USE)
        error = cn_tcp_connect(context->stack, &(struct cn_endpoint){.address = client->address},
                               guest, &options, &relay->guest);
    if (error || !loop_watch(context->loop, &relay->host, DIAL_EVENTS) || !open_detour(relay, DOWN))
        destroy(relay);
    else
        cn_tcp_set_context(relay->guest, &relay->handler);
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
        bool in_doubt = (shaper_is_on(&relays->context->shaper) && status.unacknowledged) ||
                        (relay->detour && !detour_is_drained(relay->detour));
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
        if (relay->connecting || relay->awaiting_guest || relay->guest_ended || is_broken(relay))
            continue;
        uploads.open++;
        uploads.blocked += !relay->writable;
    }
    return uploads;
}

void tcp_relays_visit(const struct tcp_relays *relays, flow_visitor *visit, void *context)
{
    LIST_EACH (link, &relays->all) {
        const cn_tcp *tcp = CONTAINER_OF(link, struct relay, in_all)->guest;
        struct cn_tcp_status status = {.size = sizeof status};
        (void)cn_tcp_status(tcp, &status);
        visit(context, &(struct flow_view){"tcp", status.remote, status.local, tcp});
    }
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

bool tcp_relays_open(struct tcp_relays *relays, struct context *context)
{
    relays->context = context;
    list_init(&relays->all);
    list_init(&relays->ready);
    list_init(&relays->broken);
    struct cn_tcp_options tcp = options_for(context);
    struct cn_listen_options options = {.size = sizeof options,
                                        .tcp = &tcp,
                                        .flags = CN_LISTEN_EVERY_PORT | CN_LISTEN_HOLD_SYN,
                                        .backlog = BACKLOG};
    enum cn_error error =
        cn_tcp_listen(context->stack, &(struct cn_endpoint){0}, &options, &relays->listener);
    if (error)
        return complain("cannot listen for the guest's connections: %s", cn_error_text(error));
    relays->handler.on_event = listener_ready;
    cn_listener_set_context(relays->listener, &relays->handler);
    return true;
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
