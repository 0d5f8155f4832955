/* UDP (RFC 768, RFC 1122 4.1). */
#ifndef UDP_UDP_H
#define UDP_UDP_H

#include "ip/binding.h"
#include "ip/datagram.h"

#include <catenet/udp.h>

struct udp_layer {
    struct binding_table sockets;
    size_t queued_bytes; /* in all sockets */
    cn_udp *icmp;        /* the ICMP socket, which is not in that table */
};

void udp_layer_init(struct udp_layer *layer, struct ip_layer *ip);
void udp_layer_destroy(struct udp_layer *layer);
void udp_forget_interface(struct udp_layer *layer, const cn_interface *iface);

enum cn_error udp_open(struct udp_layer *layer, const struct cn_endpoint *local,
                       const struct cn_udp_options *options, cn_udp **udp);

cn_udp *udp_of_event(struct event_source *source);

void udp_input(struct udp_layer *layer, const struct datagram *datagram);
void udp_input_icmp(struct udp_layer *layer, const struct datagram *datagram);
void udp_report(struct udp_layer *layer, const struct ip_report *report);

#endif
