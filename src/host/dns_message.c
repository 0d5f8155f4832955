#include "host/dns_message.h"

#include "base/address.h"
#include "base/util.h"

#include <stdio.h>
#include <strings.h>

enum { FLAGS_AT = 2, CODE_AT = 3, QUESTIONS_AT = 4, ANSWERS_AT = 6 };
enum {
    IS_REPLY = 0x80,
    OPCODE = 0x78,
    TRUNCATED = 0x02,
    RECURSION_DESIRED = 0x01,
    RECURSION_AVAILABLE = 0x80
};

bool dns_read_query(const uint8_t *query, size_t length, struct question *question)
{
    ns_msg message;
    ns_rr record;
    *question = (struct question){.udp_limit = NS_PACKETSZ};
    if (length < NS_HFIXEDSZ || query[FLAGS_AT] & IS_REPLY)
        return false;
    if (ns_initparse(query, (int)length, &message) || ns_msg_count(message, ns_s_qd) != 1 ||
        ns_parserr(&message, ns_s_qd, 0, &record))
        return true;
    const uint8_t *after_name = query + NS_HFIXEDSZ;
    if (ns_name_skip(&after_name, query + length) ||
        after_name - query > NS_HFIXEDSZ + NS_MAXCDNAME)
        return true;
    (void)snprintf(question->name, sizeof question->name, "%s", ns_rr_name(record));
    question->type = record.type;
    question->end = (size_t)(after_name - query) + NS_QFIXEDSZ;
    question->is_lookup = !(query[FLAGS_AT] & OPCODE) && !ns_msg_count(message, ns_s_an) &&
                          !ns_msg_count(message, ns_s_ns);
    for (int i = 0; ns_parserr(&message, ns_s_ar, i, &record) == 0; i++)
        if (ns_rr_type(record) == ns_t_opt) /* RFC 6891 6.2.3 */
            question->udp_limit = (uint16_t)max32(record.rr_class, NS_PACKETSZ);
    return true;
}

size_t dns_make_reply(uint8_t out[DNS_LONGEST_OWN_REPLY], const uint8_t *query,
                      const struct question *question, ns_rcode code,
                      const struct cn_address *address)
{
    enum { TIME_TO_LIVE = 60 };
    static const uint8_t answer[] = {
        NS_CMPRSFLGS, NS_HFIXEDSZ, 0, ns_t_a, 0, ns_c_in, 0, 0, 0, TIME_TO_LIVE, 0, NS_INADDRSZ};
    size_t length = question->end ? question->end : NS_HFIXEDSZ;
    memcpy(out, query, length);
    out[FLAGS_AT] = IS_REPLY | (query[FLAGS_AT] & (OPCODE | RECURSION_DESIRED));
    out[CODE_AT] = (uint8_t)(RECURSION_AVAILABLE | code);
    memset(out + QUESTIONS_AT, 0, NS_HFIXEDSZ - QUESTIONS_AT);
    store16(out + QUESTIONS_AT, question->end != 0);
    if (!address)
        return length;
    store16(out + ANSWERS_AT, 1);
    memcpy(out + length, answer, sizeof answer);
    memcpy(out + length + sizeof answer, address->bytes, NS_INADDRSZ);
    return length + sizeof answer + NS_INADDRSZ;
}

void dns_mark_truncated(uint8_t *reply)
{
    reply[FLAGS_AT] |= TRUNCATED;
}

bool dns_is_reply_to(const uint8_t *reply, size_t length, const uint8_t *query)
{
    return length >= NS_HFIXEDSZ && reply[FLAGS_AT] & IS_REPLY && load16(reply) == load16(query);
}

ns_rcode dns_reply_code(const uint8_t *reply)
{
    return reply[CODE_AT] & 0xf;
}

/* Servers give a chain of aliases in order, and resolvers count on that. */
void dns_visit_addresses(const uint8_t *reply, size_t length, const char *name,
                         dns_address_visitor *visit, void *context)
{
    char owner[NS_MAXDNAME];
    ns_msg message;
    ns_rr record;
    (void)snprintf(owner, sizeof owner, "%s", name);
    if (ns_initparse(reply, (int)length, &message))
        return;
    for (int i = 0; ns_parserr(&message, ns_s_an, i, &record) == 0; i++) {
        ns_type type = ns_rr_type(record);
        struct cn_address address;
        if (strcasecmp(ns_rr_name(record), owner) != 0)
            continue;
        if (type == ns_t_cname &&
            ns_name_uncompress(reply, reply + length, ns_rr_rdata(record), owner, sizeof owner) < 0)
            return;
        if ((type == ns_t_a && ns_rr_rdlen(record) == NS_INADDRSZ) ||
            (type == ns_t_aaaa && ns_rr_rdlen(record) == NS_IN6ADDRSZ)) {
            address_load(&address, type == ns_t_a ? CN_IPV4 : CN_IPV6, ns_rr_rdata(record));
            visit(context, name, &address);
        }
    }
}
