/* Domain names in messages (RFC 1035 3.1, 4.1.4), and as text (5.1). The C libraries' functions for
 * this differ: musl's escape nothing, so that a label with a dot or a zero in it would pass for
 * another name. */
#ifndef DNS_NAME_H
#define DNS_NAME_H

#include <arpa/nameser.h>
#include <catenet/address.h>

/* Reads the name at `at` as text, with no last dot unless it is the root, and with \DDD for every
 * byte that has a meaning there. Returns where it ends in the message, or 0 if it is malformed. */
size_t dns_name_read(const uint8_t *message, size_t length, size_t at, char text[NS_MAXDNAME]);

/* Writes the first `length` characters of a name, uncompressed. Returns how many bytes that took; 0
 * if it is no name, is the root, or does not fit. */
size_t dns_name_write(uint8_t *out, size_t room, const char *text, size_t length);

/* Writes those of a list of names, with blanks between them, that fit. Returns their length. */
size_t dns_name_write_list(uint8_t *out, size_t room, const char *list);

/* The address that a name under in-addr.arpa or ip6.arpa stands for. False if there is none. */
bool dns_name_to_address(const char *name, struct cn_address *address);

#endif
