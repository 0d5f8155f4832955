#include "ip/output.h"

#include "ip/fragment.h"
#include "ip/own_address.h"
#include "ip/path_mtu.h"
#include "ip/route.h"

HOT NOINLINE enum cn_error ip_path_find(struct ip_layer *ip, struct ip_path *path,
                                        cn_interface *only, const struct cn_address *source,
                                        const struct cn_address *destination)
{
    struct hop hop;
    *path = (struct ip_path){0};
    if (!route_find(ip, only, source, destination, &hop) ||
        hop.iface->mtu < ip_least_mtu(destination)) {
        count(ip->runtime, CN_DROP_NO_ROUTE);
        return CN_ERR_NO_ROUTE;
    }
    if (hop.iface->ethernet && ip_is_host(ip, destination)) {
        path->neighbour = neighbour_get(hop.iface, &hop.address);
        if (!path->neighbour) {
            count(ip->runtime, CN_DROP_NO_MEMORY);
            return CN_ERR_NO_MEMORY;
        }
    }
    path->iface = hop.iface;
    path->generation = ip->generation;
    return CN_OK;
}

void ip_put_checksum(const struct ip_path *path, struct outgoing *out, uint16_t pseudo_sum,
                     uint16_t checksum_at, bool may_offload)
{
    struct cn_offload *offload = &out->packet.offload;
    if (may_offload && path->iface->flags & CN_INTERFACE_CHECKSUM_OFFLOAD) {
        store16(out->front + checksum_at, pseudo_sum);
        offload->checksum = CN_CHECKSUM_PARTIAL;
        offload->checksum_start = 0;
        offload->checksum_offset = checksum_at;
        return;
    }
    uint32_t sum = pseudo_sum + outgoing_sum(path->iface->ip, out, 0);
    store16(out->front + checksum_at, (uint16_t)~sum_fold(sum));
}

static bool admit(const struct ip_path *path, size_t length)
{
    return !path->neighbour || neighbour_admit(path->neighbour, length);
}

static void send_admitted(const struct ip_path *path, const struct cn_address *destination,
                          struct outgoing *out)
{
    if (path->neighbour) {
        neighbour_send(path->neighbour, out);
        return;
    }
    struct mac group = path->iface->ethernet ? mac_for_group(destination) : MAC_BROADCAST;
    outbox_post(path->iface, out, is_ipv4(destination->family) ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6,
                &group);
}

enum cn_error ip_send_on(const struct ip_path *path, const struct cn_address *destination,
                         struct outgoing *out)
{
    if (!admit(path, out->packet.length)) {
        outgoing_free(path->iface->ip, out);
        return CN_ERR_AGAIN;
    }
    send_admitted(path, destination, out);
    return CN_OK;
}

enum cn_error ip_transmit(const struct ip_path *path, struct ip_header *header,
                          struct outgoing *out)
{
    header->payload_length = (uint32_t)out->packet.length;
    ip_emit(outgoing_prepend(out, ip_header_length(header)), header);
    return ip_send_on(path, &header->destination, out);
}

/* IPv4's 16 bits must not repeat soon, so they count up, from a secret start for each pair of hosts
 * (RFC 6864 4.3, RFC 7739 5.3). IPv6's 32 can be random. */
NOINLINE uint32_t ip_take_ids(struct ip_layer *ip, const struct ip_header *header, uint32_t count)
{
    if (is_ipv6(header->source.family))
        return (uint32_t)random_next(&ip->runtime->random);
    uint8_t hosts[9] = {header->protocol};
    memcpy(hosts + 1, header->source.bytes, 4);
    memcpy(hosts + 5, header->destination.bytes, 4);
    uint64_t secret = random_keyed(&ip->runtime->random, SECRET_ID, hosts, sizeof hosts);
    uint16_t *counter = &ip->id_counters[(secret >> 32) % ID_COUNTERS], first = *counter;
    *counter = (uint16_t)(first + count);
    return (uint16_t)(secret + first);
}

static enum cn_error send_fragments(const struct ip_path *path, struct ip_header *header,
                                    const struct cn_slice *message, uint32_t mtu)
{
    struct list fragments;
    header->payload_length = (uint32_t)message->length;
    if (!admit(path, message->length))
        return CN_ERR_AGAIN;
    if (!ip_fragment(path->iface->ip, header, message->data, mtu, &fragments))
        return CN_ERR_NO_MEMORY;
    for (struct list_node *node; (node = list_pop(&fragments));)
        send_admitted(path, &header->destination, CONTAINER_OF(node, struct outgoing, node));
    return CN_OK;
}

static void put_message_checksum(const struct ip_path *path, const struct ip_header *header,
                                 struct outgoing *out, uint16_t checksum_at, bool whole)
{
    bool udp = header->protocol == PROTOCOL_UDP;
    uint16_t pseudo = header->protocol == PROTOCOL_ICMP
                          ? 0
                          : ip_pseudo_sum(&header->source, &header->destination, header->protocol,
                                          (uint32_t)out->packet.length);
    ip_put_checksum(path, out, pseudo, checksum_at, udp && whole);
    if (udp && load16(out->front + checksum_at) == 0) /* which would mean "none" (RFC 768) */
        store16(out->front + checksum_at, 0xffff);
}

enum cn_error ip_send_message(struct ip_layer *ip, cn_interface *only, struct ip_header *header,
                              struct outgoing *out, uint16_t checksum_at)
{
    struct ip_path path;
    enum cn_error error = ip_path_find(ip, &path, only, &header->source, &header->destination);
    if (!error) {
        uint32_t mtu = path_mtu_limit(ip, &header->destination, path.iface->mtu, false);
        bool whole = ip_header_length(header) + out->packet.length <= mtu;
        put_message_checksum(&path, header, out, checksum_at, whole);
        if (!whole || is_ipv4(header->source.family))
            header->id = ip_take_ids(ip, header, 1);
        if (whole)
            return ip_transmit(&path, header, out);
        error = send_fragments(&path, header, &out->slices[0], mtu);
    }
    outgoing_free(ip, out);
    return error;
}
