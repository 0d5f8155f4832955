#include "dns/message.h"

#include "base/address.h"
#include "base/util.h"

#include <stdio.h>
#include <strings.h>

enum {
    FLAGS_AT = 2,
    CODE_AT = 3,
    QUESTIONS_AT = 4,
    ANSWERS_AT = 6,
    AUTHORITIES_AT = 8,
    ADDITIONALS_AT = 10
};
enum { LONGEST_QUESTION = NS_MAXCDNAME + NS_QFIXEDSZ };
enum {
    IS_REPLY = 0x80,
    OPCODE = 0x78,
    TRUNCATED = 0x02,
    RECURSION_DESIRED = 0x01,
    RECURSION_AVAILABLE = 0x80
};

struct record {
    char owner[NS_MAXDNAME];
    uint16_t type, class;
    size_t data_at, data_length;
};

/* Each of these three returns where the next thing begins, or 0 if the message is malformed. */
static size_t read_question(const uint8_t *message, size_t length, size_t at, struct record *record)
{
    at = dns_name_read(message, length, at, record->owner);
    if (!at || length - at < NS_QFIXEDSZ)
        return 0;
    record->type = load16(message + at);
    record->class = load16(message + at + 2);
    return at + NS_QFIXEDSZ;
}

static size_t read_record(const uint8_t *message, size_t length, size_t at, struct record *record)
{
    enum { TTL_AND_LENGTH = NS_RRFIXEDSZ - NS_QFIXEDSZ };
    at = read_question(message, length, at, record);
    if (!at || length - at < TTL_AND_LENGTH)
        return 0;
    record->data_at = at + TTL_AND_LENGTH;
    record->data_length = load16(message + record->data_at - 2);
    return record->data_length <= length - record->data_at ? record->data_at + record->data_length
                                                           : 0;
}

static size_t skip_questions(const uint8_t *message, size_t length)
{
    struct record record;
    size_t at = length < NS_HFIXEDSZ ? 0 : NS_HFIXEDSZ;
    for (size_t i = 0; at && i < load16(message + QUESTIONS_AT); i++)
        at = read_question(message, length, at, &record);
    return at;
}

bool dns_read_query(const uint8_t *query, size_t length, struct question *question)
{
    struct record asked, record;
    *question = (struct question){.udp_limit = NS_PACKETSZ};
    if (length < NS_HFIXEDSZ || query[FLAGS_AT] & IS_REPLY)
        return false;
    size_t end = read_question(query, length, NS_HFIXEDSZ, &asked), at = end;
    size_t own_records = (size_t)load16(query + ANSWERS_AT) + load16(query + AUTHORITIES_AT);
    uint16_t udp_limit = NS_PACKETSZ;
    for (size_t i = 0; at && i < own_records + load16(query + ADDITIONALS_AT); i++)
        if ((at = read_record(query, length, at, &record)) && record.type == ns_t_opt)
            udp_limit = (uint16_t)max32(record.class, NS_PACKETSZ); /* RFC 6891 6.2.3 */
    if (load16(query + QUESTIONS_AT) != 1 || at != length || end > NS_HFIXEDSZ + LONGEST_QUESTION)
        return true;
    memcpy(question->name, asked.owner, strlen(asked.owner) + 1);
    question->type = asked.type;
    question->is_internet = asked.class == ns_c_in;
    question->udp_limit = udp_limit;
    question->is_lookup = !(query[FLAGS_AT] & OPCODE) && !own_records;
    question->end = end;
    return true;
}

void dns_begin_reply(struct own_reply *reply, const uint8_t *query, const struct question *question,
                     ns_rcode code)
{
    uint8_t *out = reply->bytes;
    reply->length = question->end ? question->end : NS_HFIXEDSZ;
    memcpy(out, query, reply->length);
    out[FLAGS_AT] = IS_REPLY | (query[FLAGS_AT] & (OPCODE | RECURSION_DESIRED));
    out[CODE_AT] = (uint8_t)(RECURSION_AVAILABLE | code);
    memset(out + QUESTIONS_AT, 0, NS_HFIXEDSZ - QUESTIONS_AT);
    store16(out + QUESTIONS_AT, question->end != 0);
}

void dns_add_answer(struct own_reply *reply, ns_type type, const void *data, size_t length)
{
    enum { TIME_TO_LIVE = 60, HEADER = 2 + NS_RRFIXEDSZ };
    uint8_t *out = reply->bytes + reply->length;
    if (reply->length + HEADER + length > sizeof reply->bytes)
        return;
    store16(out, NS_CMPRSFLGS << 8 | NS_HFIXEDSZ); /* the question's name */
    store16(out + 2, (uint16_t)type);
    store16(out + 4, ns_c_in);
    store32(out + 6, TIME_TO_LIVE);
    store16(out + 10, (uint16_t)length);
    memcpy(out + HEADER, data, length);
    reply->length += HEADER + length;
    store16(reply->bytes + ANSWERS_AT, (uint16_t)(load16(reply->bytes + ANSWERS_AT) + 1));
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
    struct record record;
    (void)snprintf(owner, sizeof owner, "%s", name);
    size_t at = skip_questions(reply, length);
    for (size_t i = 0; at && i < load16(reply + ANSWERS_AT); i++) {
        struct cn_address address;
        if (!(at = read_record(reply, length, at, &record)) || strcasecmp(record.owner, owner) != 0)
            continue;
        if (record.type == ns_t_cname && !dns_name_read(reply, length, record.data_at, owner))
            return;
        if ((record.type == ns_t_a && record.data_length == NS_INADDRSZ) ||
            (record.type == ns_t_aaaa && record.data_length == NS_IN6ADDRSZ)) {
            address_load(&address, record.type == ns_t_a ? CN_IPV4 : CN_IPV6,
                         reply + record.data_at);
            visit(context, name, &address);
        }
    }
}
