#include "gateway/udp/socket.h"

#include "gateway/core/icmp_error.h"
#include "gateway/udp/run.h"
#include "wire/ip.h"
#include "wire/udp.h"

#include <errno.h>

void udp_socket_prepare(struct udp_socket *host, const struct context *context, int family)
{
    datagram_want_errors(host->watch.fd, family);
    datagram_want_tos(host->watch.fd, family);
    socket_enlarge_buffers(host->watch.fd);
    if (context->has_udp_gso && !host->is_ping)
        datagram_want_gro(host->watch.fd);
}

/* `echo` is the header of a ping, or NULL for UDP. */
static struct quotation quote(const struct cn_endpoint *guest, const struct cn_endpoint *far_end,
                              const void *echo)
{
    struct quotation quotation = {guest->address, far_end->address, PROTOCOL_UDP, {0}};
    udp_emit(quotation.transport, &(struct udp_header){guest->port, far_end->port, UDP_HEADER, 0});
    if (echo) {
        quotation.protocol = ip_icmp_protocol(far_end->address.family);
        memcpy(quotation.transport, echo, ICMP_HEADER);
        store16(quotation.transport + ECHO_ID_AT, guest->port);
    }
    return quotation;
}

static struct cn_endpoint sender_of(const struct cn_datagram *datagram, bool is_ping)
{
    return (struct cn_endpoint){datagram->remote.address,
                                is_ping ? load16((const uint8_t *)datagram->data + ECHO_ID_AT)
                                        : datagram->remote.port};
}

void udp_refuse(struct context *context, const struct cn_datagram *datagram, bool is_ping,
                enum cn_error reason, uint32_t mtu)
{
    struct cn_endpoint guest = sender_of(datagram, is_ping);
    struct quotation quotation = quote(&guest, &datagram->local, is_ping ? datagram->data : NULL);
    struct icmp_header icmp;
    if (!is_ping && reason != CN_ERR_TOO_BIG) {
        (void)cn_udp_refuse(context->udp, datagram, reason);
    } else if (icmp_for_error(guest.address.family,
                              reason == CN_ERR_REFUSED ? CN_ERR_HOST_UNREACHABLE : reason, &icmp)) {
        icmp.value = mtu;
        icmp_error_send(context, NULL, &icmp, &quotation);
    }
}

/* Each goes on as it came, from the router that sent it; but a redirect is for the host alone.
 * Returns the MTU if the host itself has found a datagram too big, and otherwise 0. */
static uint32_t take_errors(struct udp_socket *host, struct context *context,
                            const struct cn_endpoint *guest)
{
    uint32_t mtu = 0;
    for (struct datagram_error error; datagram_take_error(host->watch.fd, &error);) {
        struct cn_endpoint far_end, router;
        struct icmp_header icmp = {error.type, error.code, error.value};
        if (!error.by_icmp && error.number == EMSGSIZE)
            mtu = error.value;
        if (!error.by_icmp || !network_from_host(context->network, &error.target, &far_end) ||
            far_end.address.family != guest->address.family ||
            icmp_meaning(far_end.address.family, &icmp) == CN_OK)
            continue;
        bool router_known = network_from_host(context->network, &error.router, &router);
        struct quotation quotation = quote(guest, &far_end, host->is_ping ? error.start : NULL);
        icmp_error_send(context, router_known ? &router.address : NULL, &icmp, &quotation);
    }
    return mtu;
}

void udp_socket_forward_errors(struct udp_socket *host, struct context *context,
                               const struct cn_endpoint *guest)
{
    (void)take_errors(host, context, guest);
}

static void note_sent(struct udp_socket *host, struct context *context)
{
    if (!host->has_sent) /* only now has it a port */
        own_sockets_note(&context->own_sockets, host->watch.fd);
    host->has_sent = true;
}

/* An MTU would mean nothing to a guest of the other family. */
static bool must_stay_whole(const struct cn_datagram *datagram, const struct datagram_route *route)
{
    return datagram->received_flags & CN_DATAGRAM_DONT_FRAGMENT &&
           route->peer.any.sa_family == socket_family(&datagram->local.address);
}

static enum cn_error send_single(struct udp_socket *host, struct context *context,
                                 const struct cn_datagram *datagram,
                                 const struct datagram_route *route)
{
    if (datagram_send(host->watch.fd, datagram->data, datagram->length, route)) {
        note_sent(host, context);
        return CN_OK;
    }
    if (errno != EMSGSIZE)
        return network_error_of(errno);
    struct cn_endpoint guest = sender_of(datagram, host->is_ping);
    uint32_t mtu = take_errors(host, context, &guest);
    if (must_stay_whole(datagram, route) && mtu) /* RFC 4787 REQ-13 */
        udp_refuse(context, datagram, host->is_ping, CN_ERR_TOO_BIG, mtu);
    return CN_OK;
}

/* Each of these two returns how many of the datagrams it has sent. The kernel does not cut what it
 * would then have to fragment (EINVAL, or EMSGSIZE); nor for IPsec or, before Linux 6.11, for a
 * device without checksum offload (EIO). */
static uint32_t send_by_gso(struct udp_socket *host, const struct cn_datagram *whole,
                            uint32_t first, const struct datagram_route *route)
{
    struct cn_datagram part = datagram_part(whole, first, UDP_MOST_SEGMENTS);
    if (host->gso == GSO_UNTRIED)
        host->gso = datagram_has_gso(host->watch.fd) ? GSO_WORKS : GSO_FAILS;
    if (host->gso == GSO_FAILS)
        return 0;
    if (datagram_send_super(host->watch.fd, (struct cn_slice){part.data, part.length},
                            (uint16_t)part.segment_size, route))
        return datagram_count(&part);
    if (errno == EIO)
        host->gso = GSO_FAILS;
    return 0;
}

static uint32_t send_in_batch(const struct udp_socket *host, const struct cn_datagram *whole,
                              uint32_t first, const struct datagram_route *route)
{
    struct cn_datagram part = datagram_part(whole, first, DATAGRAM_BATCH);
    return datagram_send_batch(host->watch.fd, (struct cn_slice){part.data, part.length},
                               (uint16_t)whole->segment_size, route);
}

/* A datagram that will not go with others is tried alone, so that it gets its own error. */
static void send_super(struct udp_socket *host, struct context *context,
                       const struct cn_datagram *whole, const struct datagram_route *route)
{
    uint32_t count = datagram_count(whole), done = 0;
    for (uint32_t sent; done < count && (sent = send_by_gso(host, whole, done, route));
         done += sent)
        note_sent(host, context);
    while (done < count) {
        uint32_t sent = send_in_batch(host, whole, done, route);
        if (sent) {
            note_sent(host, context);
            done += sent;
            continue;
        }
        struct cn_datagram single = datagram_part(whole, done++, 1);
        enum cn_error error = send_single(host, context, &single, route);
        if (error)
            udp_refuse(context, &single, false, error, 0);
    }
}

/* We are a hop on the way to anywhere but the host's loopback, so traceroute tells the truth; but
 * not if the guest's gateway is a real router, which answers for itself. */
enum cn_error udp_socket_send(struct udp_socket *host, struct context *context,
                              const struct cn_datagram *datagram,
                              const struct datagram_route *route)
{
    int family = route->peer.any.sa_family;
    bool leaves = !socket_address_is_loopback(&route->peer),
         is_hop = leaves && !context->network->mirrors_host;
    bool whole = must_stay_whole(datagram, route);
    if (is_hop && datagram->ttl <= 1)
        return CN_ERR_TIME_EXCEEDED;
    datagram_mark(host->watch.fd, family, &host->marks,
                  (struct datagram_marks){(uint8_t)(leaves ? datagram->ttl - is_hop : 0),
                                          (uint8_t)datagram->tos,
                                          whole ? DONT_FRAGMENT : MAY_FRAGMENT});
    if (!datagram->segment_size)
        return send_single(host, context, datagram, route);
    send_super(host, context, datagram, route);
    return CN_OK;
}
