#include "gateway/dns/local_names.h"

#include "base/address.h"

#include <string.h>

/* As for the host's own programs, a name that is there has no addresses but those. */
static bool answer_addresses(const struct hosts_file *hosts, const struct question *question,
                             struct own_reply *reply)
{
    enum cn_family family = question->type == ns_t_a ? CN_IPV4 : CN_IPV6;
    struct hosts_range found = hosts_file_find_name(hosts, question->name);
    for (size_t i = 0; i < found.count; i++) {
        const struct cn_address *address = &found.first[i].address;
        if (address->family == family)
            dns_add_answer(reply, question->type, address->bytes, address_size(address));
    }
    return found.count > 0;
}

static bool answer_name(const struct hosts_file *hosts, const struct question *question,
                        struct own_reply *reply)
{
    struct cn_address address;
    uint8_t name[NS_MAXCDNAME];
    if (!dns_name_to_address(question->name, &address))
        return false;
    struct hosts_range found = hosts_file_find_address(hosts, &address);
    size_t length = found.count ? dns_name_write(name, sizeof name, found.first->name,
                                                 strlen(found.first->name))
                                : 0;
    if (length)
        dns_add_answer(reply, ns_t_ptr, name, length);
    return length > 0;
}

static bool answer_from_hosts(struct context *context, const struct question *question,
                              struct own_reply *reply)
{
    if (!question->is_lookup || !question->is_internet)
        return false;
    if (question->type == ns_t_a || question->type == ns_t_aaaa)
        return answer_addresses(context_hosts(context), question, reply);
    return question->type == ns_t_ptr && answer_name(context_hosts(context), question, reply);
}

/* A proxy resolves a name only when it connects, so an address is all that can be asked for. */
static void answer_for_proxy(struct context *context, const uint8_t *query,
                             const struct question *question, struct own_reply *reply)
{
    struct cn_address address;
    if (question->type != ns_t_a)
        return;
    if (fake_ip_for(&context->fake_ips, question->name, &address))
        dns_add_answer(reply, ns_t_a, address.bytes, NS_INADDRSZ);
    else
        dns_begin_reply(reply, query, question, ns_r_nxdomain);
}

bool local_names_answer(struct context *context, const uint8_t *query,
                        const struct question *question, struct own_reply *reply)
{
    dns_begin_reply(reply, query, question, ns_r_noerror);
    if (!context->options->proxy.kind)
        return answer_from_hosts(context, question, reply);
    answer_for_proxy(context, query, question, reply);
    return true;
}
