/* Asking a proxy for a connection: SOCKS5 (RFC 1928, 1929), or HTTP's CONNECT (RFC 9110 9.3.6). */
#ifndef GATEWAY_POLICY_PROXY_H
#define GATEWAY_POLICY_PROXY_H

#include "os/socket_address.h"

enum { MOST_PROXY_ADDRESSES = 4, CREDENTIAL_SIZE = 256, SOCKS_LONGEST_ADDRESS = 1 + 1 + 255 + 2 };

/* Zeroed, there is none. */
struct proxy {
    enum { NO_PROXY, SOCKS5, HTTP } kind;
    union socket_address addresses[MOST_PROXY_ADDRESSES]; /* to be tried in turn */
    size_t address_count;
    char user[CREDENTIAL_SIZE], password[CREDENTIAL_SIZE];
};

/* A far end, by name if `name` is not NULL. */
struct far_end {
    struct cn_endpoint endpoint;
    const char *name;
};

struct proxy_handshake {
    const struct proxy *proxy;
    enum { STARTING, AWAITING_METHOD, AWAITING_LOGIN, AWAITING_REPLY } state;
    const char *fault;        /* after a failure that was the proxy's or ours, not the far end's */
    struct cn_endpoint bound; /* after SOCKS5's success; of no family if it gave a name */
    size_t request_length, received;
    uint8_t request[1400];
    char reply[SOCKS_LONGEST_ADDRESS + 3];
    uint32_t last_bytes;   /* of an HTTP reply */
    size_t interim_length; /* of the HTTP replies before it */
};

/* With a NULL `far_end`, it asks for a UDP association. */
void proxy_handshake_begin(struct proxy_handshake *handshake, const struct proxy *proxy,
                           const struct far_end *far_end);

/* Call it once the socket has connected, and whenever it is readable. Returns CN_ERR_AGAIN, or the
 * outcome. It reads nothing beyond the proxy's reply. */
enum cn_error proxy_handshake_continue(struct proxy_handshake *handshake, int fd);

/* Returns the length, at most SOCKS_LONGEST_ADDRESS. */
size_t socks_emit_address(uint8_t *out, const struct far_end *far_end);

/* Returns the length that it has or will need, given at least 2 bytes; 0 for an unknown type. */
size_t socks_parse_address(const uint8_t *data, size_t length, struct cn_endpoint *endpoint);

#endif
