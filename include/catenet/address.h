/* IP addresses and endpoints, as plain values. */
#ifndef CATENET_ADDRESS_H
#define CATENET_ADDRESS_H

#include <catenet/common.h>

enum cn_family { CN_ANY_FAMILY = 0, CN_IPV4 = 4, CN_IPV6 = 6 };

/* A zeroed address stands for any address; one with only a family, for any of that family. */
struct cn_address {
    uint16_t family;   /* enum cn_family */
    uint8_t bytes[16]; /* in network order; IPv4 uses the first four */
};

struct cn_endpoint {
    struct cn_address address;
    uint16_t port; /* in host order */
};

/* Room for any address as text, with its terminating zero. */
#define CN_ADDRESS_TEXT_SIZE 46

/* The address a.b.c.d. */
CN_API struct cn_address cn_ipv4(uint8_t a, uint8_t b, uint8_t c, uint8_t d);

/* Reads "192.0.2.1" or "2001:db8::1", in either letter case, ignoring white space around it. A
 * decimal part with a leading zero is CN_ERR_INVALID, since others would read it as octal. */
CN_API enum cn_error cn_address_parse(const char *text, struct cn_address *address);

/* Writes the usual shortest form, or "*" for an address of no family. Returns `text`. */
CN_API char *cn_address_format(const struct cn_address *address, char text[CN_ADDRESS_TEXT_SIZE]);

/* Compares the family, and only the bytes that it uses. "Any address" equals only itself. */
CN_API bool cn_address_equal(const struct cn_address *a, const struct cn_address *b);

/* Whether `address` has the family of `prefix`, and its first `length` bits. False if the family
 * has fewer bits than that. */
CN_API bool cn_address_in_prefix(const struct cn_address *address, const struct cn_address *prefix,
                                 unsigned length);

#endif
