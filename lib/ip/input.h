/* From a frame to a datagram. */
#ifndef IP_INPUT_H
#define IP_INPUT_H

#include "ip/datagram.h"

/* True if the frame gives a whole datagram that is addressed to us. Whatever the result, call
 * ip_input_done afterwards. */
bool ip_input(cn_interface *iface, const struct cn_frame *frame, struct datagram *datagram);

static inline void ip_input_done(struct datagram *datagram)
{
    if (datagram->reassembled)
        buffer_drop(datagram->reassembled);
}

#endif
