/* The little that a forwarder must understand of DNS messages (RFC 1035 4). */
#ifndef DNS_MESSAGE_H
#define DNS_MESSAGE_H

#include "dns/name.h"

struct question {
    char name[NS_MAXDNAME];
    uint16_t type;
    bool is_internet;   /* its class is IN */
    uint16_t udp_limit; /* the longest reply that the asker takes in a datagram */
    bool is_lookup;     /* not an update, say, and with no records of its own but additional ones */
    size_t end;         /* in the message; 0 if it could not be read */
};

/* False if it is no query at all, and deserves no reply. */
bool dns_read_query(const uint8_t *query, size_t length, struct question *question);

struct own_reply {
    uint8_t bytes[NS_PACKETSZ];
    size_t length;
};

/* A reply of our own, with no answers yet. */
void dns_begin_reply(struct own_reply *reply, const uint8_t *query, const struct question *question,
                     ns_rcode code);

/* Adds a record for the question's name, if it fits. */
void dns_add_answer(struct own_reply *reply, ns_type type, const void *data, size_t length);

/* Says that the real reply is too long for a datagram. */
void dns_mark_truncated(uint8_t *reply);

bool dns_is_reply_to(const uint8_t *reply, size_t length, const uint8_t *query);
ns_rcode dns_reply_code(const uint8_t *reply);

/* Each address that the reply gives for `name`, or for what that is an alias of. */
typedef void dns_address_visitor(void *context, const char *name, const struct cn_address *address);
void dns_visit_addresses(const uint8_t *reply, size_t length, const char *name,
                         dns_address_visitor *visit, void *context);

#endif
