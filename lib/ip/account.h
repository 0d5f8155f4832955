/* A gateway's accounts, one for each pair of networks that it has carried traffic between. */
#ifndef IP_ACCOUNT_H
#define IP_ACCOUNT_H

#include "ip/layer.h"

#include <catenet/forwarding.h>

/* The account of the traffic from one interface to another, which is opened if need be. NULL if
 * memory is short. */
struct cn_account *account_between(cn_interface *from, const cn_interface *to);

void account_forget_interface(const cn_interface *iface);

#endif
