/* The life of the TCP layer. */
#include "tcp/tcp.h"
#include "tcp/core/fast_open.h"
#include "tcp/listener.h"
#include "tcp/receive/time_wait.h"

enum { DEFAULT_MAX_BUFFER = 32 << 20, INITIAL_BUFFER = 128 << 10 /* two super-segments (GSO) */ };

static struct tcp_settings settings_from(const struct cn_stack_options *options,
                                         size_t memory_limit)
{
    uint32_t most = (uint32_t)min_size(memory_limit / 4, LARGEST_BUFFER);
    return (struct tcp_settings){
        .max_send_buffer = min32(or_default(options->max_send_buffer, DEFAULT_MAX_BUFFER), most),
        .max_receive_buffer =
            min32(or_default(options->max_receive_buffer, DEFAULT_MAX_BUFFER), most),
        .initial_buffer = min32(INITIAL_BUFFER, most),
        .rto_margin = or_default(options->rto_margin_ms, 200) * (uint32_t)CN_MILLISECOND,
        .ack_delay = or_default(options->ack_delay_ms, 40) * (uint32_t)CN_MILLISECOND,
        .timestamp_tick = or_default(options->timestamp_tick_us, CN_MILLISECOND),
        .msl = or_default(options->msl_ms, 30000) * CN_MILLISECOND,
        .orphan_timeout = or_default(options->orphan_timeout_ms, 60000) * CN_MILLISECOND,
        .fast_path = HAS_FAST_PATH && !(options->flags & CN_STACK_NO_FAST_PATH),
    };
}

void tcp_layer_init(struct tcp_layer *layer, struct ip_layer *ip,
                    const struct cn_stack_options *options)
{
    layer->runtime = ip->runtime;
    layer->ip = ip;
    layer->settings = settings_from(options, ip->runtime->memory.limit);
    layer->quiet_until = options->flags & CN_STACK_QUIET_TIME ? CN_NEVER : 0;
    hash_init(&layer->connections, &ip->runtime->memory);
    binding_table_init(&layer->listeners, ip);
    time_wait_init(layer);
    list_init(&layer->awake);
    list_init(&layer->ended);
    list_init(&layer->shared_options);
}

void tcp_note_time(struct tcp_layer *layer)
{
    if (layer->quiet_until == CN_NEVER)
        layer->quiet_until = layer->runtime->now + layer->settings.msl;
}

void tcp_layer_destroy(struct tcp_layer *layer)
{
    /* Ending a connection takes it out of the table, so list them all first. */
    for (struct hash_node *node = NULL; (node = hash_walk(&layer->connections, node));)
        tcb_wake(CONTAINER_OF(node, cn_tcp, in_table));
    struct list *lists[] = {&layer->awake, &layer->ended};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        LIST_EACH (node, lists[i]) {
            cn_tcp *tcb = CONTAINER_OF(node, cn_tcp, in_layer);
            tcb_end(tcb, CN_TCP_CLOSED, CN_ERR_ABORTED);
            tcb_destroy(tcb);
        }
    listener_destroy_all(layer);
    time_wait_destroy(layer);
    fast_open_destroy(layer);
}
