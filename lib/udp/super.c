#include "udp/super.h"

#include "ip/output.h"
#include "ip/path_mtu.h"
#include "wire/udp.h"

/* A part of the data behind its UDP header, with room for the IP header. */
static struct outgoing *make_message(struct ip_layer *ip, const struct ip_header *header,
                                     const struct cn_datagram *datagram, struct cn_slice part)
{
    uint16_t length = (uint16_t)(UDP_HEADER + part.length);
    struct outgoing *out = outgoing_new(ip, ip_header_length(header) + length, 0, NEED_NEW);
    if (!out)
        return NULL;
    uint8_t *message = outgoing_prepend(out, length);
    udp_emit(message, &(struct udp_header){datagram->local.port, datagram->remote.port, length, 0});
    memcpy(message + UDP_HEADER, part.data, part.length);
    return out;
}

static enum cn_error send_single(struct ip_layer *ip, struct ip_header *header,
                                 const struct cn_datagram *datagram, struct cn_slice part)
{
    struct outgoing *out = make_message(ip, header, datagram, part);
    return out ? ip_send_message(ip, datagram->iface, header, out, UDP_CHECKSUM_AT)
               : CN_ERR_NO_MEMORY;
}

/* The link makes `pieces` datagrams of it, and counts up from its ID. The outbox will count one
 * packet, so the rest are counted here. */
static enum cn_error send_joined(const struct ip_path *path, struct ip_header *header,
                                 const struct cn_datagram *datagram, struct cn_slice part)
{
    struct ip_layer *ip = path->iface->ip;
    struct outgoing *out = make_message(ip, header, datagram, part);
    if (!out)
        return CN_ERR_NO_MEMORY;
    uint32_t pieces = udp_pieces(part.length, datagram->segment_size);
    uint32_t headers =
        (path->iface->ethernet ? ETHERNET_HEADER : 0U) + ip_header_length(header) + UDP_HEADER;
    uint16_t pseudo = ip_pseudo_sum(&header->source, &header->destination, PROTOCOL_UDP,
                                    (uint32_t)out->packet.length);
    ip_put_checksum(path, out, pseudo, UDP_CHECKSUM_AT, true);
    out->packet.offload.family = (uint8_t)header->source.family;
    out->packet.offload.segment_size = (uint16_t)datagram->segment_size;
    out->packet.offload.header_length = UDP_HEADER;
    if (is_ipv4(header->source.family))
        header->id = ip_take_ids(ip, header, pieces);
    ip->runtime->counters[CN_COUNT_PACKETS_OUT] += pieces - 1;
    ip->runtime->counters[CN_COUNT_BYTES_OUT] += (uint64_t)(pieces - 1) * headers;
    return ip_transmit(path, header, out);
}

/* A link does not fragment; and datagrams that wait for ARP are admitted one by one. */
static uint32_t datagrams_per_packet(const struct ip_path *path, const struct ip_header *header,
                                     uint32_t segment_size)
{
    const cn_interface *iface = path->iface;
    uint32_t headers = ip_header_length(header) + UDP_HEADER;
    bool link_cuts = iface->flags & CN_INTERFACE_UDP_SEGMENT_OFFLOAD &&
                     (!path->neighbour || neighbour_is_resolved(path->neighbour)) &&
                     headers + segment_size <=
                         path_mtu_limit(iface->ip, &header->destination, iface->mtu, false);
    return link_cuts ? min32(UDP_MOST_SEGMENTS, (IP_LONGEST - headers) / segment_size) : 1;
}

/* Sending has counted one drop. */
static void count_other_drops(struct ip_layer *ip, enum cn_error error, size_t length,
                              uint32_t segment_size)
{
    enum cn_counter reason =
        error == CN_ERR_AGAIN ? CN_DROP_NEIGHBOUR_UNRESOLVED : CN_DROP_NO_MEMORY;
    ip->runtime->counters[reason] += udp_pieces(length, segment_size) - 1;
}

/* Once a part has been taken, to fail would have the caller send that part again. */
enum cn_error udp_send_super(struct ip_layer *ip, const struct ip_header *header,
                             const struct cn_datagram *datagram)
{
    struct ip_path path;
    enum cn_error error =
        ip_path_find(ip, &path, datagram->iface, &header->source, &header->destination);
    if (error)
        return error;
    size_t step = (size_t)datagram->segment_size *
                  datagrams_per_packet(&path, header, datagram->segment_size);
    for (size_t at = 0; at < datagram->length; at += step) {
        struct cn_slice part = {(const uint8_t *)datagram->data + at,
                                min_size(step, datagram->length - at)};
        struct ip_header own = *header; /* which sending changes */
        error = part.length > datagram->segment_size ? send_joined(&path, &own, datagram, part)
                                                     : send_single(ip, &own, datagram, part);
        if (error)
            count_other_drops(ip, error, at ? part.length : datagram->length,
                              datagram->segment_size);
        if (error && at == 0)
            return error;
    }
    return CN_OK;
}
