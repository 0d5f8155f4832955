#include "early/tcb.h"

#include "early/messages.h"

enum { ISN_TICK = 4 }; /* microseconds (1978 4.2.4, RFC 761 3.3) */

static void wake_on_timer(struct timer *timer)
{
    early_tcb_wake(CONTAINER_OF(timer, cn_early_tcp, timer));
}

void early_tcb_wake(cn_early_tcp *tcb)
{
    if (!list_is_linked(&tcb->in_awake))
        list_append(&tcb->stack->awake, &tcb->in_awake);
}

static uint32_t hash_of(const cn_early *stack, const struct early_ends *ends)
{
    return hash_bytes(&stack->runtime.hash_key, ends, sizeof *ends);
}

static void enter_listen(cn_early_tcp *tcb)
{
    const struct cn_early_tcp_options *options = &tcb->options;
    tcb->state = CN_EARLY_LISTEN;
    tcb->ends = (struct early_ends){.local.port = tcb->ends.local.port, .remote = tcb->awaited};
    tcb->marking = (struct marking){options->precedence, options->security, options->compartment};
    tcb->clocks = (struct early_clocks){.resend_at = CN_NEVER, .waiting_since = CN_NEVER};
    tcb->snd.buffers.size = 1;
    tcb->rcv.buffers.size = or_default(options->buffer_size, 1);
    tcb->rcv.up = tcb->rcv.nxt;
    tcb->snd.syn_due = tcb->rcv.synchronized = tcb->rcv.ack_due = false;
    list_append(&tcb->stack->listening, &tcb->in_listening);
}

cn_early_tcp *early_tcb_create(cn_early *stack, uint32_t port,
                               const struct cn_early_endpoint *awaited,
                               const struct cn_early_tcp_options *options)
{
    cn_early_tcp *tcb = memory_allocate(&stack->runtime.memory, sizeof *tcb, NEED_NEW);
    if (!tcb)
        return NULL;
    *tcb = (cn_early_tcp){.ends.local.port = port,
                          .awaited = *awaited,
                          .stack = stack,
                          .timer.expire = wake_on_timer,
                          .options = *options,
                          .name = ++stack->names_given};
    struct piece_list *lists[] = {&tcb->snd.unsent, &tcb->snd.flight, &tcb->rcv.early,
                                  &tcb->rcv.partial, &tcb->rcv.ready};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        pieces_init(lists[i]);
    list_append(&stack->all, &tcb->in_all);
    event_attach(&stack->runtime, &tcb->events, HANDLE_EARLY);
    enter_listen(tcb);
    return tcb;
}

cn_early_tcp *early_tcb_find(const cn_early *stack, const struct early_ends *ends)
{
    struct hash_node *node = hash_first(&stack->connections, hash_of(stack, ends));
    while (node &&
           memcmp(&CONTAINER_OF(node, cn_early_tcp, in_table)->ends, ends, sizeof *ends) != 0)
        node = hash_next(node);
    return node ? CONTAINER_OF(node, cn_early_tcp, in_table) : NULL;
}

/* From 1 for anyone to 4 for this very socket; 0 if it waits for someone else. */
static unsigned closeness(const struct cn_early_endpoint *awaited,
                          const struct cn_early_endpoint *peer)
{
    if (awaited->address.length == 0)
        return 1;
    if (awaited->address.length == 1)
        return awaited->address.bytes[0] == peer->address.bytes[0] ? 2 : 0;
    if (!early_address_same(&awaited->address, &peer->address))
        return 0;
    return awaited->port == 0 ? 3 : awaited->port == peer->port ? 4 : 0;
}

cn_early_tcp *early_tcb_match(const cn_early *stack, const struct early_ends *ends)
{
    cn_early_tcp *best = early_tcb_find(stack, ends);
    unsigned closest = 0;
    if (best)
        return best;
    LIST_EACH (node, &stack->listening) {
        cn_early_tcp *tcb = CONTAINER_OF(node, cn_early_tcp, in_listening);
        unsigned fit = closeness(&tcb->awaited, &ends->remote);
        if (tcb->ends.local.port == ends->local.port && fit > closest) {
            best = tcb;
            closest = fit;
        }
    }
    return best;
}

void early_tcb_bind(cn_early_tcp *tcb, const struct early_ends *ends, enum cn_early_state state)
{
    cn_early *stack = tcb->stack;
    struct early_sender *snd = &tcb->snd;
    list_remove(&tcb->in_listening);
    tcb->ends = *ends;
    tcb->state = (uint8_t)state;
    tcb->passive = state != CN_EARLY_SYN_SENT;
    hash_add(&stack->connections, &tcb->in_table, hash_of(stack, ends));
    snd->iss = stack->dialect->has_handshake ? (uint32_t)(early_now(tcb) / ISN_TICK) : 0;
    snd->una = snd->nxt = snd->edge = snd->up = snd->iss;
    snd->syn_due = stack->dialect->has_handshake || !tcb->passive;
    early_tcb_wake(tcb);
    if (tcb->passive)
        early_notify(tcb, CN_EVENT_INCOMING);
    if (tcb->passive && !tcb->awaited.port)
        message_general(tcb, CODE_BOUND);
}

static void forget_peer(cn_early_tcp *tcb)
{
    pieces_clear(&tcb->snd.flight, early_memory(tcb));
    pieces_clear(&tcb->rcv.early, early_memory(tcb));
    pieces_clear(&tcb->rcv.partial, early_memory(tcb));
}

void early_tcb_return_to_listen(cn_early_tcp *tcb)
{
    if (tcb->snd.closed) { /* in LISTEN, that deletes the TCB */
        early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_RESET);
        return;
    }
    hash_remove(&tcb->stack->connections, &tcb->in_table);
    forget_peer(tcb);
    enter_listen(tcb);
}

void early_tcb_establish(cn_early_tcp *tcb)
{
    tcb->state = CN_EARLY_ESTABLISHED;
    count(&tcb->stack->runtime, CN_COUNT_TCP_ESTABLISHED);
    early_notify(tcb, CN_EVENT_CONNECTED);
    early_tcb_follow_close(tcb);
}

void early_tcb_follow_close(cn_early_tcp *tcb)
{
    if (tcb->state == CN_EARLY_ESTABLISHED && tcb->snd.closed)
        tcb->state = CN_EARLY_FIN_WAIT_1;
    else if (tcb->state == CN_EARLY_CLOSE_WAIT && tcb->snd.fin_sent)
        tcb->state = CN_EARLY_CLOSING;
}

void early_tcb_end(cn_early_tcp *tcb, enum cn_early_state state, enum cn_error error)
{
    bool had_ended = early_has_ended(tcb);
    if (state == CN_EARLY_CLOSED && tcb->state != CN_EARLY_CLOSED && tcb->state != CN_EARLY_LISTEN)
        hash_remove(&tcb->stack->connections, &tcb->in_table);
    list_remove(&tcb->in_listening);
    tcb->state = (uint8_t)state;
    tcb->clocks.resend_at = CN_NEVER;
    tcb->clocks.waiting_since = state == CN_EARLY_TIME_WAIT ? early_now(tcb) : CN_NEVER;
    early_tcb_wake(tcb);
    if (had_ended)
        return;
    forget_peer(tcb);
    pieces_clear(&tcb->snd.unsent, early_memory(tcb));
    tcb->error = (int8_t)error;
    event_post_error(&tcb->stack->runtime, &tcb->events,
                     CN_EVENT_CLOSED | (error ? CN_EVENT_READABLE | CN_EVENT_WRITABLE : 0), error);
    if (error && error != CN_ERR_ABORTED)
        message_general(tcb, error == CN_ERR_TIMED_OUT ? CODE_USER_TIMEOUT : CODE_RESET);
}

void early_tcb_destroy(cn_early_tcp *tcb)
{
    early_tcb_end(tcb, CN_EARLY_CLOSED, CN_ERR_ABORTED);
    pieces_clear(&tcb->rcv.ready, early_memory(tcb));
    timer_set(&tcb->stack->runtime.timers, &tcb->timer, CN_NEVER);
    event_detach(&tcb->events);
    list_remove(&tcb->in_awake);
    list_remove(&tcb->in_all);
    memory_release(early_memory(tcb), tcb, sizeof *tcb);
}
