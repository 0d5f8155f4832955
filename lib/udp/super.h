/* Sending a super-datagram: whole if the link cuts UDP (USO), and otherwise cut here. */
#ifndef UDP_SUPER_H
#define UDP_SUPER_H

#include "ip/layer.h"
#include "wire/ip.h"

#include <catenet/udp.h>

/* For one that has been checked. Fails as cn_udp_send does. */
enum cn_error udp_send_super(struct ip_layer *ip, const struct ip_header *header,
                             const struct cn_datagram *datagram);

#endif
