/* Addresses that stand in for names, so that the names can be given to a proxy unresolved. They are
 * from 198.18.0.0/15, which is set aside for tests (RFC 2544) and routed nowhere. */
#ifndef GATEWAY_POLICY_FAKE_IP_H
#define GATEWAY_POLICY_FAKE_IP_H

#include "gateway/policy/second_chance.h"

#include <catenet/address.h>

enum { MOST_STAND_INS = SECOND_CHANCE_PLACES };

/* Zeroed, it is empty. */
struct stand_ins {
    void *by_name;        /* a tsearch tree */
    struct stand_in *all; /* by address */
    struct second_chance ring;
};

/* False if it is not a name that a proxy may be asked for, or memory is short. */
bool stand_in_for(struct stand_ins *stand_ins, const char *name, struct cn_address *address);

bool is_stand_in(const struct cn_address *address);

/* NULL if we have not given that address out. */
const char *stand_in_name(const struct stand_ins *stand_ins, const struct cn_address *address);

void stand_ins_free(struct stand_ins *stand_ins);

#endif
