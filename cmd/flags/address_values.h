/* The values of flags that name addresses, ports and hosts. Each function complains on failure,
 * naming `what` and showing a good value. */
#ifndef FLAGS_ADDRESS_VALUES_H
#define FLAGS_ADDRESS_VALUES_H

#include "gateway/core/options.h"

/* [ADDR:]HOST:GUEST[/udp], where the ports may be ranges of the same length. */
struct port_range {
    struct cn_address address; /* of no family for loopback */
    uint16_t host, guest;
    uint32_t count;
    bool udp;
};

bool parse_port_range(const char *what, const char *text, struct port_range *range);

/* A network, an address, a name, *.name or *, each with an optional :PORT or :FIRST-LAST. The rule
 * points into `text`. */
bool parse_rule(const char *what, const char *text, struct rule *rule);

/* Of either family. If `length` is not NULL it may end with /LENGTH; without, that is set to -1. */
bool parse_address(const char *what, const char *text, struct cn_address *address, int *length);

bool parse_ipv4(const char *what, const char *text, struct cn_address *address);
bool parse_cidr(const char *what, const char *text, struct network *network);
bool parse_mac(const char *what, const char *text, uint8_t mac[6]);

/* An address of that family, or an interface to take one from. */
bool parse_own_address(const char *what, const char *text, enum cn_family family,
                       struct cn_address *address);

/* Sets its name and index. */
bool parse_outbound_interface(const char *what, const char *text, struct outbound *outbound);

/* Parts of values, which they cut up. These do not complain. The first reads N or FIRST-LAST. */
bool read_ports(char *text, uint16_t *first, uint16_t *last);
char *without_brackets(char *text);

#endif
