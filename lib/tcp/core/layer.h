/* What the connections of one stack share. */
#ifndef TCP_CORE_LAYER_H
#define TCP_CORE_LAYER_H

#include "ip/binding.h"

enum { LARGEST_BUFFER = 1 << 30 }; /* the largest window, RFC 7323 2.3 */

struct tcp_settings {
    uint32_t max_send_buffer, max_receive_buffer;
    uint32_t initial_buffer;
    uint32_t rto_margin, ack_delay, timestamp_tick; /* in microseconds */
    cn_time msl, orphan_timeout;
    bool fast_path;
};

struct time_wait_table {
    struct hash_table by_flow;
    struct list by_age;
    struct timer timer;
};

/* fast_open.c: requests whose handshake failed, in this period and the one before. */
struct fast_open_failures {
    uint32_t period, recent, older;
};

/* buffer_share.c: how many connections were busy in `second`, and in the one before. */
struct census {
    uint32_t second, latest, before;
};

struct tcp_layer {
    struct runtime *runtime;
    struct ip_layer *ip;
    struct tcp_settings settings;
    struct hash_table connections;
    struct binding_table listeners;
    struct time_wait_table time_wait;
    struct list awake; /* connections that may have something to send or to time */
    struct list ended; /* connections in no table, whose handles are still held */
    struct list shared_options;
    struct census senders, receivers;
    struct fast_open_cache *fast_open;
    uint32_t unvalidated_fast_opens; /* PendingFastOpenRequests of RFC 7413 4.2 */
    struct fast_open_failures failed_fast_opens;
    /* The end of the quiet time (RFC 9293 3.4.3); CN_NEVER until the clock is known. */
    cn_time quiet_until;
};

/* `ports` is the remote port and then ours, as in a segment that arrives. */
static inline uint32_t flow_hash_ipv4(const struct tcp_layer *layer, const uint8_t *local,
                                      const uint8_t *remote, uint32_t ports)
{
    const struct hash_key *key = &layer->runtime->hash_key;
    return hash_three_words(key, load32(local), load32(remote), ports);
}

static inline uint32_t flow_hash(const struct tcp_layer *layer, const struct flow *flow)
{
    if (!FAVOURS_SPEED || !is_ipv4(flow->local.address.family))
        return hash_bytes(&layer->runtime->hash_key, flow, sizeof *flow);
    return flow_hash_ipv4(layer, flow->local.address.bytes, flow->remote.address.bytes,
                          (uint32_t)flow->remote.port << 16 | flow->local.port);
}

/* With few connections, all that they have is in the processor's cache anyway. */
static inline bool is_worth_prefetching(const struct tcp_layer *layer)
{
    return layer->connections.count > 64;
}

static inline bool flow_same(const struct flow *a, const struct flow *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

#endif
