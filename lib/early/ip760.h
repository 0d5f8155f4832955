/* The internet module of RFC 760: time to live, source and return routes, and error reports. */
#ifndef EARLY_IP760_H
#define EARLY_IP760_H

#include "early/node.h"

/* As `admit` in struct dialect. */
bool ip760_admit(cn_early_net *in, const struct parcel *parcel);

#endif
