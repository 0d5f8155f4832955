#include "gateway/tcp/relays.h"

#include "gateway/tcp/keep_alive.h"
#include "gateway/tcp/via_stream.h"
#include "os/log.h"

#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BACKLOG = 4096, GUEST_ANSWER_MS = 60 * 1000 };

/* A download is read only so far ahead of the link, so that it is still in the cache when it is
 * written. It is a little less than four super-segments, or a fifth would carry the rest. */
enum { DOWNLOAD_MOST_UNSENT = 254 << 10 };

static void mark_ready(struct relay *relay)
{
    if (!list_is_linked(&relay->in_ready))
        list_append(&relay->relays->ready, &relay->in_ready);
}

static void close_host(struct relay *relay)
{
    loop_drop(relay->relays->context->loop, &relay->host.watch);
}

static void destroy(struct relay *relay)
{
    close_host(relay);
    cn_tcp_release(relay->guest.tcp);
    relay->guest.ops->release(&relay->guest);
    list_remove(&relay->in_all);
    list_remove(&relay->in_ready);
    list_remove(&relay->in_broken);
    list_remove(&relay->in_probing);
    dial_free(&relay->dial);
    context_end_flow(relay->relays->context, relay);
}

static void reset_both(struct relay *relay)
{
    if (relay->host.watch.fd >= 0)
        socket_reset_on_close(relay->host.watch.fd, true);
    cn_tcp_abort(relay->guest.tcp);
    destroy(relay);
}

static void refuse(struct relay *relay, enum cn_error reason)
{
    /* Linux can miss an ICMP error that comes at once, but never a reset. */
    (void)cn_tcp_refuse(relay->guest.tcp, reason == CN_ERR_PROHIBITED ? CN_ERR_REFUSED : reason);
    destroy(relay);
}

/* The socket was made to reset when it is closed, and does until its stream is known to be whole.
 * So even if we are killed, the far end is not told of a clean end that the guest never sent. */
static void prepare_host(struct relay *relay)
{
    int fd = relay->host.watch.fd;
    socket_set(fd, IPPROTO_TCP, TCP_NODELAY, 1); /* the guest has decided what may wait */
    socket_set(fd, SOL_SOCKET, SO_OOBINLINE, 1); /* or an urgent byte would be dropped */
    socket_set(fd, SOL_SOCKET, SO_KEEPALIVE, 1); /* even if the guest sends none */
    socket_set(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, UPLOAD_MOST_UNSENT);
}

/* Returns whether the relay is now connected. */
static bool continue_connecting(struct relay *relay, int socket_error)
{
    enum cn_error outcome =
        dial_continue(&relay->dial, relay->relays->context, &relay->host.watch, socket_error);
    if (outcome != CN_OK) {
        if (outcome != CN_ERR_AGAIN)
            refuse(relay, outcome);
        return false;
    }
    dial_free(&relay->dial);
    prepare_host(relay);
    relay->state = RELAY_OPEN;
    (void)cn_tcp_admit(relay->guest.tcp);
    return true;
}

static void host_ready(struct watch *watch, uint32_t events)
{
    struct relay *relay = CONTAINER_OF(watch, struct relay, host.watch);
    int error = events & EPOLLERR ? socket_take_error(watch->fd) : 0;
    if (relay->state == RELAY_DIALLING && !continue_connecting(relay, error))
        return;
    if (error)
        relay_host_failed(relay, error);
    if ((events & (EPOLLRDHUP | EPOLLERR)) == EPOLLRDHUP && relay->host.download == HOST_SENDING)
        relay->host.download = HOST_SENT_FIN;
    relay->host.readable |= (events & EPOLLIN) != 0;
    relay->host.writable |= (events & EPOLLOUT) != 0;
    relay->host.hung_up |= (events & (EPOLLRDHUP | EPOLLHUP | EPOLLPRI)) != 0;
    mark_ready(relay);
}

/* The guest's SYN is held until the host's connect has an outcome, which the guest then shares.
 * Returns whether that was begun, and then the relay may be gone. */
static bool dial_out_if_ready(struct relay *relay)
{
    if (relay->guest.failed || !relay->guest.ops->is_ready(&relay->guest))
        return false;
    relay->state = RELAY_DIALLING;
    struct context *context = relay->relays->context;
    struct cn_tcp_status status = {.size = sizeof status};
    struct exit exit;
    (void)cn_tcp_get_status(relay->guest.tcp, &status);
    relay->dial.tos = relay_guest_dscp(relay);
    enum cn_error error = context_route(context, "TCP", &status.local, &exit);
    if (error || (error = dial_start(&relay->dial, context, &relay->host.watch, &exit)))
        refuse(relay, error);
    return true;
}

/* The guest's connection is kept until it has closed, however slowly the guest reads. */
static void pump(struct relay *relay)
{
    if (relay->state == RELAY_AWAITING_STREAM && dial_out_if_ready(relay))
        return;
    relay->guest.ops->pump(&relay->guest, relay->state == RELAY_OPEN);
    if (relay->state == RELAY_OPEN || relay->state == RELAY_AWAITING_GUEST)
        relay_upload(relay);
    if (relay->guest.failed) {
        reset_both(relay);
        return;
    }
    if (relay->state != RELAY_AWAITING_GUEST)
        relay_download(relay);
    if (relay->host.ended && relay->guest.ended) {
        close_host(relay);
        if (relay->guest.closed)
            destroy(relay);
    }
}

static struct cn_tcp_options options_for(const struct context *context)
{
    return (struct cn_tcp_options){.size = sizeof(struct cn_tcp_options),
                                   .congestion = context->options->congestion,
                                   .max_segment = context->has_gso ? UPLOAD_LARGEST_SEGMENT : 0,
                                   .unsent_limit = context->has_gso ? DOWNLOAD_MOST_UNSENT : 0,
                                   .flags = CN_TCP_NO_DELAY | CN_TCP_NO_QUICK_ACK |
                                            CN_TCP_NO_REPORTS | CN_TCP_HOLD_KEEP_ALIVES};
}

static void hint_closed_port(const struct relay *relay)
{
    struct cn_tcp_status status = {.size = sizeof status};
    (void)cn_tcp_get_status(relay->guest.tcp, &status);
    context_hint_closed_port(relay->relays->context, &status.remote);
}

static void guest_ready(struct handler *handler, const struct cn_event *event)
{
    struct relay *relay = CONTAINER_OF(handler, struct relay, handler);
    mark_ready(relay);
    if (event->early)
        return;
    if (event->flags & CN_EVENT_CONNECTED && relay->state == RELAY_AWAITING_GUEST) {
        struct cn_tcp_options patient = options_for(relay->relays->context);
        relay->guest.failed |= cn_tcp_set_options(relay->guest.tcp, &patient) != CN_OK;
        relay->state = RELAY_OPEN;
    }
    if (event->flags & CN_EVENT_KEEP_ALIVE)
        keep_alive_pass_on(relay);
    if (event->flags & CN_EVENT_CLOSED) {
        if (relay->state == RELAY_AWAITING_GUEST && event->error == CN_ERR_REFUSED)
            hint_closed_port(relay);
        relay->guest.closed = true;
        relay->guest.failed |= event->error != CN_OK;
    }
}

/* NULL if we are at a limit. */
static struct relay *create(struct tcp_relays *relays, enum relay_state state, int fd)
{
    struct relay *relay = context_begin_flow(relays->context, sizeof *relay);
    if (!relay)
        return NULL;
    *relay = (struct relay){.state = state,
                            .guest.ops = &direct_stream_ops,
                            .host.watch = {fd, host_ready},
                            .handler = {guest_ready},
                            .relays = relays};
    list_append(&relays->all, &relay->in_all);
    return relay;
}

/* False if the guest's stream is to be of another kind, which cannot be had. */
static bool choose_stream(struct relay *relay, enum way way)
{
    struct via *via = &relay->relays->context->via;
    return !via_is_on(via) || via_stream_open(&relay->guest, via, way, &relay->handler);
}

static void start(struct tcp_relays *relays, cn_tcp *guest)
{
    struct relay *relay =
        relays->context->options->no_tcp || context_is_own_connection(relays->context, guest)
            ? NULL
            : create(relays, RELAY_AWAITING_STREAM, -1);
    if (!relay) {
        (void)cn_tcp_refuse(guest, CN_ERR_REFUSED);
        cn_tcp_release(guest);
        return;
    }
    relay->guest.tcp = guest;
    cn_tcp_set_context(guest, &relay->handler);
    if (choose_stream(relay, UP))
        (void)dial_out_if_ready(relay);
    else
        refuse(relay, CN_ERR_REFUSED);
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
    struct relay *relay = create(relays, RELAY_AWAITING_GUEST, fd);
    if (!relay) {
        close(fd);
        return;
    }
    prepare_host(relay);
    struct cn_tcp_options options = options_for(context);
    options.user_timeout_ms = GUEST_ANSWER_MS;
    enum cn_error error =
        cn_tcp_connect(context->stack, client, guest, &options, &relay->guest.tcp);
    if (error == CN_ERR_IN_USE)
        error = cn_tcp_connect(context->stack, &(struct cn_endpoint){.address = client->address},
                               guest, &options, &relay->guest.tcp);
    if (error || !loop_watch(context->loop, &relay->host.watch, DIAL_EVENTS) ||
        !choose_stream(relay, DOWN))
        destroy(relay);
    else
        cn_tcp_set_context(relay->guest.tcp, &relay->handler);
}

void tcp_relays_pump(struct tcp_relays *relays)
{
    for (struct list_node *node; (node = list_pop(&relays->ready));)
        pump(CONTAINER_OF(node, struct relay, in_ready));
    keep_alive_check(relays);
}

void tcp_relays_reset_broken(struct tcp_relays *relays)
{
    LIST_EACH (node, &relays->broken) {
        struct relay *relay = CONTAINER_OF(node, struct relay, in_broken);
        struct cn_tcp_status status = {.size = sizeof status};
        (void)cn_tcp_get_status(relay->guest.tcp, &status);
        /* On a shaped path the reset could overtake data, or outlive it. */
        bool in_doubt = (shaper_is_on(&relays->context->shaper) && status.unacknowledged) ||
                        !relay->guest.ops->is_drained(&relay->guest);
        bool all_sent = status.state != CN_TCP_SYN_RECEIVED && status.unsent == 0 && !in_doubt &&
                        (!relay->host.readable || relay->host.ended);
        if (status.delivered != relay->delivered)
            relay_put_off_reset(relay);
        relay->delivered = status.delivered;
        if (all_sent || relay->reset_at <= relays->context->loop->now)
            reset_both(relay);
    }
}

cn_time tcp_relays_deadline(const struct tcp_relays *relays)
{
    cn_time deadline = keep_alive_deadline(relays);
    LIST_EACH (node, &relays->broken)
        deadline = min64(deadline, CONTAINER_OF(node, struct relay, in_broken)->reset_at);
    return deadline;
}

struct uploads tcp_relays_uploads(const struct tcp_relays *relays)
{
    struct uploads uploads = {0};
    LIST_EACH (node, &relays->all) {
        const struct relay *relay = CONTAINER_OF(node, struct relay, in_all);
        if (relay->state != RELAY_OPEN || relay->guest.ended || relay_is_broken(relay))
            continue;
        uploads.open++;
        uploads.blocked += !relay->host.writable;
    }
    return uploads;
}

void tcp_relays_visit(const struct tcp_relays *relays, flow_visitor *visit, void *context)
{
    LIST_EACH (node, &relays->all) {
        const cn_tcp *tcp = CONTAINER_OF(node, struct relay, in_all)->guest.tcp;
        struct cn_tcp_status status = {.size = sizeof status};
        (void)cn_tcp_get_status(tcp, &status);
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
    LIST_EACH (node, &relays->all) {
        recorder_note_sender(context->recorder, context->loop->now,
                             CONTAINER_OF(node, struct relay, in_all)->guest.tcp);
        relays->record_at += interval_for_each;
    }
}

bool tcp_relays_open(struct tcp_relays *relays, struct context *context)
{
    relays->context = context;
    list_init(&relays->all);
    list_init(&relays->ready);
    list_init(&relays->broken);
    list_init(&relays->probing);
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

enum cn_error tcp_relays_renew_options(struct tcp_relays *relays)
{
    struct cn_tcp_options options = options_for(relays->context);
    return cn_listener_set_options(relays->listener, &options);
}

/* An upload that is whole stays with the host's kernel, which goes on delivering it. */
void tcp_relays_close(struct tcp_relays *relays)
{
    if (!relays->listener)
        return;
    LIST_EACH (node, &relays->all) {
        struct relay *relay = CONTAINER_OF(node, struct relay, in_all);
        cn_tcp_abort(relay->guest.tcp);
        destroy(relay);
    }
    cn_listener_release(relays->listener);
    relays->listener = NULL;
}
