#include "tcp/core/tcb.h"

#include "tcp/core/fast_open.h"
#include "tcp/core/flight.h"
#include "tcp/core/ip_options.h"
#include "tcp/core/out_of_order.h"
#include "tcp/core/shared_options.h"

static void wake_on_timer(struct timer *timer)
{
    tcb_wake(CONTAINER_OF(timer, cn_tcp, timer));
}

void tcb_init(cn_tcp *tcb, struct tcp_layer *layer, const struct flow *flow,
              const struct cn_tcp_options *options)
{
    memset(tcb, 0, sizeof *tcb);
    tcb->flow = *flow;
    tcb->layer = layer;
    tcb->options = options;
    tcb->tos = options ? options->tos : 0;
    tcb->timer.expire = wake_on_timer;
    tcb->timer.deadline = tcb->acks.due_at = CN_NEVER;
    tcb->clocks.retransmit_at = tcb->clocks.retry_at = tcb->clocks.waiting_since = CN_NEVER;
    tcb->clocks.sent_at = CN_NEVER;
    tcb->snd.counted_in = tcb->rcv.counted_in = (uint8_t)(second_of(tcb) - 1);
}

static void release_algorithm_state(cn_tcp *tcb)
{
    if (tcb->options && state_is_large(tcb, tcb->options->congestion))
        memory_release(memory_of(tcb), tcb->cc.state.large, tcb->options->congestion->state_size);
}

static bool renew_algorithm_state(cn_tcp *tcb, const struct cn_congestion *algorithm)
{
    void *large = NULL;
    if (state_is_large(tcb, algorithm) &&
        !(large = memory_allocate_zeroed(memory_of(tcb), algorithm->state_size, NEED_NEW)))
        return false;
    release_algorithm_state(tcb);
    memset(&tcb->cc.state, 0, sizeof tcb->cc.state);
    if (large)
        tcb->cc.state.large = large;
    return true;
}

bool tcb_set_options(cn_tcp *tcb, const struct cn_tcp_options *options)
{
    const struct cn_tcp_options *shared = options_share(tcb->layer, options);
    bool same_algorithm = tcb->options && tcb->options->congestion == options->congestion;
    if (!shared || !(same_algorithm || renew_algorithm_state(tcb, options->congestion))) {
        options_unshare(tcb->layer, shared);
        return false;
    }
    options_unshare(tcb->layer, tcb->options);
    tcb->options = shared;
    tcb->tos = shared->tos;
    return true;
}

cn_tcp *tcb_create(struct tcp_layer *layer, const struct flow *flow,
                   const struct cn_tcp_options *options, enum cn_tcp_state state)
{
    cn_tcp *tcb = memory_allocate(&layer->runtime->memory, sizeof *tcb, NEED_NEW);
    if (!tcb)
        return NULL;
    tcb_init(tcb, layer, flow, NULL);
    if (!tcb_set_options(tcb, options)) {
        memory_release(memory_of(tcb), tcb, sizeof *tcb);
        return NULL;
    }
    tcb_set_state(tcb, state);
    hash_add(&layer->connections, &tcb->in_table, flow_hash(layer, flow));
    tcb_wake(tcb);
    return tcb;
}

cn_tcp *tcb_find(const struct tcp_layer *layer, const struct flow *flow)
{
    struct hash_node *node = hash_first(&layer->connections, flow_hash(layer, flow));
    if (node)
        prefetch(CONTAINER_OF(node, cn_tcp, in_table), sizeof(cn_tcp));
    while (node && !flow_same(&CONTAINER_OF(node, cn_tcp, in_table)->flow, flow))
        node = hash_next(node);
    return node ? CONTAINER_OF(node, cn_tcp, in_table) : NULL;
}

void tcb_wake(cn_tcp *tcb)
{
    if (HAS_FAST_PATH)
        tcb->calm = false;
    tcb_give_turn(tcb);
}

void tcb_give_turn(cn_tcp *tcb)
{
    if (!list_is_linked(&tcb->in_layer))
        list_append(&tcb->layer->awake, &tcb->in_layer);
}

void tcb_settle_fast_open(cn_tcp *tcb)
{
    tcb->layer->unvalidated_fast_opens -= tcb->fast_open_unvalidated;
    tcb->fast_open_unvalidated = false;
}

HOT NOINLINE void tcb_end(cn_tcp *tcb, enum cn_tcp_state state, enum cn_error error)
{
    if (has_ended(tcb))
        return;
    tcb->error = (int8_t)error;
    tcb_set_state(tcb, state);
    if (tcb->fast_open_unvalidated)
        fast_open_note_unvalidated(tcb->layer);
    tcb_settle_fast_open(tcb);
    hash_remove(&tcb->layer->connections, &tcb->in_table);
    timer_set(&runtime_of(tcb)->timers, &tcb->timer, CN_NEVER);
    queue_consume(&tcb->snd.queue, tcb->snd.queue.length);
    flight_destroy(memory_of(tcb), &tcb->flight);
    out_of_order_destroy(memory_of(tcb), &tcb->rcv.out_of_order);
    /* A connection that has something to read stays in line, as it would if already accepted. */
    if (tcb->backlog && !(tcb->ready && (tcb->rcv.queue.length || tcb->rcv.closed))) {
        backlog_remove(tcb);
        tcb->orphan = true;
    }
    tcb->events.flags &= (uint16_t)~CN_EVENT_TROUBLE;
    event_post_error(runtime_of(tcb), &tcb->events,
                     CN_EVENT_CLOSED | (error ? CN_EVENT_READABLE | CN_EVENT_WRITABLE : 0), error);
    tcb_wake(tcb);
}

void tcb_report(cn_tcp *tcb, enum cn_error error)
{
    if (!tcb_has_flag(tcb, CN_TCP_NO_REPORTS))
        event_post_error(runtime_of(tcb), &tcb->events, CN_EVENT_TROUBLE, error);
}

HOT NOINLINE void tcb_destroy(cn_tcp *tcb)
{
    struct memory *memory = memory_of(tcb);
    list_remove(&tcb->in_layer);
    event_detach(&tcb->events); /* and from a backlog, which then is being freed too */
    queue_consume(&tcb->rcv.queue, tcb->rcv.queue.length);
    cn_buffer_release(tcb->snd.reserved);
    memory_release(memory, tcb->ip_options, sizeof *tcb->ip_options);
    release_algorithm_state(tcb);
    options_unshare(tcb->layer, tcb->options);
    memory_release(memory, tcb, sizeof *tcb);
}

void backlog_add(struct backlog *backlog, cn_tcp *tcb)
{
    tcb->backlog = backlog;
    list_append(&backlog->handshaking, &tcb->events.node);
    backlog->handshakes++;
}

void backlog_make_ready(cn_tcp *tcb)
{
    struct backlog *backlog = tcb->backlog;
    if (!backlog || tcb->ready)
        return;
    list_remove(&tcb->events.node);
    backlog->handshakes--;
    list_append(&backlog->ready, &tcb->events.node);
    backlog->ready_count++;
    tcb->ready = true;
    event_post(runtime_of(tcb), backlog->events, CN_EVENT_INCOMING);
}

void backlog_remove(cn_tcp *tcb)
{
    if (!tcb->backlog)
        return;
    list_remove(&tcb->events.node);
    (*(tcb->ready ? &tcb->backlog->ready_count : &tcb->backlog->handshakes))--;
    tcb->backlog = NULL;
}
