/* What one ACK has told the sender, gathered by ack.c for the algorithms that act on it. */
#ifndef TCP_RECOVERY_ACK_INFO_H
#define TCP_RECOVERY_ACK_INFO_H

#include "tcp/core/flight.h"
#include "tcp/core/segment.h"

#include <catenet/congestion.h>

struct ack_info {
    const struct segment *seg; /* NULL when a timer runs the same steps */
    uint32_t advanced;         /* how far SND.UNA has moved */
    uint32_t advanced_resent;  /* of that, what had been retransmitted and not SACKed */
    uint32_t resent;           /* of all that it delivers, what had been retransmitted */
    bool repeats;              /* the last ACK and its window, with no data */
    bool is_duplicate;         /* as RFC 5681 2 defines it */
    bool has_dsack;
    struct sack_block dsack;
    uint32_t prior_fack;
    uint32_t rack_rtt; /* of the part sent last that RACK can trust, or 0 */
    struct cn_delivery delivery;
    struct arrived latest; /* the part sent last, if delivery.acked is not 0 */
    uint32_t delivered;    /* DeliveredData of RFC 9937, which is estimated if there is no SACK */

    bool found_loss;
    bool found_fresh_loss; /* of something sent since the window was last reduced */
    bool lost_mtu_probe;
};

#endif
