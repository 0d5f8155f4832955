/* What the parts of the gateway share. */
#ifndef GATEWAY_CONTEXT_H
#define GATEWAY_CONTEXT_H

#include "gateway/network.h"
#include "gateway/shaper.h"
#include "host/loop.h"
#include "report/recorder.h"

#include <catenet/catenet.h>

struct context {
    struct loop *loop;
    cn_stack *stack;
    struct network network;
    struct resolv_conf resolv_conf;
    struct shaper shaper;
    struct recorder *recorder; /* may be NULL */
};

/* Where the guest's DNS queries go, by the host's resolv.conf as it is now. */
static inline union socket_address context_name_server(struct context *context)
{
    resolv_conf_refresh(&context->resolv_conf);
    return context->resolv_conf.servers[0];
}

#endif
