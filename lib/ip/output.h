/* Sending IP packets: paths, checksums, headers and fragments. */
#ifndef IP_OUTPUT_H
#define IP_OUTPUT_H

#include "ip/neighbour.h"
#include "wire/ip.h"

enum { IP_DEFAULT_TTL = 64 };

/* The way to a destination. A connection keeps one, and looks it up again only when the routes or
 * neighbours have changed. */
struct ip_path {
    cn_interface *iface;
    struct neighbour *neighbour; /* NULL on a bare link, and for broadcast and multicast */
    uint32_t generation;
    bool is_two_way; /* ip_admits has said that answers may come back by it */
};

/* Fails with CN_ERR_NO_ROUTE or CN_ERR_NO_MEMORY, and counts a drop. `only` is as for route_find.
 */
enum cn_error ip_path_find(struct ip_layer *ip, struct ip_path *path, cn_interface *only,
                           const struct cn_address *source, const struct cn_address *destination);

static inline bool ip_path_fresh(const struct ip_layer *ip, const struct ip_path *path)
{
    return path->iface && path->generation == ip->generation;
}

/* Stores the checksum of a packet that begins with its transport header, or leaves it to the link
 * if `may_offload`. */
void ip_put_checksum(const struct ip_path *path, struct outgoing *out, uint16_t pseudo_sum,
                     uint16_t checksum_at, bool may_offload);

/* The first of `count` identifications in a row, for datagrams that may be fragmented. */
uint32_t ip_take_ids(struct ip_layer *ip, const struct ip_header *header, uint32_t count);

/* Sends a packet that has its IP header. Fails with CN_ERR_AGAIN if it would have to wait for the
 * next hop's address, and cannot; it is then dropped, and counted. */
enum cn_error ip_send_on(const struct ip_path *path, const struct cn_address *destination,
                         struct outgoing *out);

/* Puts the IP header on a packet that needs no fragmenting, and sends it likewise. */
enum cn_error ip_transmit(const struct ip_path *path, struct ip_header *header,
                          struct outgoing *out);

/* Sends a UDP or ICMP message, which must be all in its first slice: adds its checksum, and
 * fragments it if the path is too narrow. Takes over `out` even if it fails. */
enum cn_error ip_send_message(struct ip_layer *ip, cn_interface *only, struct ip_header *header,
                              struct outgoing *out, uint16_t checksum_at);

#endif
