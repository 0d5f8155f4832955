/* A gateway routes by network, splits what is too long for the next one, never reassembles, and
 * keeps accounts (Cerf and Kahn, "The Gateway Notion"). */
#ifndef EARLY_GATEWAY_H
#define EARLY_GATEWAY_H

#include "early/node.h"

/* Where a packet for someone else goes on; NULL, after counting why, if it does not. */
cn_early_net *gateway_way_on(const cn_early_net *in, const struct cn_early_address *destination);

/* Sends the packet on, in pieces if need be. False if it is too long, and cannot be split. */
bool gateway_pass(cn_early_net *in, cn_early_net *out, const struct parcel *parcel);

/* The whole internet layer of 1974 and 1978, which have no time to live and no header checksum. */
bool gateway_admit(cn_early_net *in, const struct parcel *parcel);

void gateway_forget_accounts(cn_early_net *net);

#endif
