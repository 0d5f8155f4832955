#include "tcp/listener.h"

#include "base/sized.h"
#include "tcp/arrive.h"
#include "tcp/cc/congestion.h"
#include "tcp/core/fast_open.h"
#include "tcp/core/security.h"
#include "tcp/core/window.h"
#include "tcp/open/handshake.h"
#include "tcp/open/syn_cookie.h"
#include "tcp/receive/text.h"
#include "tcp/send/send.h"
#include "tcp/send/transmit.h"
#include "tcp/user/options.h"

enum { DEFAULT_BACKLOG = 128, COOKIES_BEYOND_BACKLOG = 128 };

struct cn_listener {
    struct binding binding;
    struct event_source events;
    struct tcp_layer *layer;
    struct backlog backlog;
    struct cn_tcp_options options;
    struct ip_extras *extras;
    cn_time cookies_until; /* one of ours may be out there until then */
    uint32_t limit;
    bool holds_syns;
};

static void destroy(cn_listener *listener)
{
    struct memory *memory = &listener->layer->runtime->memory;
    event_detach(&listener->events);
    memory_release(memory, listener->extras, sizeof *listener->extras);
    memory_release(memory, listener, sizeof *listener);
}

static enum cn_error configure(cn_listener *listener, const struct cn_endpoint *local,
                               const struct cn_listen_options *options)
{
    struct cn_listen_options wanted;
    struct ip_extras extras;
    enum cn_error error = sized_read(&wanted, sizeof wanted, options,
                                     SIZE_THROUGH(struct cn_listen_options, reserved));
    if (error || (error = cn_listener_set_options(listener, wanted.tcp)) ||
        (error = extras_import(&extras, wanted.tcp ? wanted.tcp->ipv4 : NULL, NULL, false)))
        return error;
    if (wanted.flags & ~(uint32_t)(CN_LISTEN_EVERY_PORT | CN_LISTEN_HOLD_SYN) || wanted.reserved)
        return CN_ERR_UNSUPPORTED;
    struct flow *pattern = &listener->binding.pattern;
    if (!endpoint_import(&pattern->local, local) ||
        !endpoint_import(&pattern->remote, &wanted.remote) ||
        (extras.length && pattern->local.address.family != CN_IPV4))
        return CN_ERR_INVALID;
    if (!extras_copy(&listener->layer->runtime->memory, &listener->extras, &extras))
        return CN_ERR_NO_MEMORY;
    listener->limit = or_default(wanted.backlog, DEFAULT_BACKLOG);
    listener->holds_syns = wanted.flags & CN_LISTEN_HOLD_SYN;
    return binding_add(&listener->layer->listeners, &listener->binding,
                       wanted.flags & CN_LISTEN_EVERY_PORT);
}

enum cn_error listener_open(struct tcp_layer *layer, const struct cn_endpoint *local,
                            const struct cn_listen_options *options, cn_listener **listener)
{
    cn_listener *made = memory_allocate_zeroed(&layer->runtime->memory, sizeof *made, NEED_NEW);
    if (!made)
        return CN_ERR_NO_MEMORY;
    made->layer = layer;
    made->events.kind = HANDLE_LISTENER;
    made->backlog.events = &made->events;
    list_init(&made->backlog.handshaking);
    list_init(&made->backlog.ready);
    enum cn_error error = configure(made, local, options);
    if (error)
        destroy(made);
    else
        *listener = made;
    return error;
}

static void reset_all(struct list *connections)
{
    LIST_EACH (link, connections) {
        cn_tcp *tcb = CONTAINER_OF(link, cn_tcp, events.link);
        emit_reset_and_end(tcb, CN_ERR_ABORTED);
        tcb_destroy(tcb);
    }
}

void cn_listener_release(cn_listener *listener)
{
    if (!listener)
        return;
    reset_all(&listener->backlog.handshaking);
    reset_all(&listener->backlog.ready);
    binding_remove(&listener->layer->listeners, &listener->binding);
    destroy(listener);
}

void listener_destroy_all(struct tcp_layer *layer)
{
    for (struct hash_link *link = hash_take_all(&layer->listeners.by_port), *next; link;
         link = next) {
        next = link->next;
        destroy(CONTAINER_OF(link, cn_listener, binding.link));
    }
}

void cn_listener_set_context(cn_listener *listener, void *context)
{
    listener->events.context = context;
}

struct cn_endpoint cn_listener_endpoint(const cn_listener *listener)
{
    return listener->binding.pattern.local;
}

enum cn_error cn_listener_set_options(cn_listener *listener, const struct cn_tcp_options *options)
{
    struct cn_tcp_options wanted;
    enum cn_error error = options_import(&wanted, options);
    if (!error)
        listener->options = wanted;
    return error;
}

cn_listener *listener_find(const struct tcp_layer *layer, const struct flow *flow)
{
    struct binding *binding = binding_find(&layer->listeners, flow);
    return binding ? CONTAINER_OF(binding, cn_listener, binding) : NULL;
}

cn_listener *listener_of_event(struct event_source *source)
{
    return CONTAINER_OF(source, cn_listener, events);
}

bool listener_offers_timestamps(const cn_listener *listener)
{
    return !(listener->options.flags & CN_TCP_NO_TIMESTAMPS);
}

static bool answer_syn(cn_tcp *tcb, const struct segment *syn)
{
    if (handshake_prepare(tcb) != CN_OK)
        return false;
    handshake_take_syn(tcb, syn);
    security_raise_precedence(tcb, syn);
    return true;
}

static cn_tcp *spawn(cn_listener *listener, const struct segment *syn, enum cn_tcp_state state)
{
    cn_tcp *tcb = tcb_create(listener->layer, &syn->flow, &listener->options, state);
    if (!tcb) {
        count(listener->layer->runtime, CN_DROP_NO_MEMORY);
        return NULL;
    }
    backlog_add(&listener->backlog, tcb);
    tcb->passive = true;
    bool copied = extras_copy(memory_of(tcb), &tcb->extras, listener->extras);
    handshake_follow_route(tcb, syn);
    if (copied && answer_syn(tcb, syn))
        return tcb;
    tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_NO_MEMORY);
    return NULL;
}

/* The SYN-ACK is made by a TCB that lives only for this call. */
static void send_cookie(cn_listener *listener, const struct segment *syn)
{
    cn_tcp scratch;
    tcb_init(&scratch, listener->layer, &syn->flow, &listener->options);
    scratch.state = CN_TCP_SYN_RECEIVED;
    scratch.passive = true;
    scratch.extras = listener->extras;
    if (!answer_syn(&scratch, syn))
        return;
    scratch.features &= (uint8_t)~CN_FEATURE_ECN;
    handshake_set_iss(&scratch, cookie_make(listener->layer, syn));
    handshake_send_syn(&scratch);
    listener->cookies_until = now_of(&scratch) + COOKIE_LIFETIME;
    count(listener->layer->runtime, CN_COUNT_TCP_COOKIES_SENT);
}

/* The peer believes that it is connected, and will not try again unless it has data. So a burst is
 * let in even if the backlog has filled since, but only so far. */
static void redeem_cookie(cn_listener *listener, struct segment *ack)
{
    struct segment syn;
    if (!cookie_redeem(listener->layer, ack, &syn)) {
        /* No reset: it is a later segment of a client whose first was lost. */
        count(listener->layer->runtime, CN_DROP_TCP_ACK);
        return;
    }
    if (excess(listener->backlog.ready_count, listener->limit) >= COOKIES_BEYOND_BACKLOG) {
        count(listener->layer->runtime, CN_DROP_TCP_BACKLOG);
        return;
    }
    cn_tcp *tcb = spawn(listener, &syn, CN_TCP_SYN_RECEIVED);
    if (!tcb)
        return;
    handshake_set_iss(tcb, ack->header.ack - 1);
    tcb->snd.nxt++;
    (void)window_offer_in_syn(tcb);
    arrive(tcb, ack);
}

/* RFC 7413 4.2.2. */
static void try_fast_open(cn_listener *listener, cn_tcp *tcb, struct segment *syn)
{
    tcb->offer_cookie = !fast_open_cookie_valid(tcb, &syn->header.cookie);
    if (tcb->offer_cookie || syn->text.length == 0 ||
        fast_open_pending(tcb->layer) >= listener->limit)
        return;
    tcb->features |= CN_FEATURE_FAST_OPEN;
    tcb->awaits_proof = true;
    tcb->layer->unproven_fast_opens++;
    (void)window_offer_in_syn(tcb);
    segment_clear(syn, TCP_FIN);
    arrive_trim(tcb, syn);
    take_text(tcb, syn);
    congestion_start(tcb);
    backlog_make_ready(tcb);
}

static void take_syn(cn_listener *listener, struct segment *syn, const uint32_t *old_end)
{
    const struct backlog *backlog = &listener->backlog;
    bool crowded = backlog->handshakes >= listener->limit;
    if (backlog->ready_count >= listener->limit || (crowded && old_end)) {
        count(listener->layer->runtime, CN_DROP_TCP_BACKLOG);
        return;
    }
    if (crowded) {
        send_cookie(listener, syn);
        return;
    }
    cn_tcp *tcb = spawn(listener, syn, listener->holds_syns ? CN_TCP_LISTEN : CN_TCP_SYN_RECEIVED);
    if (!tcb)
        return;
    tcb->reopens = old_end != NULL;
    if (old_end && !seq_gt(tcb->snd.iss, *old_end)) /* RFC 9293 3.6.1 */
        handshake_set_iss(tcb, *old_end + 1 + (tcb->snd.iss & UINT16_MAX));
    if (listener->holds_syns) {
        backlog_make_ready(tcb);
        return;
    }
    tcb->syn_due = true;
    if (opted(tcb, CN_TCP_FAST_OPEN) && syn->header.has_fast_open)
        try_fast_open(listener, tcb, syn);
}

void listener_input(cn_listener *listener, struct segment *seg, const uint32_t *old_end)
{
    struct runtime *runtime = listener->layer->runtime;
    if (has(seg, TCP_RST) || !has(seg, TCP_SYN | TCP_ACK)) {
        count(runtime, CN_DROP_TCP_FLAGS);
    } else if (!security_label_matches(&listener->options, listener->extras, seg)) {
        count(runtime, CN_DROP_TCP_SECURITY);
        transmit_reset_for(seg);
    } else if (!has(seg, TCP_ACK)) {
        take_syn(listener, seg, old_end);
    } else if (!has(seg, TCP_SYN) && runtime->now < listener->cookies_until &&
               cookie_is_for_flow(listener->layer, seg)) {
        redeem_cookie(listener, seg);
    } else {
        count(runtime, CN_DROP_TCP_NO_CONNECTION);
        transmit_reset_for(seg);
    }
}

enum cn_error cn_tcp_accept(cn_listener *listener, cn_tcp **tcp)
{
    struct link *link = list_first(&listener->backlog.ready);
    if (!link)
        return CN_ERR_AGAIN;
    *tcp = CONTAINER_OF(link, cn_tcp, events.link);
    backlog_remove(*tcp);
    event_attach(listener->layer->runtime, &(*tcp)->events, HANDLE_TCP);
    return CN_OK;
}
