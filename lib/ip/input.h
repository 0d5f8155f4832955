/* From a frame to a datagram. */
#ifndef IP_INPUT_H
#define IP_INPUT_H

#include "ip/datagram.h"

/* True if the frame gives a whole datagram that is addressed to us. Whatever the result, call
 * ip_input_done afterwards. */
bool ip_input(cn_interface *iface, const struct cn_frame *frame, struct datagram *datagram);

/* For a fast path: the IP packet in a frame that is addressed to this interface alone. False for
 * any other frame. Nothing is counted. */
bool ip_unwrap(const cn_interface *iface, const struct cn_frame *frame, struct payload *packet);

/* For a fast path: whether ip_input would hand up this flow's packets, as from one host to one of
 * our own. The answer holds while `ip->generation` does. */
bool ip_admits(const cn_interface *iface, const struct flow *flow);

static inline void ip_input_done(struct datagram *datagram)
{
    if (datagram->reassembled)
        buffer_drop(datagram->reassembled);
}

#endif
