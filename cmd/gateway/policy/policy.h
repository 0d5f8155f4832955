/* Where the guest may go. A rule that denies wins over any that allows; and if any rule allows, all
 * that none allows is denied. */
#ifndef GATEWAY_POLICY_POLICY_H
#define GATEWAY_POLICY_POLICY_H

#include "gateway/policy/second_chance.h"

#include <catenet/address.h>

enum { MOST_RULES = 256, HOST_NAME_SIZE = 254, MOST_LEARNED = SECOND_CHANCE_PLACES };

struct rule {
    enum { ANY_HOST, NETWORK, NAME, SUBDOMAINS } kind;
    bool allows;
    uint8_t prefix_length;
    struct cn_address prefix;
    const char *name;               /* in any letter case */
    size_t name_length;             /* it does not end with a zero */
    uint16_t first_port, last_port; /* port 0 stands for ping */
};

/* Zeroed, it allows everything. */
struct policy {
    struct rule rules[MOST_RULES];
    size_t count;
    bool has_allow;
};

/* Which rules' names our resolver has given each address for. Zeroed, it is empty. */
struct learned {
    void *by_address; /* a tsearch tree */
    struct learned_address *all;
    struct second_chance ring;
};

/* Whether it is not on the public Internet (RFC 6890), nor is what it is translated to. */
bool address_is_private(const struct cn_address *address);

/* Whether a query for the name may leave. */
bool policy_allows_query(const struct policy *policy, const char *name);

/* For a flow that a proxy is asked for by name. */
bool policy_allows_name(const struct policy *policy, const char *name, uint16_t port);

/* A flow to an address may leave if it is granted and is not denied. */
bool policy_grants(const struct policy *policy, const struct learned *learned,
                   const struct cn_address *address, uint16_t port);
bool policy_denies(const struct policy *policy, const struct learned *learned,
                   const struct cn_address *address, uint16_t port);

void policy_learn(const struct policy *policy, struct learned *learned, const char *name,
                  const struct cn_address *address);
void learned_free(struct learned *learned);

#endif
