#include "report/names.h"

#include "base/address.h"
#include "base/util.h"

#include <arpa/nameser.h>
#include <stdio.h>

/* An address goes by the name in the question, which the user knows, not by the end of its CNAMEs.
 */
void names_learn(struct names *names, const uint8_t *reply, size_t length)
{
    ns_msg message;
    ns_rr question, answer;
    if (ns_initparse(reply, (int)length, &message) || ns_parserr(&message, ns_s_qd, 0, &question))
        return;
    for (int i = 0; ns_parserr(&message, ns_s_an, i, &answer) == 0; i++) {
        bool ipv4 = ns_rr_type(answer) == ns_t_a && ns_rr_rdlen(answer) == NS_INADDRSZ;
        if (!ipv4 && (ns_rr_type(answer) != ns_t_aaaa || ns_rr_rdlen(answer) != NS_IN6ADDRSZ))
            continue;
        struct name *name = &names->all[names->learned++ % NAMES_KEPT];
        address_load(&name->address, ipv4 ? CN_IPV4 : CN_IPV6, ns_rr_rdata(answer));
        (void)snprintf(name->text, sizeof name->text, "%.*s", NAME_SIZE - 1, ns_rr_name(question));
    }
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
