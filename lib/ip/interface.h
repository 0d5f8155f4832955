/* The life of the IP layer and of its interfaces. */
#ifndef IP_INTERFACE_H
#define IP_INTERFACE_H

#include "ip/layer.h"

/* `ip` must be zeroed. */
void ip_layer_init(struct ip_layer *ip, struct runtime *runtime, bool source_routes);
void ip_layer_destroy(struct ip_layer *ip);

enum cn_error interface_add(struct ip_layer *ip, const struct cn_interface_options *options,
                            cn_interface **iface);
void interface_remove(cn_interface *iface);

#endif
