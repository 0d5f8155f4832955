#include "tcp/receive/time_wait.h"

#include "tcp/core/ack_policy.h"
#include "tcp/core/timestamps.h"
#include "tcp/send/transmit.h"

struct time_wait {
    struct hash_node in_table;
    struct list_node by_age;
    struct flow flow;
    cn_time expires;
    uint32_t snd_nxt, rcv_nxt, window;
    uint32_t ts_offset, ts_recent;
    struct ack_budget budget;
    uint8_t scale, ttl, tos;
    bool timestamps;
};

static struct time_wait *oldest(const struct tcp_layer *layer)
{
    struct list_node *node = list_first(&layer->time_wait.by_age);
    return node ? CONTAINER_OF(node, struct time_wait, by_age) : NULL;
}

static void set_timer(struct tcp_layer *layer)
{
    timer_set(&layer->runtime->timers, &layer->time_wait.timer,
              oldest(layer) ? oldest(layer)->expires : CN_NEVER);
}

static void destroy(struct tcp_layer *layer, struct time_wait *record)
{
    hash_remove(&layer->time_wait.by_flow, &record->in_table);
    list_remove(&record->by_age);
    memory_release(&layer->runtime->memory, record, sizeof *record);
    set_timer(layer);
}

static HOT void expire_time_wait(struct timer *timer)
{
    struct tcp_layer *layer = CONTAINER_OF(timer, struct tcp_layer, time_wait.timer);
    destroy(layer, oldest(layer));
}

static void restart(struct tcp_layer *layer, struct time_wait *record)
{
    record->expires = layer->runtime->now + 2 * layer->settings.msl; /* MUST-13 */
    list_remove(&record->by_age);
    list_append(&layer->time_wait.by_age, &record->by_age);
    set_timer(layer);
}

void time_wait_init(struct tcp_layer *layer)
{
    hash_init(&layer->time_wait.by_flow, &layer->runtime->memory);
    list_init(&layer->time_wait.by_age);
    layer->time_wait.timer.expire = expire_time_wait;
}

void time_wait_destroy(struct tcp_layer *layer)
{
    while (oldest(layer))
        destroy(layer, oldest(layer));
}

struct time_wait *time_wait_find(const struct tcp_layer *layer, const struct flow *flow)
{
    struct hash_node *node = hash_first(&layer->time_wait.by_flow, flow_hash(layer, flow));
    while (node && !flow_same(&CONTAINER_OF(node, struct time_wait, in_table)->flow, flow))
        node = hash_next(node);
    return node ? CONTAINER_OF(node, struct time_wait, in_table) : NULL;
}

bool time_wait_holds(const cn_tcp *tcb)
{
    const struct time_wait *record = time_wait_find(tcb->layer, &tcb->flow);
    return record && record->snd_nxt == tcb->snd.nxt;
}

void time_wait_forget(struct tcp_layer *layer, const struct flow *flow)
{
    struct time_wait *record = time_wait_find(layer, flow);
    if (record)
        destroy(layer, record);
}

/* The records may take an eighth of the budget. Beyond that the oldest, whose stray segments are
 * the least likely to be alive, makes way. */
static struct time_wait *allocate(struct tcp_layer *layer)
{
    struct memory *memory = &layer->runtime->memory;
    bool full = layer->time_wait.by_flow.count > memory->limit / 8 / sizeof(struct time_wait);
    struct time_wait *record = full ? NULL : memory_allocate(memory, sizeof *record, NEED_SEND);
    if (record)
        return record;
    count(layer->runtime, CN_COUNT_TCP_TIME_WAIT_CUT_SHORT);
    if (oldest(layer))
        destroy(layer, oldest(layer));
    return memory_allocate(memory, sizeof *record, NEED_SEND);
}

HOT NOINLINE void time_wait_enter(cn_tcp *tcb)
{
    struct tcp_layer *layer = tcb->layer;
    tcb_end(tcb, CN_TCP_TIME_WAIT, CN_OK);
    struct time_wait *record = allocate(layer);
    if (!record)
        return;
    *record = (struct time_wait){
        .flow = tcb->flow,
        .snd_nxt = tcb->snd.nxt,
        .rcv_nxt = tcb->rcv.nxt,
        .window = receive_window(tcb),
        .ts_offset = tcb->ts.offset,
        .ts_recent = tcb->ts.recent,
        .scale = tcb->rcv.scale,
        .ttl = tcb->options->ttl,
        .tos = tcb->tos,
        .timestamps = tcb_uses(tcb, CN_FEATURE_TIMESTAMPS),
    };
    hash_add(&layer->time_wait.by_flow, &record->in_table, flow_hash(layer, &tcb->flow));
    restart(layer, record);
}

bool time_wait_may_reopen(const struct time_wait *record, const struct segment *seg,
                          bool with_timestamps, uint32_t *old_end)
{
    const struct tcp_header *header = &seg->header;
    bool later = seq_ge(header->seq, record->rcv_nxt); /* than the FIN (RFC 6191 2) */
    *old_end = record->snd_nxt;
    if (!is_plain_syn(seg))
        return false;
    if (!with_timestamps || !header->has_timestamps)
        return later;
    return !record->timestamps || seq_gt(header->ts_value, record->ts_recent) ||
           (header->ts_value == record->ts_recent && later);
}

static void acknowledge(struct tcp_layer *layer, const struct time_wait *record)
{
    struct tcp_header ack = {
        .seq = record->snd_nxt,
        .ack = record->rcv_nxt,
        .flags = TCP_ACK,
        .window = (uint16_t)min32(record->window >> record->scale, UINT16_MAX),
        .has_timestamps = record->timestamps,
        .ts_value = timestamp_clock(layer, record->ts_offset),
        .ts_echo = record->ts_recent,
    };
    transmit_reply(layer->ip, &record->flow, &ack, record->ttl, record->tos);
}

/* RFC 9293 3.10.7.4, as far as it applies to this state. */
NOINLINE void time_wait_input(struct tcp_layer *layer, struct time_wait *record,
                              const struct segment *seg)
{
    const struct tcp_header *header = &seg->header;
    bool in_window = header->seq - record->rcv_nxt < max32(record->window, 1);
    bool timestamps = record->timestamps && header->has_timestamps;
    bool stale = timestamps && seq_lt(header->ts_value, record->ts_recent);
    bool answer;
    if (segment_has(seg, TCP_RST)) {
        if (header->seq == record->rcv_nxt) {
            destroy(layer, record);
            return;
        }
        answer = in_window;
    } else if (segment_has(seg, TCP_SYN)) {
        answer = !(timestamps && is_plain_syn(seg)); /* RFC 6191 2 drops those in silence */
    } else if (segment_has(seg, TCP_FIN) && header->seq + seg->sent_length == record->rcv_nxt &&
               !stale) {
        restart(layer, record); /* our last ACK was lost */
        acknowledge(layer, record);
        return;
    } else {
        answer = !in_window || stale ||
                 (segment_has(seg, TCP_ACK) && seq_gt(header->ack, record->snd_nxt));
    }
    count(layer->runtime, CN_DROP_TCP_AFTER_CLOSE);
    if (answer && ack_budget_spend(&record->budget, layer->runtime->now))
        acknowledge(layer, record);
}
