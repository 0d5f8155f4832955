/* Reassembly of IP fragments (RFC 791 3.2, RFC 8200 4.5). */
#ifndef IP_REASSEMBLY_H
#define IP_REASSEMBLY_H

#include "ip/datagram.h"

void reassembly_init(struct ip_layer *ip);

/* Takes a fragment. If that was the last one missing, returns the whole packet, which fills the
 * buffer. */
struct cn_buffer *reassembly_add(const struct datagram *fragment);

void reassembly_forget_interface(const cn_interface *iface);

#endif
