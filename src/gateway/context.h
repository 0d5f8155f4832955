/* What the parts of the gateway share: where a flow may go, and the means to make one. */
#ifndef GATEWAY_CONTEXT_H
#define GATEWAY_CONTEXT_H

#include "gateway/options.h"
#include "gateway/shaper.h"
#include "gateway/stand_ins.h"
#include "gateway/via.h"
#include "host/loop.h"
#include "host/socket.h"
#include "report/recorder.h"

#include <catenet/catenet.h>

/* The context of each of the stack's handles points at one of these. */
struct handler {
    void (*on_event)(struct handler *handler, const struct cn_event *event);
};

struct context {
    struct loop *loop;
    cn_stack *stack;
    cn_interface *iface;
    cn_udp *udp, *icmp; /* for every port, and for what is no UDP */
    const struct gateway_options *options;
    const struct network *network;
    struct cn_address leased; /* the guest's IPv4 address, as far as we know */
    struct learned learned;
    struct stand_ins stand_ins;
    struct shaper shaper;
    struct via via;
    struct recorder *recorder; /* may be NULL */
    size_t flows, datagrams_awaiting_proxy;
    uint64_t denied, refused_at_limit;
    cn_time log_credit_spent_until;
    uint64_t lines_held_back;
    uint8_t buffer[65536 + 512]; /* for one datagram at a time, with any proxy's header */
};

/* How a flow leaves the host. */
struct exit {
    struct far_end far_end; /* as the host or the proxy names it */
    bool proxied;
};

/* Whether a flow to `wanted`, whose port is 0 for ping, may leave, and how. A refusal by the policy
 * is CN_ERR_PROHIBITED, and is logged. Not for the resolver. */
enum cn_error context_route(struct context *context, const char *protocol,
                            const struct cn_endpoint *wanted, struct exit *exit);

/* As whom the guest sees a datagram's sender. False if it must not hear from it. */
bool context_admits(const struct context *context, const union socket_address *sender,
                    struct cn_endpoint *seen);

/* Counts a new flow, or logs that there is no room. */
bool context_begin_flow(struct context *context);

void context_lack_descriptors(struct context *context);

static inline void context_end_flow(struct context *context)
{
    context->flows--;
}

/* A non-blocking socket from which to reach `to`. Returns -1 with errno set. */
int context_socket(struct context *context, const union socket_address *to, int type, int protocol);

/* The same, connected or connecting. */
int context_connect(struct context *context, const union socket_address *to, int type);

/* A complaint that a guest or a peer can provoke: 20 at once, and then one a second. */
__attribute__((format(printf, 2, 3))) void context_log(struct context *context, const char *format,
                                                       ...);

#endif
