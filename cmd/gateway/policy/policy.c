#include "gateway/policy/policy.h"

#include "base/util.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct learned_address {
    struct cn_address address;
    uint8_t rules[MOST_RULES / 8];
};

struct prefix {
    struct cn_address address;
    uint8_t length;
};

static bool covers_name(const struct rule *rule, const char *name)
{
    size_t length = strlen(name), extra = length - rule->name_length;
    if (rule->kind == ANY_HOST || rule->kind == NETWORK)
        return rule->kind == ANY_HOST;
    if (length < rule->name_length || strncasecmp(name + extra, rule->name, rule->name_length) != 0)
        return false;
    return rule->kind == NAME ? extra == 0 : extra > 1 && name[extra - 1] == '.';
}

static bool covers_port(const struct rule *rule, uint16_t port)
{
    return port >= rule->first_port && port <= rule->last_port;
}

/* A backslash is how a dot within a label is written, and would pass for the end of one. */
bool policy_allows_query(const struct policy *policy, const char *name)
{
    bool allowed = !policy->has_allow;
    for (const struct rule *rule = policy->rules; rule < policy->rules + policy->count; rule++) {
        if (!covers_name(rule, name))
            continue;
        if (!rule->allows && covers_port(rule, 0) && covers_port(rule, UINT16_MAX))
            return false;
        allowed |= rule->allows && !strchr(name, '\\');
    }
    return allowed;
}

bool policy_allows_name(const struct policy *policy, const char *name, uint16_t port)
{
    bool allowed = !policy->has_allow;
    for (const struct rule *rule = policy->rules; rule < policy->rules + policy->count; rule++) {
        if (!covers_name(rule, name) || !covers_port(rule, port))
            continue;
        if (!rule->allows)
            return false;
        allowed = true;
    }
    return allowed;
}

/* The IPv4 host that a translator or a tunnel would take it to; otherwise the address itself. */
static struct cn_address unwrap(const struct cn_address *address)
{
    static const struct {
        struct prefix prefix;
        uint8_t at;
    } wrappers[] = {
        {{{CN_IPV6, {0, 0x64, 0xff, 0x9b}}, 96}, 12},      /* NAT64, RFC 6052 */
        {{{CN_IPV6, {[10] = 0xff, [11] = 0xff}}, 96}, 12}, /* mapped, RFC 4291 */
        {{{CN_IPV6, {0x20, 0x02}}, 16}, 2},                /* 6to4, RFC 3056 */
    };
    for (size_t i = 0; i < COUNT_OF(wrappers); i++) {
        const uint8_t *ipv4 = address->bytes + wrappers[i].at;
        if (cn_address_in_prefix(address, &wrappers[i].prefix.address, wrappers[i].prefix.length))
            return cn_ipv4(ipv4[0], ipv4[1], ipv4[2], ipv4[3]);
    }
    return *address;
}

bool address_is_private(const struct cn_address *address)
{
    static const struct prefix prefixes[] = {
        {{CN_IPV4, {0}}, 8},          {{CN_IPV4, {10}}, 8},        {{CN_IPV4, {100, 64}}, 10},
        {{CN_IPV4, {127}}, 8},        {{CN_IPV4, {169, 254}}, 16}, {{CN_IPV4, {172, 16}}, 12},
        {{CN_IPV4, {192, 0, 0}}, 24}, {{CN_IPV4, {192, 168}}, 16}, {{CN_IPV4, {198, 18}}, 15},
        {{CN_IPV4, {224}}, 3},
    };
    static const struct cn_address global_unicast = {CN_IPV6, {0x20}};
    struct cn_address real = unwrap(address);
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (cn_address_in_prefix(&real, &prefixes[i].address, prefixes[i].length))
            return true;
    return real.family == CN_IPV6 && !cn_address_in_prefix(&real, &global_unicast, 3);
}

static int compare_addresses(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct cn_address));
}

static struct learned_address *find(const struct learned *learned, const struct cn_address *address)
{
    struct learned_address **found = tfind(address, &learned->by_address, compare_addresses);
    return found ? *found : NULL;
}

static bool covers_address(const struct policy *policy, const struct rule *rule,
                           const struct learned *learned, const struct cn_address *address)
{
    if (rule->kind == ANY_HOST || rule->kind == NETWORK)
        return rule->kind == ANY_HOST ||
               cn_address_in_prefix(address, &rule->prefix, rule->prefix_length);
    size_t index = (size_t)(rule - policy->rules);
    const struct learned_address *known = find(learned, address);
    return known && known->rules[index / 8] & 1U << index % 8;
}

bool policy_denies(const struct policy *policy, const struct learned *learned,
                   const struct cn_address *address, uint16_t port)
{
    for (const struct rule *rule = policy->rules; rule < policy->rules + policy->count; rule++) {
        struct cn_address inner = unwrap(address);
        if (!rule->allows && covers_port(rule, port) &&
            (covers_address(policy, rule, learned, address) ||
             covers_address(policy, rule, learned, &inner)))
            return true;
    }
    return false;
}

/* Whoever runs a name's servers chooses its addresses, and must not choose private ones. */
bool policy_grants(const struct policy *policy, const struct learned *learned,
                   const struct cn_address *address, uint16_t port)
{
    for (const struct rule *rule = policy->rules; rule < policy->rules + policy->count; rule++) {
        bool by_name = rule->kind == NAME || rule->kind == SUBDOMAINS;
        if (rule->allows && covers_port(rule, port) &&
            covers_address(policy, rule, learned, address) &&
            !(by_name && address_is_private(address)))
            return true;
    }
    return !policy->has_allow;
}

static struct learned_address *add(struct learned *learned, const struct cn_address *address)
{
    if (!learned->all && !(learned->all = calloc(MOST_LEARNED, sizeof *learned->all)))
        return NULL;
    struct learned_address *known = &learned->all[second_chance_take(&learned->ring)];
    if (find(learned, &known->address) == known)
        tdelete(known, &learned->by_address, compare_addresses);
    *known = (struct learned_address){.address = *address};
    return tsearch(known, &learned->by_address, compare_addresses) ? known : NULL;
}

void policy_learn(const struct policy *policy, struct learned *learned, const char *name,
                  const struct cn_address *address)
{
    struct learned_address *known = find(learned, address);
    if (known)
        second_chance_note_use(&learned->ring, (size_t)(known - learned->all));
    for (size_t i = 0; i < policy->count; i++)
        if (policy->rules[i].kind != ANY_HOST && covers_name(&policy->rules[i], name) &&
            (known || (known = add(learned, address))))
            known->rules[i / 8] |= (uint8_t)(1U << i % 8);
}

static void leave_alone(void *member)
{
    (void)member;
}

void learned_free(struct learned *learned)
{
    tdestroy(learned->by_address, leave_alone);
    free(learned->all);
}
