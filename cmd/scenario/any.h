/* One interface for all four protocols, as far as the command needs them alike. Addresses are
 * written as IPv4's; an early protocol's network is the first byte, and 1974 and 1978 leave out the
 * second. */
#ifndef SCENARIO_ANY_H
#define SCENARIO_ANY_H

#include <catenet/catenet.h>

enum { MODERN = 0 }; /* in place of a year */

/* Of each pair, at most one is set. */
struct any_stack {
    unsigned year;
    bool is_gateway;
    cn_stack *modern;
    cn_early *early;
};

struct any_port {
    cn_interface *modern;
    cn_early_net *early;
};

struct any_tcp {
    cn_tcp *modern;
    cn_early_tcp *early;
};

struct any_options {
    struct cn_tcp_options modern;
    struct cn_early_tcp_options early;
    void *context;
};

struct cn_early_address any_early_address(unsigned year, const struct cn_address *address);

/* So that a stream can end in each direction by itself, as it can today. */
static inline uint32_t any_stream_flags(unsigned year)
{
    return year == CN_EARLY_1974 ? CN_EARLY_HALF_CLOSE | CN_EARLY_LINGER : 0;
}

/* Set the year, and whether it is a gateway, first. */
enum cn_error any_create(struct any_stack *stack, size_t memory_limit,
                         const uint8_t seed[CN_SEED_SIZE]);
void any_destroy(struct any_stack *stack);

/* Today's network is a /24. */
enum cn_error any_attach(const struct any_stack *stack, const struct cn_address *address,
                         uint16_t mtu, void *context, struct any_port *port);

/* The network of `destination`, or with NULL every other, lies beyond `gateway`. */
enum cn_error any_route(struct any_port port, const struct cn_address *destination,
                        const struct cn_address *gateway);

void any_input(struct any_port port, cn_time now, const struct cn_frame *frame);
const struct cn_packet *any_output(const struct any_stack *stack, cn_time now);
cn_time any_deadline(const struct any_stack *stack);
const struct cn_event *any_next_event(const struct any_stack *stack);

enum cn_error any_connect(const struct any_stack *stack, const struct cn_endpoint *remote,
                          const struct any_options *options, struct any_tcp *tcp);

/* For one connection, which any_accept takes from the events. */
enum cn_error any_listen(const struct any_stack *stack, uint16_t port,
                         const struct any_options *options);

/* If the event announces that connection, takes it, and listens no more. */
bool any_accept(const struct cn_event *event, struct any_tcp *tcp);

static inline bool any_exists(struct any_tcp tcp)
{
    return tcp.modern || tcp.early;
}

static inline bool any_is_about(const struct cn_event *event, struct any_tcp tcp)
{
    return any_exists(tcp) && event->tcp == tcp.modern && event->early == tcp.early;
}

ptrdiff_t any_send(struct any_tcp tcp, const void *data, size_t length, uint32_t flags);
ptrdiff_t any_receive(struct any_tcp tcp, void *buffer, size_t size, uint32_t *flags);
void any_close(struct any_tcp tcp);
void any_abort(struct any_tcp tcp);

/* An early connection gives only its counts of bytes and its round trips. */
struct cn_tcp_status any_status(struct any_tcp tcp);

#endif
