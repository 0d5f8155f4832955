#include "gateway/dns/forwarder.h"

#include "base/bytes.h"
#include "gateway/dns/local_names.h"
#include "os/log.h"

#include <stdlib.h>
#include <string.h>

enum { PREFIX = 2, LONGEST_QUERY = 4096, ROOM_FOR_A_REPLY = 1 << 17 };

/* One datagram's sender, or a connection, which has one query under way at a time. */
struct asker {
    struct handler handler;
    struct dns_forwarder *forwarder;
    struct cn_endpoint guest, own;
    cn_tcp *tcp;
    struct list_node node;
    struct lookup *lookup;
    cn_time expires; /* a connection, if no query comes (RFC 7766 6.2.3) */
    size_t received;
    uint8_t query[]; /* for a connection, with its prefix */
};

static struct context *context_of(const struct asker *asker)
{
    return asker->forwarder->upstream.context;
}

static void send_reply(const struct asker *asker, const void *reply, size_t length)
{
    uint8_t prefix[PREFIX];
    store16(prefix, (uint16_t)length);
    if (!asker->tcp)
        context_send_datagram(context_of(asker),
                              &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                                    .data = reply,
                                                    .length = length,
                                                    .local = asker->own,
                                                    .remote = asker->guest});
    else if (cn_tcp_send(asker->tcp, prefix, PREFIX, CN_SEND_MORE) != PREFIX ||
             cn_tcp_send(asker->tcp, reply, length, 0) != (ptrdiff_t)length)
        cn_tcp_abort(asker->tcp); /* it has left 64 KiB of replies unread */
}

static void send_failure(const struct asker *asker, const uint8_t *query,
                         const struct question *question, ns_rcode code)
{
    struct own_reply reply;
    dns_begin_reply(&reply, query, question, code);
    send_reply(asker, reply.bytes, reply.length);
}

static void learn(void *context, const char *name, const struct cn_address *address)
{
    struct context *ours = context;
    policy_learn(&ours->options->policy, &ours->learned, name, address);
}

static void pass_on_reply(const struct asker *asker, const uint8_t *query,
                          const struct question *question, const struct cn_slice *reply)
{
    if (context_of(asker)->options->policy.count)
        dns_visit_addresses(reply->data, reply->length, question->name, learn, context_of(asker));
    if (asker->tcp || reply->length <= question->udp_limit) {
        send_reply(asker, reply->data, reply->length);
        return;
    }
    struct own_reply stump;
    dns_begin_reply(&stump, query, question, dns_reply_code(reply->data));
    dns_mark_truncated(stump.bytes);
    send_reply(asker, stump.bytes, stump.length);
}

static void read_queries(struct asker *asker);

static void answer(void *context, const uint8_t *query, size_t query_length,
                   const struct cn_slice *reply, ns_rcode code)
{
    struct asker *asker = context;
    struct question question;
    (void)dns_read_query(query, query_length, &question);
    if (reply)
        pass_on_reply(asker, query, &question, reply);
    else
        send_failure(asker, query, &question, code);
    asker->lookup = NULL;
    if (asker->tcp)
        read_queries(asker);
    else
        free(asker);
}

/* A denied name "does not exist", since a refusal would stop the guest's walk along its search
 * list. */
static void take_query(struct asker *asker, struct cn_slice query)
{
    struct context *context = context_of(asker);
    const struct gateway_options *options = context->options;
    struct question question;
    struct own_reply reply;
    if (!dns_read_query(query.data, query.length, &question))
        return;
    if (query.length > LONGEST_QUERY) {
        send_failure(asker, query.data, &question, ns_r_formerr);
    } else if (options_restrict(options) && !question.is_lookup) {
        send_failure(asker, query.data, &question, ns_r_refused);
    } else if (!policy_allows_query(&options->policy, question.name)) {
        context->denied++;
        context_log(context, "denied a query for %s", question.name);
        send_failure(asker, query.data, &question, ns_r_nxdomain);
    } else if (local_names_answer(context, query.data, &question, &reply)) {
        send_reply(asker, reply.bytes, reply.length);
    } else if (!(asker->lookup =
                     lookup_start(&asker->forwarder->upstream, query, asker->tcp, answer, asker))) {
        send_failure(asker, query.data, &question, ns_r_servfail);
    }
}

void dns_forwarder_take_datagram(struct dns_forwarder *forwarder,
                                 const struct cn_datagram *datagram)
{
    struct asker *asker = malloc(sizeof *asker);
    if (!asker)
        return;
    *asker =
        (struct asker){.forwarder = forwarder, .guest = datagram->remote, .own = datagram->local};
    take_query(asker, (struct cn_slice){datagram->data, datagram->length});
    if (!asker->lookup)
        free(asker);
}

static void hang_up(struct asker *asker)
{
    if (asker->lookup)
        lookup_cancel(asker->lookup);
    cn_tcp_release(asker->tcp);
    list_remove(&asker->node);
    context_end_flow(context_of(asker), asker);
}

static void keep_open(struct asker *asker)
{
    const struct context *context = context_of(asker);
    asker->expires = context->loop->now + context->options->udp_timeout;
    list_remove(&asker->node);
    list_append(&asker->forwarder->askers, &asker->node);
}

cn_time dns_forwarder_deadline(const struct dns_forwarder *forwarder)
{
    struct list_node *oldest = list_first(&forwarder->askers);
    return min64(upstream_deadline(&forwarder->upstream),
                 oldest ? CONTAINER_OF(oldest, struct asker, node)->expires : CN_NEVER);
}

void dns_forwarder_expire(struct dns_forwarder *forwarder, cn_time now)
{
    upstream_expire(&forwarder->upstream, now);
    LIST_EACH (node, &forwarder->askers) {
        struct asker *asker = CONTAINER_OF(node, struct asker, node);
        if (asker->expires > now)
            return;
        (asker->lookup ? keep_open : hang_up)(asker);
    }
}

/* RFC 7766 8. */
static void read_queries(struct asker *asker)
{
    while (!asker->lookup) {
        size_t whole = asker->received < PREFIX ? PREFIX : PREFIX + (size_t)load16(asker->query);
        if (asker->received == whole) {
            asker->received = 0;
            keep_open(asker);
            take_query(asker, (struct cn_slice){asker->query + PREFIX, whole - PREFIX});
            continue;
        }
        ptrdiff_t got = whole > PREFIX + LONGEST_QUERY
                            ? CN_ERR_TOO_BIG
                            : cn_tcp_receive(asker->tcp, asker->query + asker->received,
                                             whole - asker->received, NULL);
        if (got < 0) {
            if (got != CN_ERR_AGAIN)
                hang_up(asker);
            return;
        }
        asker->received += (size_t)got;
    }
}

static void asker_ready(struct handler *handler, const struct cn_event *event)
{
    (void)event;
    read_queries(CONTAINER_OF(handler, struct asker, handler));
}

static void listener_ready(struct handler *handler, const struct cn_event *event)
{
    struct dns_forwarder *forwarder = CONTAINER_OF(handler, struct dns_forwarder, handler);
    struct context *context = forwarder->upstream.context;
    for (cn_tcp *tcp; cn_tcp_accept(event->listener, &tcp) == CN_OK;) {
        struct asker *asker =
            context_is_own_connection(context, tcp)
                ? NULL
                : context_begin_flow(context, sizeof *asker + PREFIX + LONGEST_QUERY);
        if (!asker) {
            cn_tcp_abort(tcp);
            cn_tcp_release(tcp);
            continue;
        }
        *asker = (struct asker){.handler = {asker_ready}, .forwarder = forwarder, .tcp = tcp};
        keep_open(asker);
        cn_tcp_set_context(tcp, &asker->handler);
    }
}

bool dns_forwarder_listen(struct dns_forwarder *forwarder)
{
    struct context *context = forwarder->upstream.context;
    const struct subnet *subnets[] = {&context->network->ipv4, &context->network->ipv6};
    struct cn_tcp_options tcp = {
        .size = sizeof tcp, .flags = CN_TCP_NO_DELAY, .send_buffer = ROOM_FOR_A_REPLY};
    struct cn_listen_options options = {.size = sizeof options, .tcp = &tcp};
    if (!context->network->has_dns || context->options->no_tcp)
        return true;
    for (size_t i = 0; i < 1U + context->network->has_ipv6; i++) {
        if (!subnets[i]->resolver.family)
            continue;
        enum cn_error error =
            cn_tcp_listen(context->stack, &(struct cn_endpoint){subnets[i]->resolver, DNS_PORT},
                          &options, &forwarder->listeners[i]);
        if (error)
            return complain("cannot listen for DNS: %s", cn_error_text(error));
        cn_listener_set_context(forwarder->listeners[i], &forwarder->handler);
    }
    return true;
}

void dns_forwarder_init(struct dns_forwarder *forwarder, struct context *context)
{
    forwarder->handler.on_event = listener_ready;
    upstream_init(&forwarder->upstream, context);
    list_init(&forwarder->askers);
}

void dns_forwarder_close(struct dns_forwarder *forwarder)
{
    LIST_EACH (node, &forwarder->askers)
        hang_up(CONTAINER_OF(node, struct asker, node));
    upstream_expire(&forwarder->upstream, CN_NEVER);
    for (size_t i = 0; i < COUNT_OF(forwarder->listeners); i++) {
        if (forwarder->listeners[i])
            cn_listener_release(forwarder->listeners[i]);
        forwarder->listeners[i] = NULL;
    }
}
