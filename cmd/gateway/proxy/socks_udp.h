/* One guest socket's datagrams through a SOCKS5 proxy (RFC 1928 7). */
#ifndef GATEWAY_PROXY_SOCKS_UDP_H
#define GATEWAY_PROXY_SOCKS_UDP_H

#include "gateway/core/context.h"

struct association;

struct association_user {
    /* `datagram->local` is the sender, as the guest knows it. False asks for the end. */
    bool (*receive)(struct association_user *user, struct cn_datagram *datagram);
    void (*end)(struct association_user *user); /* it must free the association */
};

enum cn_error association_open(struct context *context, struct association_user *user,
                               struct association **association);
void association_free(struct association *association);

/* A few datagrams can wait for the proxy to agree. */
void association_send(struct association *association, const struct exit *exit,
                      const struct cn_datagram *datagram);

#endif
