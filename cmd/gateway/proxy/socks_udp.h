/* One guest socket's datagrams through a SOCKS5 proxy (RFC 1928 7). */
#ifndef GATEWAY_PROXY_SOCKS_UDP_H
#define GATEWAY_PROXY_SOCKS_UDP_H

#include "gateway/core/context.h"

struct socks_udp;

struct socks_udp_user {
    /* `datagram->local` is the sender, as the guest knows it. False asks for the end. */
    bool (*receive)(struct socks_udp_user *user, struct cn_datagram *datagram);
    void (*end)(struct socks_udp_user *user); /* it must free the association */
};

enum cn_error socks_udp_open(struct context *context, struct socks_udp_user *user,
                             struct socks_udp **association);
void socks_udp_free(struct socks_udp *association);

/* A few datagrams can wait for the proxy to agree. */
void socks_udp_send(struct socks_udp *association, const struct exit *exit,
                    const struct cn_datagram *datagram);

#endif
