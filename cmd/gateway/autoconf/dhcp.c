#include "gateway/autoconf/dhcp.h"

#include "base/address.h"
#include "base/util.h"
#include "dns/name.h"

enum { CLIENT_PORT = 68, LEASE_SECONDS = 24 * 3600, OFFER_SECONDS = 60, MAC_SIZE = 6 };
enum {
    BOOT_REQUEST = 1,
    BOOT_REPLY = 2,
    MAGIC_COOKIE = 0x63825363,
    LEAST_LENGTH = 300 /* RFC 1542 2.1 */,
    MOST_LENGTH = 548 /* that every client takes (RFC 2131 2) */,
    ROOM_FOR_ESSENTIALS = 16 /* a very long client identifier can push them beyond that */
};
enum {
    HTYPE_AT = 1,
    XID_AT = 4,
    FLAGS_AT = 10,
    CIADDR_AT = 12,
    YIADDR_AT = 16,
    CHADDR_AT = 28,
    COOKIE_AT = 236,
    OPTIONS_AT = 240
};
enum type { DISCOVER = 1, OFFER, REQUEST, DECLINE, ACK, NAK, RELEASE, INFORM };
enum {
    PAD = 0,
    MASK = 1,
    ROUTER = 3,
    NAME_SERVER = 6,
    HOST_NAME = 12,
    DOMAIN_NAME = 15,
    MTU = 26,
    WANTED_ADDRESS = 50,
    LEASE_TIME = 51,
    MESSAGE_TYPE = 53,
    SERVER_ID = 54,
    CLIENT_ID = 61,
    FULL_NAME = 81,         /* RFC 4702 */
    SEARCH_LIST = 119,      /* RFC 3397 */
    CLASSLESS_ROUTES = 121, /* RFC 3442 */
    END = 255
}; /* RFC 2132 */

struct request {
    const uint8_t *bytes;
    enum type type;
    uint32_t own_address, wanted_address, server; /* 0 if not given */
    struct dhcp_client client;
    bool has_client_id;
};

static void take_client_id(struct request *request, const uint8_t *id, uint8_t length)
{
    request->has_client_id = true;
    request->client.length = length;
    memcpy(request->client.bytes, id, length);
}

static bool parse(const uint8_t *bytes, size_t length, struct request *request)
{
    if (length < OPTIONS_AT || bytes[0] != BOOT_REQUEST ||
        load32(bytes + COOKIE_AT) != MAGIC_COOKIE)
        return false;
    *request = (struct request){.bytes = bytes,
                                .own_address = load32(bytes + CIADDR_AT),
                                .client = {1 + MAC_SIZE, {bytes[HTYPE_AT]}}};
    memcpy(request->client.bytes + 1, bytes + CHADDR_AT, MAC_SIZE);
    for (size_t at = OPTIONS_AT; at + 1 < length && bytes[at] != END;
         at += bytes[at] == PAD ? 1U : 2U + bytes[at + 1]) {
        uint8_t kind = bytes[at], size = bytes[at + 1];
        if (kind != PAD && size > length - at - 2)
            return false;
        if (kind == MESSAGE_TYPE && size == 1)
            request->type = bytes[at + 2];
        else if (kind == WANTED_ADDRESS && size == 4)
            request->wanted_address = load32(bytes + at + 2);
        else if (kind == SERVER_ID && size == 4)
            request->server = load32(bytes + at + 2);
        else if (kind == CLIENT_ID && size >= 2)
            take_client_id(request, bytes + at + 2, size);
    }
    return true;
}

static uint8_t *put_option(uint8_t *at, uint8_t kind, uint8_t size, uint32_t value)
{
    *at++ = kind;
    *at++ = size;
    while (size--)
        *at++ = (uint8_t)(value >> 8 * size);
    return at;
}

static uint8_t *put_bytes(uint8_t *at, uint8_t kind, const void *bytes, size_t length)
{
    *at++ = kind;
    *at++ = (uint8_t)length;
    return (uint8_t *)memcpy(at, bytes, length) + length;
}

/* As much as fits before `end`. The first is given by itself too, for clients that know no lists.
 */
static uint8_t *put_search_list(uint8_t *at, const uint8_t *end, const char *list)
{
    uint8_t names[UINT8_MAX];
    list += strspn(list, " \t");
    size_t first = strcspn(list, " \t");
    if (dns_name_write(names, (size_t)(end - at) / 2, list, first))
        at = put_bytes(at, DOMAIN_NAME, list, first);
    size_t room = end - at > 2 ? min_size((size_t)(end - at) - 2, sizeof names) : 0;
    size_t length = dns_name_write_list(names, room, list);
    return length ? put_bytes(at, SEARCH_LIST, names, length) : at;
}

/* A router outside the subnet is first given a route of its own. */
static uint8_t *put_routes(uint8_t *at, const struct subnet *subnet)
{
    uint8_t routes[] = {32, [9] = 0, [13] = 0};
    at = put_option(at, MASK, 4, (uint32_t)(UINT64_MAX << (32 - subnet->prefix_length)));
    at = put_bytes(at, ROUTER, subnet->gateway.bytes, 4);
    if (cn_address_in_prefix(&subnet->gateway, &subnet->guest, subnet->prefix_length))
        return at;
    memcpy(routes + 1, subnet->gateway.bytes, 4);
    memcpy(routes + 10, subnet->gateway.bytes, 4);
    return put_bytes(at, CLASSLESS_ROUTES, routes, sizeof routes);
}

static uint8_t *put_name_servers(uint8_t *at, const struct subnet *subnet)
{
    uint8_t servers[4 * MOST_LISTED_SERVERS];
    size_t count = 0;
    for (; count < MOST_LISTED_SERVERS && subnet->name_servers[count].family; count++)
        memcpy(servers + 4 * count, subnet->name_servers[count].bytes, 4);
    return count ? put_bytes(at, NAME_SERVER, servers, 4 * count) : at;
}

/* Each if it fits before `end`. The flags say that the name is encoded as in DNS, and that we
 * update no zone (RFC 4702 2.1). */
static uint8_t *put_own_names(uint8_t *at, const uint8_t *end, const struct autoconf_options *given)
{
    uint8_t full[UINT8_MAX] = {0x0c, 0xff, 0xff};
    const char *name = given->full_name;
    size_t length = name ? dns_name_write(full + 3, sizeof full - 3, name, strlen(name)) : 0;
    if (given->host_name && 2 + strlen(given->host_name) <= (size_t)(end - at))
        at = put_bytes(at, HOST_NAME, given->host_name, strlen(given->host_name));
    return length && 5 + length <= (size_t)(end - at) ? put_bytes(at, FULL_NAME, full, 3 + length)
                                                      : at;
}

static uint8_t *put_configuration(uint8_t *at, const uint8_t *end, struct context *context)
{
    const struct network *network = context->network;
    const struct autoconf_options *options = &context->options->autoconf;
    at = put_routes(at, &network->ipv4);
    if (!options->no_mtu)
        at = put_option(at, MTU, 2, network->mtu);
    if (network->has_dns && !options->no_name_servers)
        at = put_name_servers(at, &network->ipv4);
    if (at >= end)
        return at;
    return put_search_list(put_own_names(at, end, options), end, context_search_list(context));
}

/* RFC 2131 4.3.1, table 3. A client that has no address yet cannot be found by ARP (4.1). */
static void reply(struct context *context, const struct request *request, enum type type,
                  uint32_t address)
{
    const struct subnet *subnet = &context->network->ipv4;
    uint8_t bytes[MOST_LENGTH + ROOM_FOR_ESSENTIALS] = {BOOT_REPLY, request->bytes[1],
                                                        request->bytes[2]};
    memcpy(bytes + XID_AT, request->bytes + XID_AT, 4);
    memcpy(bytes + FLAGS_AT, request->bytes + FLAGS_AT, 2);
    store32(bytes + CIADDR_AT, type == ACK ? request->own_address : 0);
    store32(bytes + YIADDR_AT, address);
    memcpy(bytes + CHADDR_AT, request->bytes + CHADDR_AT, 16);
    store32(bytes + COOKIE_AT, MAGIC_COOKIE);
    uint8_t *at = put_option(bytes + OPTIONS_AT, MESSAGE_TYPE, 1, type);
    at = put_option(at, SERVER_ID, 4, load32(subnet->gateway.bytes));
    if (address)
        at = put_option(at, LEASE_TIME, 4, LEASE_SECONDS);
    if (request->has_client_id) /* RFC 6842 3 */
        at = put_bytes(at, CLIENT_ID, request->client.bytes, request->client.length);
    if (type != NAK)
        at = put_configuration(at, bytes + MOST_LENGTH - 1, context);
    *at++ = END;
    struct cn_datagram datagram = {.size = sizeof datagram,
                                   .data = bytes,
                                   .length = max32((uint32_t)(at - bytes), LEAST_LENGTH),
                                   .iface = context->iface,
                                   .local = {subnet->gateway, DHCP_SERVER_PORT},
                                   .remote = {{CN_IPV4, {0}}, CLIENT_PORT}};
    store32(datagram.remote.address.bytes,
            request->own_address && type != NAK ? request->own_address : UINT32_MAX);
    context_send_datagram(context, &datagram);
}

static bool is_held_by(const struct lease *lease, const struct request *request)
{
    return lease->expires && lease->client.length == request->client.length &&
           memcmp(lease->client.bytes, request->client.bytes, request->client.length) == 0;
}

/* The client's own; else the one it asks for, as after our restart; else the first free. */
static struct lease *choose(struct dhcp *dhcp, cn_time now, const struct request *request,
                            uint32_t wanted_index)
{
    struct lease *first_free = NULL;
    for (struct lease *lease = dhcp->leases; lease < dhcp->leases + NETWORK_LEASES; lease++) {
        if (is_held_by(lease, request))
            return lease;
        if (!first_free && lease->expires <= now)
            first_free = lease;
    }
    return wanted_index < NETWORK_LEASES && dhcp->leases[wanted_index].expires <= now
               ? &dhcp->leases[wanted_index]
               : first_free;
}

static void hold(struct lease *lease, const struct request *request, cn_time until)
{
    lease->client = request->client;
    lease->expires = until > lease->expires ? until : lease->expires;
}

static void serve(struct dhcp *dhcp, struct context *context, const struct request *request)
{
    cn_time now = context->loop->now;
    uint32_t first = load32(network_lease_address(context->network, 0).bytes);
    uint32_t wanted = request->wanted_address ? request->wanted_address : request->own_address;
    struct lease *lease = network_lease_count(context->network) == 1
                              ? dhcp->leases /* whoever asks is the one guest */
                              : choose(dhcp, now, request, wanted - first);
    uint32_t address = lease ? first + (uint32_t)(lease - dhcp->leases) : 0;
    if (request->type == DISCOVER && lease) {
        hold(lease, request, now + OFFER_SECONDS * CN_SECOND);
        reply(context, request, OFFER, address);
    } else if (request->type == REQUEST && lease && address == wanted) {
        hold(lease, request, now + LEASE_SECONDS * CN_SECOND);
        struct cn_address leased = network_lease_address(context->network, address - first);
        guest_address_note_lease(&context->guest, &leased);
        reply(context, request, ACK, address);
    } else if (request->type == REQUEST || request->type == INFORM) {
        reply(context, request, request->type == REQUEST ? NAK : ACK, 0);
    } else if (request->type == RELEASE && lease && is_held_by(lease, request)) {
        lease->expires = now;
    } else if (request->type == DECLINE && lease && is_held_by(lease, request)) {
        lease->client.length = 0; /* someone else is using it (4.3.3) */
    }
}

bool dhcp_take(struct dhcp *dhcp, struct context *context, const struct cn_datagram *datagram)
{
    const struct cn_address *to = &datagram->local.address;
    if (datagram->local.port != DHCP_SERVER_PORT || to->family != CN_IPV4 ||
        (network_is_outside(context->network, to) && !network_is_gateway(context->network, to)))
        return false;
    struct request request;
    if (context->network->has_ipv4 && !context->options->autoconf.no_dhcp &&
        parse(datagram->data, datagram->length, &request) &&
        (!request.server || request.server == load32(context->network->ipv4.gateway.bytes)))
        serve(dhcp, context, &request);
    return true;
}
