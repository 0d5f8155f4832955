#include "gateway/autoconf/router_advert.h"

#include "base/bytes.h"
#include "base/util.h"
#include "dns/name.h"
#include "wire/icmp.h"
#include "wire/ndp.h"

enum { ADVERTISEMENT_HEADER = 16 };
enum {
    OPTION_PREFIX = 3,
    OPTION_MTU = 5,
    OPTION_NAME_SERVER = 25 /* RFC 8106 5.1 */,
    OPTION_SEARCH_LIST = 31 /* RFC 8106 5.2 */,
    OPTION_UNIT = 8
};
enum { ON_LINK = 0x80, AUTONOMOUS = 0x40, LONGEST_SEARCH_LIST = 512, ROOM = 1024 };

/* The longest that RFC 8319 allows, so that an idle gateway wakes as seldom as it can. */
enum { LIFETIME_SECONDS = 65535 };

bool is_router_solicitation(const struct cn_datagram *icmp)
{
    const uint8_t *bytes = icmp->data;
    return icmp->local.address.family == CN_IPV6 && bytes[0] == ICMPV6_ROUTER_SOLICITATION &&
           bytes[1] == 0 && icmp->ttl == NDP_HOP_LIMIT;
}

static uint8_t *begin_option(uint8_t **at, uint8_t kind, size_t size)
{
    uint8_t *option = *at;
    option[0] = kind;
    option[1] = (uint8_t)(size / OPTION_UNIT);
    *at += size;
    return option;
}

static void add_prefix(uint8_t **at, const struct cn_address *address, uint8_t flags)
{
    uint8_t *prefix = begin_option(at, OPTION_PREFIX, 32);
    prefix[2] = NETWORK_IPV6_PREFIX;
    prefix[3] = flags;
    memset(prefix + 4, 0xff, 8); /* valid and preferred for ever */
    memcpy(prefix + 16, address->bytes, NETWORK_IPV6_PREFIX / 8);
}

static void add_dns(uint8_t **at, struct context *context)
{
    const struct cn_address *servers = context->network->ipv6.name_servers;
    size_t count = 0;
    for (; count < MOST_LISTED_SERVERS && servers[count].family &&
           !context->options->autoconf.no_name_servers;
         count++)
        memcpy(*at + OPTION_UNIT + 16 * count, servers[count].bytes, 16);
    if (count)
        store32(begin_option(at, OPTION_NAME_SERVER, OPTION_UNIT + 16 * count) + 4,
                LIFETIME_SECONDS);
    size_t length =
        dns_name_write_list(*at + OPTION_UNIT, LONGEST_SEARCH_LIST, context_search_list(context));
    if (length)
        store32(begin_option(at, OPTION_SEARCH_LIST,
                             (size_t)OPTION_UNIT * (1 + divide_up((uint32_t)length, OPTION_UNIT))) +
                    4,
                LIFETIME_SECONDS);
}

cn_time router_advertise(struct context *context)
{
    enum { HOP_LIMIT = 64 };
    const struct network *network = context->network;
    bool is_link_local = address_is_ipv6_link_local(&network->ipv6.gateway);
    uint8_t message[ROOM] = {0}, *at = message + ADVERTISEMENT_HEADER;
    icmp_emit(message, &(struct icmp_header){ICMPV6_ROUTER_ADVERTISEMENT, 0,
                                             HOP_LIMIT << 24 | LIFETIME_SECONDS});
    if (network->ipv6.guest.family)
        add_prefix(&at, &network->ipv6.guest, ON_LINK | AUTONOMOUS);
    if (network->prefers_ipv6)
        add_prefix(&at, &NETWORK_GLOBAL_PREFIX, AUTONOMOUS);
    if (!context->options->autoconf.no_mtu)
        store32(begin_option(&at, OPTION_MTU, 8) + 4, network->mtu);
    if (network->has_dns)
        add_dns(&at, context);
    (void)cn_udp_send(context->icmp,
                      &(struct cn_datagram){.size = sizeof(struct cn_datagram),
                                            .data = message,
                                            .length = (size_t)(at - message),
                                            .iface = context->iface,
                                            .local.address = is_link_local ? network->ipv6.gateway
                                                                           : ROUTER_ADDRESS,
                                            .remote.address = IPV6_ALL_NODES,
                                            .ttl = NDP_HOP_LIMIT});
    return context->loop->now + LIFETIME_SECONDS / 3 * CN_SECOND;
}
