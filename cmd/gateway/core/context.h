/* What the parts of the gateway share: where a flow may go, and the means to make one. */
#ifndef GATEWAY_CORE_CONTEXT_H
#define GATEWAY_CORE_CONTEXT_H

#include "dns/hosts_file.h"
#include "gateway/core/options.h"
#include "gateway/core/own_sockets.h"
#include "gateway/network/guest_address.h"
#include "gateway/path/shaper.h"
#include "gateway/path/via.h"
#include "gateway/policy/fake_ip.h"
#include "os/listeners.h"
#include "os/loop.h"
#include "os/socket.h"
#include "os/write_ring.h"
#include "report/recorder.h"

#include <catenet/catenet.h>

/* The context of each of the stack's handles points at one of these. */
struct handler {
    void (*on_event)(struct handler *handler, const struct cn_event *event);
};

struct context {
    struct loop *loop;
    struct write_ring *ring; /* the device's; may be NULL */
    cn_stack *stack;
    cn_interface *iface;
    bool has_gso;       /* on the link, with no shaped path to undo it */
    bool has_udp_gso;   /* the link is given super-datagrams */
    cn_udp *udp, *icmp; /* for every port, and for what is no UDP */
    const struct gateway_options *options;
    const struct network *network;
    struct guest_address guest;
    struct resolv_conf resolv_conf;
    struct hosts_file hosts;
    cn_time hosts_checked_at;
    struct own_sockets own_sockets;
    struct cn_endpoint last_recipient; /* of a datagram to the guest */
    struct port_set hinted_ports;
    struct learned learned;
    struct fake_ips fake_ips;
    struct shaper shaper;
    struct via via;
    struct recorder *recorder; /* may be NULL */
    size_t flows, datagrams_awaiting_proxy;
    uint64_t denied, refused_at_limit;
    cn_time log_credit_spent_until;
    uint64_t lines_held_back;
    uint8_t buffer[65536 + 512]; /* for one datagram at a time, with any proxy's header */
    uint8_t joined[65535 - 48];  /* for a run of them; it fits in a packet of either family */
};

/* How a flow leaves the host. */
struct exit {
    struct far_end far_end; /* as the host or the proxy names it */
    bool proxied;
};

/* Whether a flow to `wanted`, whose port is 0 for ping, may leave, and how. A refusal by the policy
 * is CN_ERR_PROHIBITED, and is logged. Flows to the DNS forwarder do not come here. */
enum cn_error context_route(struct context *context, const char *protocol,
                            const struct cn_endpoint *wanted, struct exit *exit);

/* For a flow that the user has opened a way for, so that it needs no rule that allows it. A denial
 * is logged. */
bool context_denies(struct context *context, const char *protocol, const struct cn_endpoint *to);

/* The address under which the guest sees a datagram's sender. False if it must not hear from it. */
bool context_admits(struct context *context, const union socket_address *sender,
                    struct cn_endpoint *seen);

/* Counts a new flow, and gives it `size` bytes from the stack's budget, so that --max-memory bounds
 * both. Logs, and returns NULL, if there is no room. */
void *context_begin_flow(struct context *context, size_t size);
void context_end_flow(struct context *context, void *flow);

void context_lack_descriptors(struct context *context);

/* A non-blocking socket from which to reach `to`. Returns -1 with errno set. */
int context_socket(struct context *context, const union socket_address *to, int type, int protocol);

/* The same, connected or connecting. */
int context_connect(struct context *context, const union socket_address *to, int type, uint8_t tos);

/* Whether what seems to be the guest's flow is one of our own, routed back. That is logged. */
bool context_is_own_flow(struct context *context, int protocol, const struct cn_endpoint *from,
                         const struct cn_endpoint *to);
bool context_is_own_connection(struct context *context, const cn_tcp *tcp);

/* The host's /etc/hosts, as it is in this turn. */
const struct hosts_file *context_hosts(struct context *context);

/* Reads the host's file if it has changed, and puts any name servers of the options in its place.
 */
void context_refresh_resolv_conf(struct context *context);

/* The host's search domains, with blanks between them, if the guest is to have them. */
const char *context_search_list(struct context *context);

void context_send_datagram(struct context *context, const struct cn_datagram *datagram);

/* Says, once for each port, that a published port has found nobody there. */
void context_hint_closed_port(struct context *context, const struct cn_endpoint *guest);

/* A complaint that a guest or a peer can provoke: 20 at once, and then one a second. */
__attribute__((format(printf, 2, 3))) void context_log(struct context *context, const char *format,
                                                       ...);

#endif
