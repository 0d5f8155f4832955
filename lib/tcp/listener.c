#include "tcp/listener.h"

#include "tcp/arrive.h"
#include "tcp/cc/congestion.h"
#include "tcp/core/fast_open.h"
#include "tcp/core/security.h"
#include "tcp/core/window.h"
#include "tcp/open/handshake.h"
#include "tcp/open/syn_cookie.h"
#include "tcp/receive/text.h"
#include "tcp/send/transmit.h"

enum { COOKIES_BEYOND_BACKLOG = 128 };

void listener_destroy(cn_listener *listener)
{
    struct memory *memory = &listener->layer->runtime->memory;
    event_detach(&listener->events);
    memory_release(memory, listener->ip_options, sizeof *listener->ip_options);
    memory_release(memory, listener, sizeof *listener);
}

void listener_destroy_all(struct tcp_layer *layer)
{
    for (struct hash_node *node = hash_take_all(&layer->listeners.by_port), *next; node;
         node = next) {
        next = node->next;
        listener_destroy(CONTAINER_OF(node, cn_listener, binding.node));
    }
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
    bool copied = ip_options_copy(memory_of(tcb), &tcb->ip_options, listener->ip_options);
    handshake_follow_route(tcb, syn);
    if (copied && answer_syn(tcb, syn))
        return tcb;
    tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_NO_MEMORY);
    return NULL;
}

/* The SYN-ACK is made by a TCB that lives only for this call. */
static NOINLINE void send_cookie(cn_listener *listener, const struct segment *syn)
{
    cn_tcp scratch;
    tcb_init(&scratch, listener->layer, &syn->flow, &listener->options);
    scratch.state = CN_TCP_SYN_RECEIVED;
    scratch.passive = true;
    scratch.ip_options = listener->ip_options;
    struct ip_options own; /* for a way back (MUST-53), which is not the listener's to keep */
    if (HAS_IP_OPTIONS && syn->ip_options) {
        own = listener->ip_options ? *listener->ip_options : (struct ip_options){0};
        scratch.ip_options = &own;
        handshake_follow_route(&scratch, syn);
    }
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
static void open_from_cookie(cn_listener *listener, const struct segment *syn, struct segment *ack)
{
    if (excess(listener->backlog.ready_count, listener->limit) >= COOKIES_BEYOND_BACKLOG) {
        count(listener->layer->runtime, CN_DROP_TCP_BACKLOG);
        return;
    }
    cn_tcp *tcb = spawn(listener, syn, CN_TCP_SYN_RECEIVED);
    if (!tcb)
        return;
    handshake_set_iss(tcb, ack->header.ack - 1);
    tcb->snd.nxt++;
    (void)window_offer_in_syn(tcb);
    (void)segment_arrives(tcb, ack);
}

/* False if the segment has nothing to do with a cookie of ours. */
static NOINLINE bool take_cookie(cn_listener *listener, struct segment *ack)
{
    struct runtime *runtime = listener->layer->runtime;
    struct segment syn;
    if (segment_has(ack, TCP_SYN) || runtime->now >= listener->cookies_until)
        return false;
    enum cookie_verdict verdict = cookie_check(listener->layer, ack, &syn);
    if (verdict == COOKIE_VALID)
        open_from_cookie(listener, &syn, ack);
    else if (verdict == COOKIE_OF_LATER_SEGMENT) /* no reset: the client's first was lost */
        count(runtime, CN_DROP_TCP_ACK);
    return verdict != COOKIE_NONE;
}

/* RFC 7413 4.2.2. */
static NOINLINE void try_fast_open(cn_listener *listener, cn_tcp *tcb, struct segment *syn)
{
    tcb->offer_cookie = !fast_open_cookie_valid(tcb, &syn->header.cookie);
    if (tcb->offer_cookie || syn->text.length == 0 ||
        fast_open_pending(tcb->layer) >= listener->limit)
        return;
    tcb->features |= CN_FEATURE_FAST_OPEN;
    tcb->fast_open_unvalidated = true;
    tcb->layer->unvalidated_fast_opens++;
    (void)window_offer_in_syn(tcb);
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
    if (tcb_has_flag(tcb, CN_TCP_FAST_OPEN) && syn->header.has_fast_open)
        try_fast_open(listener, tcb, syn);
}

void listener_input(cn_listener *listener, struct segment *seg, const uint32_t *old_end)
{
    struct runtime *runtime = listener->layer->runtime;
    if (segment_has(seg, TCP_RST) || !segment_has(seg, TCP_SYN | TCP_ACK)) {
        count(runtime, CN_DROP_TCP_FLAGS);
    } else if (!security_label_matches(&listener->options, listener->ip_options, seg)) {
        count(runtime, CN_DROP_TCP_SECURITY);
        transmit_reset_for(seg);
    } else if (!segment_has(seg, TCP_ACK)) {
        take_syn(listener, seg, old_end);
    } else if (!take_cookie(listener, seg)) {
        count(runtime, CN_DROP_TCP_NO_CONNECTION);
        transmit_reset_for(seg);
    }
}
