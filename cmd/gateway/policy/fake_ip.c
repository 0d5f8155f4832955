#include "gateway/policy/fake_ip.h"

#include <ctype.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { HOSTS_IN_A_BYTE = 128 }; /* .1 to .128, so that none looks like a broadcast address */

struct stand_in {
    char *name;
};

static int compare_names(const void *a, const void *b)
{
    return strcasecmp(((const struct stand_in *)a)->name, ((const struct stand_in *)b)->name);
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

static void forget(struct stand_ins *stand_ins, struct stand_in *stand_in)
{
    if (stand_in->name)
        tdelete(stand_in, &stand_ins->by_name, compare_names);
    free(stand_in->name);
    stand_in->name = NULL;
}

static struct stand_in *add(struct stand_ins *stand_ins, const char *name)
{
    if (!stand_ins->all && !(stand_ins->all = calloc(MOST_STAND_INS, sizeof *stand_ins->all)))
        return NULL;
    struct stand_in *stand_in = &stand_ins->all[second_chance_take(&stand_ins->ring)];
    forget(stand_ins, stand_in);
    return (stand_in->name = strdup(name)) && tsearch(stand_in, &stand_ins->by_name, compare_names)
               ? stand_in
               : NULL;
}

bool stand_in_for(struct stand_ins *stand_ins, const char *name, struct cn_address *address)
{
    struct stand_in **found =
        tfind(&(struct stand_in){.name = (char *)name}, &stand_ins->by_name, compare_names);
    const struct stand_in *stand_in = found                    ? *found
                                      : may_be_asked_for(name) ? add(stand_ins, name)
                                                               : NULL;
    if (!stand_in)
        return false;
    size_t index = (size_t)(stand_in - stand_ins->all);
    if (found)
        second_chance_note_use(&stand_ins->ring, index);
    *address = cn_ipv4(198, 18, (uint8_t)(index / HOSTS_IN_A_BYTE),
                       (uint8_t)(1 + index % HOSTS_IN_A_BYTE));
    return true;
}

bool is_stand_in(const struct cn_address *address)
{
    return cn_address_in_prefix(address, &(struct cn_address){CN_IPV4, {198, 18}}, 15);
}

const char *stand_in_name(const struct stand_ins *stand_ins, const struct cn_address *address)
{
    const uint8_t *bytes = address->bytes;
    size_t index = (size_t)bytes[2] * HOSTS_IN_A_BYTE + bytes[3] - 1;
    bool ours = stand_ins->all && is_stand_in(address) && bytes[1] == 18 && bytes[3] >= 1 &&
                bytes[3] <= HOSTS_IN_A_BYTE && index < MOST_STAND_INS;
    return ours ? stand_ins->all[index].name : NULL;
}

void stand_ins_free(struct stand_ins *stand_ins)
{
    for (size_t i = 0; stand_ins->all && i < MOST_STAND_INS; i++)
        forget(stand_ins, &stand_ins->all[i]);
    free(stand_ins->all);
}
