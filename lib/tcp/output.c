/* A connection's turn: timers, then segments, then timers again. Connections take turns a burst at
 * a time, so that a bulk transfer cannot hold up the others. */
#include "tcp/core/ack_policy.h"
#include "tcp/core/flight.h"
#include "tcp/core/invariants.h"
#include "tcp/open/handshake.h"
#include "tcp/recovery/recovery.h"
#include "tcp/send/next_data.h"
#include "tcp/send/send.h"
#include "tcp/send/send_buffer.h"
#include "tcp/send/timeouts.h"
#include "tcp/tcp.h"

static void send_due_syn(cn_tcp *tcb)
{
    if (now_of(tcb) < tcb->layer->quiet_until)
        tcb->clocks.retry_at = tcb->layer->quiet_until;
    else
        handshake_send_syn(tcb);
}

/* Before the handshake is over, only a Fast Open server may send. */
static bool may_send_data(const cn_tcp *tcb)
{
    return is_synchronized(tcb) || tcb->fast_open_unvalidated;
}

/* Returns whether there may be more to send. */
static bool send_what_is_due(cn_tcp *tcb)
{
    if (tcb->syn_due)
        send_due_syn(tcb);
    for (uint32_t owed = ack_reports_owed(tcb); owed > 0; owed--)
        send_ack(tcb, owed - 1);
    bool sent = may_send_data(tcb) && send_next_data(tcb);
    if (ack_is_due(tcb))
        send_ack(tcb, 0);
    if (tcb->probe_due && !sent)
        send_probe(tcb);
    tcb->probe_due = false;
    return sent && (tcb->snd.nxt != send_end(tcb) || tcb->flight->board.lost_bytes);
}

static void take_turn(cn_tcp *tcb)
{
    bool more = send_what_is_due(tcb);
    if (tcb->flight && tcb->snd.nxt == send_end(tcb) && recovery_is_idle(tcb))
        flight_destroy(memory_of(tcb), &tcb->flight);
    send_buffer_offer_room(tcb);
    timeouts_arm(tcb);
    assert_invariants(tcb);
    ASSERT(flight_size(tcb) == 0 || tcb->timer.deadline != CN_NEVER); /* or it could stall */
    if (more)
        tcb_wake(tcb);
}

static void retire(cn_tcp *tcb)
{
    list_remove(&tcb->in_layer);
    if (tcb->orphan)
        tcb_destroy(tcb);
    else
        list_append(&tcb->layer->ended, &tcb->in_layer);
}

static HOT NOINLINE void take_any_turn(cn_tcp *tcb)
{
    if (!has_ended(tcb))
        timeouts_run(tcb);
    if (has_ended(tcb))
        retire(tcb);
    else
        take_turn(tcb);
}

bool tcp_output(struct tcp_layer *layer)
{
    struct list_node *node = list_pop(&layer->awake);
    if (!node)
        return false;
    cn_tcp *tcb = CONTAINER_OF(node, cn_tcp, in_layer);
    if (!likely(tcp_fast_turn(tcb)))
        take_any_turn(tcb);
    return true;
}
