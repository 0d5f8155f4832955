#include "gateway/policy/fake_ip.h"

#include <ctype.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { HOSTS_IN_A_BYTE = 128 }; /* .1 to .128, so that none looks like a broadcast address */

struct fake_ip {
    char *name;
};

static int compare_names(const void *a, const void *b)
{
    return strcasecmp(((const struct fake_ip *)a)->name, ((const struct fake_ip *)b)->name);
}

/* The proxy would read a number as an address, and "localhost" as itself; either would get round
 * the policy. Other characters could end the request early. */
static bool may_be_asked_for(const char *name)
{
    const char *dot = strrchr(name, '.'), *last = dot ? dot + 1 : name;
    for (const char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("-_.", *at))
            return false;
    static const char *const itself[] = {"localhost", "localdomain", "ip6-localhost",
                                         "ip6-loopback"};
    for (size_t i = 0; i < sizeof itself / sizeof *itself; i++)
        if (strncasecmp(last, itself[i], strlen(itself[i])) == 0)
            return false;
    return isalpha((unsigned char)*last);
}

static void forget(struct fake_ips *fake_ips, struct fake_ip *fake_ip)
{
    if (fake_ip->name)
        tdelete(fake_ip, &fake_ips->by_name, compare_names);
    free(fake_ip->name);
    fake_ip->name = NULL;
}

static struct fake_ip *add(struct fake_ips *fake_ips, const char *name)
{
    if (!fake_ips->all && !(fake_ips->all = calloc(MOST_FAKE_IPS, sizeof *fake_ips->all)))
        return NULL;
    struct fake_ip *fake_ip = &fake_ips->all[second_chance_take(&fake_ips->ring)];
    forget(fake_ips, fake_ip);
    return (fake_ip->name = strdup(name)) && tsearch(fake_ip, &fake_ips->by_name, compare_names)
               ? fake_ip
               : NULL;
}

bool fake_ip_for(struct fake_ips *fake_ips, const char *name, struct cn_address *address)
{
    struct fake_ip **found =
        tfind(&(struct fake_ip){.name = (char *)name}, &fake_ips->by_name, compare_names);
    const struct fake_ip *fake_ip = found                    ? *found
                                    : may_be_asked_for(name) ? add(fake_ips, name)
                                                             : NULL;
    if (!fake_ip)
        return false;
    size_t index = (size_t)(fake_ip - fake_ips->all);
    if (found)
        second_chance_note_use(&fake_ips->ring, index);
    *address = cn_ipv4(198, 18, (uint8_t)(index / HOSTS_IN_A_BYTE),
                       (uint8_t)(1 + index % HOSTS_IN_A_BYTE));
    return true;
}

bool is_fake_ip(const struct cn_address *address)
{
    return cn_address_in_prefix(address, &(struct cn_address){CN_IPV4, {198, 18}}, 15);
}

const char *fake_ip_name(const struct fake_ips *fake_ips, const struct cn_address *address)
{
    const uint8_t *bytes = address->bytes;
    size_t index = (size_t)bytes[2] * HOSTS_IN_A_BYTE + bytes[3] - 1;
    bool ours = fake_ips->all && is_fake_ip(address) && bytes[1] == 18 && bytes[3] >= 1 &&
                bytes[3] <= HOSTS_IN_A_BYTE && index < MOST_FAKE_IPS;
    return ours ? fake_ips->all[index].name : NULL;
}

void fake_ips_free(struct fake_ips *fake_ips)
{
    for (size_t i = 0; fake_ips->all && i < MOST_FAKE_IPS; i++)
        forget(fake_ips, &fake_ips->all[i]);
    free(fake_ips->all);
}
