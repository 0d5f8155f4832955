#include "flags/forward_values.h"

#include "flags/address_values.h"
#include "flags/values.h"
#include "os/log.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_FORWARD_RULES = 1 << 17 };

/* Ports that a SPEC names stay, and those that it excludes go, whatever their order. */
struct spec {
    struct forward_rule common; /* its address and interface */
    struct forward_rules named;
    struct port_set excluded;
    bool has_all, has_auto;
    struct cn_address all_to;
};

static bool add_rule(struct forward_rules *rules, const struct forward_rule *rule)
{
    if (rules->count == MOST_FORWARD_RULES)
        return complain("there can be at most %d ranges of ports", MOST_FORWARD_RULES);
    if (!(rules->count & (rules->count - 1))) { /* it is full at each power of two */
        struct forward_rule *larger = realloc(rules->each, (2 * rules->count + 1) * sizeof *rule);
        if (!larger)
            return complain("out of memory");
        rules->each = larger;
    }
    rules->each[rules->count++] = *rule;
    return true;
}

static bool read_address(char *text, struct cn_address *address)
{
    return cn_address_parse(without_brackets(trim(text)), address) == CN_OK;
}

/* The first slash may be that of a target, which follows ports or "all". Returns the items, or NULL
 * if what comes before them is malformed. */
static char *read_listener(char *text, struct forward_rule *rule)
{
    char *slash = strchr(text, '/'), before[LONGEST_VALUE];
    if (!slash || (size_t)(slash - text) >= sizeof before)
        return text;
    *(char *)mempcpy(before, text, (size_t)(slash - text)) = '\0';
    char *iface = before, *address = trim(strsep(&iface, "%"));
    if (!iface)
        return read_address(address, &rule->address) ? slash + 1 : text;
    iface = trim(iface);
    if (!*iface || strlen(iface) >= sizeof rule->iface ||
        (*address && !read_address(address, &rule->address)))
        return NULL;
    memcpy(rule->iface, iface, strlen(iface));
    return slash + 1;
}

/* [TOADDR/]P[-Q], or TOADDR. */
static bool read_target(char *text, struct forward_rule *rule)
{
    char *ports = strrchr(text, '/');
    uint16_t last;
    if (ports)
        *ports++ = '\0';
    else if (!strpbrk(text, ".:"))
        ports = text;
    if (ports != text && !read_address(text, &rule->to_address))
        return false;
    return !ports || (read_ports(trim(ports), &rule->to, &last) &&
                      last - rule->to == rule->last - rule->first);
}

static bool read_item(char *target, struct spec *spec)
{
    char *item = trim(strsep(&target, ":"));
    struct forward_rule rule = spec->common;
    if (is_word(item, "auto"))
        return spec->has_auto = !target;
    if (is_word(item, "all"))
        return spec->has_all = !target || read_address(target, &spec->all_to);
    if (!read_ports(trim(item + (*item == '~')), &rule.first, &rule.last))
        return false;
    rule.to = rule.first;
    if (*item != '~')
        return (!target || read_target(target, &rule)) && add_rule(&spec->named, &rule);
    for (uint32_t port = rule.first; port <= rule.last; port++)
        port_set_add(&spec->excluded, (uint16_t)port);
    return !target;
}

/* A rule for each run of its ports that is not excluded. */
static bool add_what_stays(struct forward_rules *rules, const struct forward_rule *whole,
                           const struct port_set *excluded)
{
    for (uint32_t first = whole->first, end; first <= whole->last; first = end + 1) {
        for (end = first; end <= whole->last && !port_set_has(excluded, (uint16_t)end);)
            end++;
        struct forward_rule run = *whole;
        run.first = (uint16_t)first;
        run.last = (uint16_t)(end - 1);
        run.to = (uint16_t)(whole->to + first - whole->first);
        if (end > first && !add_rule(rules, &run))
            return false;
    }
    return true;
}

/* All ports but the ephemeral ones, which clients need. A TCP server may be found on those too; but
 * a UDP socket there is most likely a client's. */
static bool add_all(struct forward_rules *rules, const struct spec *spec)
{
    struct port_set excluded = spec->excluded;
    struct forward_rule rule = spec->common;
    uint16_t first, last;
    rule.kind = spec->has_auto ? FORWARD_LISTENING : FORWARD_FREE;
    rule.first = rule.to = 1;
    rule.last = UINT16_MAX;
    rule.to_address = spec->all_to;
    ephemeral_ports(&first, &last);
    for (uint32_t port = first; port <= last && (rule.udp || !spec->has_auto); port++)
        port_set_add(&excluded, (uint16_t)port);
    return add_what_stays(rules, &rule, &excluded);
}

static bool add_spec(const char *what, struct forward_rules *rules, const struct spec *spec)
{
    for (size_t i = 0; i < spec->named.count; i++) {
        struct forward_rule rule = spec->named.each[i];
        if (spec->has_auto && rule.to != rule.first)
            return complain("%s: with 'auto', a port must lead to the same number", what);
        rule.kind = spec->has_auto ? FORWARD_LISTENING : FORWARD_EACH;
        if (!add_what_stays(rules, &rule, &spec->excluded))
            return false;
    }
    if (spec->named.count && !spec->has_all)
        return true;
    return add_all(rules, spec);
}

bool parse_forwards(const char *what, const char *text, const struct forward_rule *kind,
                    struct forward_rules *rules)
{
    struct spec spec = {.common = {.udp = kind->udp, .from_guest = kind->from_guest}};
    char *copy = strdup(text), *rest = copy ? read_listener(copy, &spec.common) : NULL;
    const char *fault = rest ? NULL : text;
    for (char *item; !fault && (item = strsep(&rest, ","));)
        if (!read_item(item, &spec))
            fault = text + (item - copy);
    bool good = fault ? complain("%s: '%.*s' is not a port, a range or a word of pasta's, as in "
                                 "8080:80, 127.0.0.1/7000-7009,~7005, %%eth0/22, all, auto or none",
                                 what, (int)strcspn(fault, ","), fault)
                      : add_spec(what, rules, &spec);
    free(spec.named.each);
    free(copy);
    return good;
}
