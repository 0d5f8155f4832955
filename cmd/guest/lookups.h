/* How the program of `catenet run` looks names up: its own resolv.conf, and, where rules or a proxy
 * must see every name, no way round our resolver. It can use addresses without any of this, so a
 * failure is only reported. */
#ifndef GUEST_LOOKUPS_H
#define GUEST_LOOKUPS_H

#include "gateway/core/options.h"

/* Covers what is not yet covered in the guest's mount namespace, of which `namespace` is a
 * descriptor. Returns a new listener for nscd's clients, or -1. */
int guest_lookups_provide(const struct gateway_options *options, int namespace, bool is_first);

#endif
