/* ICMP errors for the guest that come from, or in the name of, a router on the way. */
#ifndef GATEWAY_CORE_ICMP_ERROR_H
#define GATEWAY_CORE_ICMP_ERROR_H

#include "gateway/core/context.h"
#include "wire/icmp.h"

/* What an error quotes of the guest's packet. */
struct quotation {
    struct cn_address guest, far_end;
    uint8_t protocol;
    uint8_t transport[8];
};

/* With a NULL `from`, it comes from the gateway. */
void icmp_error_send(struct context *context, const struct cn_address *from,
                     const struct icmp_header *error, const struct quotation *cause);

#endif
