/* Fake IP addresses, which stand for names, so that the names can be given to a proxy unresolved.
 * They are from 198.18.0.0/15, which is set aside for tests (RFC 2544) and routed nowhere. */
#ifndef GATEWAY_POLICY_FAKE_IP_H
#define GATEWAY_POLICY_FAKE_IP_H

#include "gateway/policy/second_chance.h"

#include <catenet/address.h>

enum { MOST_FAKE_IPS = SECOND_CHANCE_PLACES };

/* Zeroed, it is empty. */
struct fake_ips {
    void *by_name;       /* a tsearch tree */
    struct fake_ip *all; /* by address */
    struct second_chance ring;
};

/* False if it is not a name that a proxy may be asked for, or memory is short. */
bool fake_ip_for(struct fake_ips *fake_ips, const char *name, struct cn_address *address);

bool is_fake_ip(const struct cn_address *address);

/* NULL if we have not given that address out. */
const char *fake_ip_name(const struct fake_ips *fake_ips, const struct cn_address *address);

void fake_ips_free(struct fake_ips *fake_ips);

#endif
