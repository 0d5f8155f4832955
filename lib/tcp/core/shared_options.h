/* Most connections have the same options as many others, so they share one counted copy. */
#ifndef TCP_CORE_SHARED_OPTIONS_H
#define TCP_CORE_SHARED_OPTIONS_H

#include "tcp/core/layer.h"

#include <catenet/tcp.h>

/* A copy of options that have been through options_import. NULL without memory. */
const struct cn_tcp_options *options_share(struct tcp_layer *layer,
                                           const struct cn_tcp_options *options);

/* NULL is ignored. */
void options_unshare(struct tcp_layer *layer, const struct cn_tcp_options *options);

#endif
