#include "gateway/router_advert.h"

#include "base/bytes.h"
#include "wire/icmp.h"
#include "wire/ndp.h"

enum { ADVERTISEMENT_HEADER = 16 };
enum {
    OPTION_PREFIX = 3,
    OPTION_MTU = 5,
    OPTION_NAME_SERVER = 25 /* RFC 8106 5.1 */,
    OPTION_UNIT = 8
};

/* The longest that RFC 8319 allows, so that an idle gateway wakes as seldom as it can. */
enum { LIFETIME_SECONDS = 65535 };

bool is_router_solicitation(const struct cn_datagram *icmp)
{
    const uint8_t *bytes = icmp->data;
    return icmp->local.address.family == CN_IPV6 && bytes[0] == ICMPV6_ROUTER_SOLICITATION &&
           bytes[1] == 0 && icmp->ttl == NDP_HOP_LIMIT;
}

static uint8_t *begin_option(uint8_t **at, uint8_t kind, uint8_t size)
{
    uint8_t *option = *at;
    option[0] = kind;
    option[1] = size / OPTION_UNIT;
    *at += size;
    return option;
}

cn_time router_advertise(struct context *context)
{
    enum { ON_LINK = 0x80, AUTONOMOUS = 0x40, HOP_LIMIT = 64 };
    const struct subnet *subnet = &context->network->ipv6;
    uint8_t message[ADVERTISEMENT_HEADER + 32 + 8 + 24] = {0}, *at = message + ADVERTISEMENT_HEADER;
    icmp_emit(message, &(struct icmp_header){ICMPV6_ROUTER_ADVERTISEMENT, 0,
                                             HOP_LIMIT << 24 | LIFETIME_SECONDS});

    uint8_t *prefix = begin_option(&at, OPTION_PREFIX, 32);
    prefix[2] = subnet->prefix_length;
    prefix[3] = ON_LINK | AUTONOMOUS;
    memset(prefix + 4, 0xff, 8); /* valid and preferred for ever */
    memcpy(prefix + 16, subnet->gateway.bytes, subnet->prefix_length / 8U);
    store32(begin_option(&at, OPTION_MTU, 8) + 4, context->network->mtu);
    if (context->network->has_dns) {
        uint8_t *server = begin_option(&at, OPTION_NAME_SERVER, 24);
        store32(server + 4, LIFETIME_SECONDS);
        memcpy(server + 8, subnet->resolver.bytes, 16);
    }
    (void)cn_udp_send(context->icmp, &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                                           .data = message,
                                                           .length = (size_t)(at - message),
                                                           .iface = context->iface,
                                                           .local.address = ROUTER_ADDRESS,
                                                           .remote.address = IPV6_ALL_NODES,
                                                           .ttl = NDP_HOP_LIMIT});
    return context->loop->now + LIFETIME_SECONDS / 3 * CN_SECOND;
}
