/* The link to a guest in a network namespace. A process inside makes it, and hands it out over a
 * channel (host/channel.h). */
#ifndef LINK_GUEST_LINK_H
#define LINK_GUEST_LINK_H

#include "link/device.h"

enum link_kind { LINK_ANY, LINK_TAP, LINK_VETH }; /* LINK_ANY is TAP if it can be had */

/* Inside. Complains on failure. */
bool guest_link_make(enum link_kind kind, const char *name, int channel);

/* Outside. NULL on failure, of which one side has complained. */
struct device *guest_link_receive(int channel);

#endif
