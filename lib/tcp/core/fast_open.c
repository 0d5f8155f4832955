#include "tcp/core/fast_open.h"

#define PAUSE_AFTER_FAILURE (600 * CN_SECOND)
#define FAILURE_PERIOD (30 * CN_SECOND)
enum { COOKIE_LENGTH = 8, COOKIE_PERIOD_SECONDS = 12 * 60 * 60, SERVERS = 16 };

struct server {
    struct flow flow; /* with no local port */
    cn_time used_at, paused_until;
    uint16_t mss;
    struct fast_open_cookie cookie;
};

struct fast_open_cache {
    struct server servers[SERVERS];
};

/* 4.1.2: a MAC of the two addresses, under a key that changes with the period. */
static struct fast_open_cookie cookie_for(const cn_tcp *tcb, uint32_t period)
{
    struct flow hosts = {{tcb->flow.local.address, 0}, {tcb->flow.remote.address, 0}};
    uint8_t input[FLOW_MOST_BYTES];
    size_t length = flow_bytes(&hosts, input);
    store32(input, period); /* in place of the ports */
    uint64_t mac = random_keyed(&runtime_of(tcb)->random, SECRET_FAST_OPEN, input, length);
    struct fast_open_cookie cookie = {.length = COOKIE_LENGTH};
    store32(cookie.bytes, (uint32_t)(mac >> 32));
    store32(cookie.bytes + 4, (uint32_t)mac);
    return cookie;
}

struct fast_open_cookie fast_open_make_cookie(const cn_tcp *tcb)
{
    return cookie_for(tcb, second_of(tcb) / COOKIE_PERIOD_SECONDS);
}

bool fast_open_cookie_valid(const cn_tcp *tcb, const struct fast_open_cookie *cookie)
{
    for (uint32_t age = 0; age < 2; age++) {
        struct fast_open_cookie good =
            cookie_for(tcb, second_of(tcb) / COOKIE_PERIOD_SECONDS - age);
        if (memcmp(cookie, &good, 1 + COOKIE_LENGTH) == 0)
            return true;
    }
    return false;
}

/* 5.1: a failed request counts for one or two periods more, or else resets from the hosts whose
 * addresses were forged would make room for the flood. */
static struct fast_open_failures *current_failures(struct tcp_layer *layer)
{
    struct fast_open_failures *failures = &layer->failed_fast_opens;
    uint32_t period = (uint32_t)(layer->runtime->now / FAILURE_PERIOD);
    if (period != failures->period)
        *failures = (struct fast_open_failures){
            .period = period, .older = period == failures->period + 1 ? failures->recent : 0};
    return failures;
}

void fast_open_note_unvalidated(struct tcp_layer *layer)
{
    current_failures(layer)->recent++;
}

uint32_t fast_open_pending(struct tcp_layer *layer)
{
    const struct fast_open_failures *failures = current_failures(layer);
    return layer->unvalidated_fast_opens + failures->recent + failures->older;
}

/* The entry for the connection's server; a new one replaces the least recently used. */
static struct server *server_of(const cn_tcp *tcb)
{
    struct tcp_layer *layer = tcb->layer;
    if (!layer->fast_open && !(layer->fast_open = memory_allocate_zeroed(
                                   memory_of(tcb), sizeof *layer->fast_open, NEED_BULK)))
        return NULL;
    struct flow flow = {{tcb->flow.local.address, 0}, tcb->flow.remote};
    struct server *chosen = layer->fast_open->servers;
    for (size_t i = 0; i < SERVERS && !flow_same(&chosen->flow, &flow); i++) {
        struct server *server = &layer->fast_open->servers[i];
        if (flow_same(&server->flow, &flow) || server->used_at < chosen->used_at)
            chosen = server;
    }
    if (!flow_same(&chosen->flow, &flow))
        *chosen = (struct server){.flow = flow};
    chosen->used_at = now_of(tcb) + 1; /* later than an entry that was never used */
    return chosen;
}

bool fast_open_plan(const cn_tcp *tcb, struct fast_open_cookie *cookie, uint32_t *length)
{
    const struct server *server = tcb->ip_options ? NULL : server_of(tcb);
    if (!server || server->paused_until > now_of(tcb))
        return false;
    *cookie = server->cookie;
    uint32_t path_mss = tcb->mtu.current - ip_fixed_length(&tcb->flow.remote.address) - TCP_HEADER;
    uint32_t mss = min32(or_default(server->mss, tcb->snd.peer_mss), min32(path_mss, tcb->rcv.mss));
    bool urgent = tcb->snd.up != tcb->snd.una;
    *length =
        cookie->length && !urgent ? min32(tcb->snd.queue.length, excess(mss, TCP_MOST_OPTIONS)) : 0;
    return true;
}

void fast_open_learn(const cn_tcp *tcb, const struct segment *syn_ack)
{
    const struct tcp_header *header = &syn_ack->header;
    struct server *server = server_of(tcb);
    if (!server)
        return;
    server->mss = header->mss;
    if (header->has_fast_open && header->cookie.length)
        server->cookie = header->cookie;
    else if (header->ack != tcb->snd.nxt) /* it took neither our data nor the trouble to say why */
        fast_open_failed(tcb);
}

void fast_open_failed(const cn_tcp *tcb)
{
    struct server *server = server_of(tcb);
    if (server)
        server->paused_until = now_of(tcb) + PAUSE_AFTER_FAILURE;
}

void fast_open_destroy(struct tcp_layer *layer)
{
    memory_release(&layer->runtime->memory, layer->fast_open, sizeof *layer->fast_open);
}
