/* NAT mappings for UDP and ping: each of the guest's sockets gets one socket on the host, whoever
 * it talks to (RFC 4787). */
#ifndef GATEWAY_UDP_MAPPINGS_H
#define GATEWAY_UDP_MAPPINGS_H

#include "base/list.h"
#include "gateway/core/context.h"
#include "gateway/core/flow_view.h"
#include "os/datagram.h"

struct udp_mappings {
    struct context *context;
    void *by_guest;              /* a tsearch tree of mappings */
    struct list ordinary, brief; /* the longest unused first */
};

void udp_mappings_init(struct udp_mappings *table, struct context *context);
void udp_mappings_close(struct udp_mappings *table);

/* Each forwards something that the guest has sent, and returns what to tell it if that fails.
 * UDP may be a super-datagram, of which none has then been sent. */
enum cn_error udp_mappings_send(struct udp_mappings *table, const struct cn_datagram *datagram);
enum cn_error udp_mappings_ping(struct udp_mappings *table, const struct cn_datagram *echo);

/* For a server that answers a published port's client from another port, as TFTP does. Neither the
 * policy nor the proxy has a say, and nobody else is heard on that socket. */
enum cn_error udp_mappings_send_to_client(struct udp_mappings *table,
                                          const struct cn_datagram *datagram,
                                          const struct datagram_route *client);

void udp_mappings_expire(struct udp_mappings *table);
cn_time udp_mappings_deadline(const struct udp_mappings *table);

void udp_mappings_visit(const struct udp_mappings *table, flow_visitor *visit, void *context);

#endif
