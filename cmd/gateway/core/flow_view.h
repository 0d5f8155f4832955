/* A flow, as `catenet status` lists it. */
#ifndef GATEWAY_CORE_FLOW_VIEW_H
#define GATEWAY_CORE_FLOW_VIEW_H

#include <catenet/address.h>

struct flow_view {
    const char *protocol;
    struct cn_endpoint guest, far_end; /* for datagrams, the latest far end */
    const cn_tcp *tcp; /* our end of the guest's connection; NULL if our stack has none */
};

typedef void flow_visitor(void *context, const struct flow_view *flow);

#endif
