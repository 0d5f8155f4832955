#include "report/names.h"

#include "base/util.h"
#include "dns/message.h"

#include <stdio.h>

static void learn(void *context, const char *text, const struct cn_address *address)
{
    struct names *names = context;
    struct name *name = &names->all[names->learned++ % NAMES_KEPT];
    name->address = *address;
    (void)snprintf(name->text, sizeof name->text, "%.*s", NAME_SIZE - 1, text);
}

/* An address goes by the name in the question, which the user knows, and not by its aliases. */
void names_learn(struct names *names, const uint8_t *reply, size_t length)
{
    char asked[NS_MAXDNAME];
    if (dns_name_read(reply, length, NS_HFIXEDSZ, asked))
        dns_visit_addresses(reply, length, asked, learn, names);
}

const char *names_find(const struct names *names, const struct cn_address *address)
{
    for (size_t age = 1; age <= min_size(names->learned, NAMES_KEPT); age++) {
        const struct name *name = &names->all[(names->learned - age) % NAMES_KEPT];
        if (cn_address_equal(&name->address, address))
            return name->text;
    }
    return "";
}
