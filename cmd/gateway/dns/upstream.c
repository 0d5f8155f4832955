#include "gateway/dns/upstream.h"

#include "base/bytes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#define TRY_NEXT_AFTER CN_SECOND /* resolvers in the guest wait from 2 to 5 */
#define GIVE_UP_AFTER (10 * CN_SECOND)
#define FAVOURITE_FOR (30 * CN_SECOND)

enum { PREFIX = 2, LONGEST_MESSAGE = 65535 }; /* over TCP, a message follows its length */

struct attempt {
    struct watch watch;
    struct lookup *lookup;
    union socket_address server;
    struct query_socket *socket; /* over UDP: it lends the watch its descriptor */
    struct list_node in_unsent;
    size_t sent, received; /* over TCP, into `reply` */
    uint8_t *reply;
};

struct lookup {
    struct list_node node;
    cn_time deadline;
    struct upstream *upstream;
    lookup_done *done;
    void *asker;
    struct attempt attempts[MOST_NAME_SERVERS];
    size_t servers, started, failed;
    ns_rcode code; /* of the latest failure */
    bool over_tcp;
    size_t length;
    uint8_t prefixed_query[];
};

static void end_attempt(struct attempt *attempt)
{
    if (attempt->socket)
        query_socket_give_back(attempt->socket);
    attempt->socket = NULL;
    list_remove(&attempt->in_unsent);
    loop_drop(attempt->lookup->upstream->context->loop, &attempt->watch);
    free(attempt->reply);
    attempt->reply = NULL;
}

void lookup_cancel(struct lookup *lookup)
{
    for (size_t i = 0; i < lookup->started; i++)
        end_attempt(&lookup->attempts[i]);
    list_remove(&lookup->node);
    context_end_flow(lookup->upstream->context, lookup);
}

static void finish(struct lookup *lookup, const struct cn_slice *reply)
{
    struct context *context = lookup->upstream->context;
    if (!reply && context->resolv_conf.error)
        context_log(context,
                    "no name server answers on this host, and " RESOLV_CONF_PATH
                    " cannot be read: %s",
                    strerror(context->resolv_conf.error));
    lookup->done(lookup->asker, lookup->prefixed_query + PREFIX, lookup->length, reply,
                 lookup->code);
    lookup_cancel(lookup);
}

static bool begin_attempt(struct attempt *attempt)
{
    struct lookup *lookup = attempt->lookup;
    struct upstream *upstream = lookup->upstream;
    if (lookup->over_tcp) {
        attempt->watch.fd = context_connect(upstream->context, &attempt->server, SOCK_STREAM, 0);
        socket_reset_on_close(attempt->watch.fd, false); /* a query says how long it is */
        return attempt->watch.fd >= 0 && (attempt->reply = malloc(PREFIX + LONGEST_MESSAGE)) &&
               loop_watch(upstream->context->loop, &attempt->watch, EPOLLIN | EPOLLOUT | EPOLLET);
    }
    attempt->socket = query_socket_borrow(&upstream->sockets, &attempt->server, &attempt->watch);
    if (attempt->socket)
        list_append(&upstream->unsent, &attempt->in_unsent);
    return attempt->socket != NULL;
}

/* False if no server is left to wait for. */
static bool try_next(struct lookup *lookup)
{
    struct upstream *upstream = lookup->upstream;
    while (lookup->started < lookup->servers &&
           !begin_attempt(&lookup->attempts[lookup->started++])) {
        end_attempt(&lookup->attempts[lookup->started - 1]);
        lookup->failed++;
    }
    bool more = lookup->started < lookup->servers;
    lookup->deadline = upstream->context->loop->now + (more ? TRY_NEXT_AFTER : GIVE_UP_AFTER);
    list_remove(&lookup->node);
    list_append(more ? &upstream->hurrying : &upstream->lingering, &lookup->node);
    return lookup->failed < lookup->servers;
}

static void attempt_failed(struct attempt *attempt)
{
    struct lookup *lookup = attempt->lookup;
    end_attempt(attempt);
    lookup->failed++;
    if (!try_next(lookup))
        finish(lookup, NULL);
}

/* A failure ends no other attempt of the batch, since a lookup lasts until all have failed. */
static void send_batch(struct upstream *upstream)
{
    struct attempt *attempts[WRITE_RING_SIZE];
    struct ring_write writes[WRITE_RING_SIZE];
    unsigned count = 0;
    for (; count < WRITE_RING_SIZE && !list_empty(&upstream->unsent); count++) {
        attempts[count] = CONTAINER_OF(list_pop(&upstream->unsent), struct attempt, in_unsent);
        struct lookup *lookup = attempts[count]->lookup;
        writes[count] =
            (struct ring_write){.bytes = {lookup->prefixed_query + PREFIX, lookup->length},
                                .fd = attempts[count]->watch.fd};
    }
    write_ring_write(upstream->context->ring, writes, count);
    for (unsigned i = 0; i < count; i++)
        if (writes[i].error)
            attempt_failed(attempts[i]);
}

void upstream_send(struct upstream *upstream)
{
    while (!list_empty(&upstream->unsent))
        send_batch(upstream);
}

/* The host's own resolver would go on to the next server after these three. */
static void take_reply(struct attempt *attempt, struct cn_slice reply)
{
    struct lookup *lookup = attempt->lookup;
    ns_rcode code = lookup->code = dns_reply_code(reply.data);
    if ((code == ns_r_servfail || code == ns_r_refused || code == ns_r_notimpl) &&
        lookup->failed + 1 < lookup->servers) {
        attempt_failed(attempt);
        return;
    }
    if (attempt != lookup->attempts && lookup->attempts->watch.fd >= 0) { /* the first is silent */
        lookup->upstream->favourite = attempt->server;
        lookup->upstream->favourite_until = lookup->upstream->context->loop->now + FAVOURITE_FOR;
    }
    finish(lookup, &reply);
}

static void datagram_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct attempt *attempt = CONTAINER_OF(watch, struct attempt, watch);
    uint8_t *reply = attempt->lookup->upstream->context->buffer;
    ssize_t length = recv(watch->fd, reply, LONGEST_MESSAGE, 0);
    if (length < 0 && errno != EAGAIN)
        attempt_failed(attempt);
    else if (length >= 0 &&
             dns_is_reply_to(reply, (size_t)length, attempt->lookup->prefixed_query + PREFIX))
        take_reply(attempt, (struct cn_slice){reply, (size_t)length});
}

static bool has_whole_reply(const struct attempt *attempt)
{
    return attempt->received >= PREFIX && attempt->received - PREFIX >= load16(attempt->reply);
}

static void stream_ready(struct watch *watch, uint32_t events)
{
    (void)events;
    struct attempt *attempt = CONTAINER_OF(watch, struct attempt, watch);
    const uint8_t *query = attempt->lookup->prefixed_query;
    size_t length = PREFIX + attempt->lookup->length;
    ssize_t moved = 1;
    while (attempt->sent < length && (moved = send(watch->fd, query + attempt->sent,
                                                   length - attempt->sent, MSG_NOSIGNAL)) > 0)
        attempt->sent += (size_t)moved;
    while (moved > 0 && !has_whole_reply(attempt) &&
           (moved = recv(watch->fd, attempt->reply + attempt->received,
                         PREFIX + LONGEST_MESSAGE - attempt->received, 0)) > 0)
        attempt->received += (size_t)moved;
    if (has_whole_reply(attempt) &&
        dns_is_reply_to(attempt->reply + PREFIX, load16(attempt->reply), query + PREFIX))
        take_reply(attempt, (struct cn_slice){attempt->reply + PREFIX, load16(attempt->reply)});
    else if (moved >= 0 || errno != EAGAIN)
        attempt_failed(attempt);
}

static size_t first_to_ask(const struct upstream *upstream)
{
    for (size_t i = 0; upstream->context->loop->now < upstream->favourite_until &&
                       i < upstream->context->resolv_conf.server_count;
         i++)
        if (memcmp(&upstream->context->resolv_conf.servers[i].any, &upstream->favourite.any,
                   socket_address_length(&upstream->favourite)) == 0)
            return i;
    return 0;
}

/* The queries of one turn have come together, so one look at the file serves them all. */
static void follow_resolv_conf(struct upstream *upstream)
{
    if (upstream->conf_checked_at != upstream->context->loop->now)
        context_refresh_resolv_conf(upstream->context);
    upstream->conf_checked_at = upstream->context->loop->now;
}

struct lookup *lookup_start(struct upstream *upstream, struct cn_slice query, bool over_tcp,
                            lookup_done *done, void *asker)
{
    struct lookup *lookup =
        context_begin_flow(upstream->context, sizeof *lookup + PREFIX + query.length);
    if (!lookup)
        return NULL;
    follow_resolv_conf(upstream);
    *lookup = (struct lookup){.upstream = upstream,
                              .done = done,
                              .asker = asker,
                              .servers = upstream->context->resolv_conf.server_count,
                              .code = ns_r_servfail,
                              .over_tcp = over_tcp,
                              .length = query.length};
    store16(lookup->prefixed_query, (uint16_t)query.length);
    memcpy(lookup->prefixed_query + PREFIX, query.data, query.length);
    for (size_t i = 0, first = first_to_ask(upstream); i < lookup->servers; i++)
        lookup->attempts[i] = (struct attempt){
            .watch = {-1, over_tcp ? stream_ready : datagram_ready},
            .lookup = lookup,
            .server = upstream->context->resolv_conf.servers[(first + i) % lookup->servers]};
    if (try_next(lookup))
        return lookup;
    lookup_cancel(lookup);
    return NULL;
}

static cn_time first_deadline(const struct list *lookups)
{
    struct list_node *first = list_first(lookups);
    return first ? CONTAINER_OF(first, struct lookup, node)->deadline : CN_NEVER;
}

static struct lookup *take_due(struct list *lookups, cn_time now)
{
    return !list_empty(lookups) && first_deadline(lookups) <= now
               ? CONTAINER_OF(list_pop(lookups), struct lookup, node)
               : NULL;
}

void upstream_expire(struct upstream *upstream, cn_time now)
{
    for (struct lookup *lookup; (lookup = take_due(&upstream->hurrying, now));)
        if (now == CN_NEVER || !try_next(lookup))
            finish(lookup, NULL);
    for (struct lookup *lookup; (lookup = take_due(&upstream->lingering, now));)
        finish(lookup, NULL);
    query_sockets_expire(&upstream->sockets, now);
}

cn_time upstream_deadline(const struct upstream *upstream)
{
    return min64(min64(first_deadline(&upstream->hurrying), first_deadline(&upstream->lingering)),
                 query_sockets_deadline(&upstream->sockets));
}

void upstream_init(struct upstream *upstream, struct context *context)
{
    upstream->context = context;
    query_sockets_init(&upstream->sockets, context);
    list_init(&upstream->hurrying);
    list_init(&upstream->lingering);
    list_init(&upstream->unsent);
}
