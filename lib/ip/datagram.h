/* What the IP layer hands up to the transports. */
#ifndef IP_DATAGRAM_H
#define IP_DATAGRAM_H

#include "base/byte_queue.h"
#include "ip/layer.h"
#include "wire/ip.h"
#include "wire/ipv4_options.h"

/* A packet that has arrived. */
struct datagram {
    cn_interface *iface;
    const uint8_t *packet; /* from the IP header on, for ICMP to quote */
    struct ip_header header;
    struct payload payload;
    const struct ipv4_options *options; /* NULL if it has none */
    struct mac sender;                  /* on Ethernet */
    bool checksum_trusted;
    uint16_t segment_size;
    bool to_group;   /* it came to a broadcast or multicast address, of IP or of the link */
    bool to_foreign; /* it is ours only by CN_INTERFACE_ANY_ADDRESS */
    bool in_transit; /* it is not ours at all */

    struct cn_buffer *reassembled; /* holds `packet`, if that was put together here */
    struct ipv4_options option_storage;
};

/* An ICMP error, or a failure of ARP: a packet of ours was not delivered. */
struct ip_report {
    struct flow flow;
    uint8_t protocol;
    uint32_t seq;        /* bytes 4 to 7 of its transport header: for TCP, the sequence number */
    enum cn_error error; /* CN_OK for a Source Quench */
    uint16_t mtu;        /* with CN_ERR_TOO_BIG */
    bool is_local;       /* no ICMP message: the next hop did not answer us */
    bool narrower;       /* the message named an MTU below the least that we believe */
};

static inline void datagram_find_payload(struct datagram *datagram)
{
    datagram->payload.data = datagram->packet + ip_header_length(&datagram->header);
    datagram->payload.length = datagram->header.payload_length;
}

static inline struct flow datagram_flow(const struct datagram *datagram, uint16_t source_port,
                                        uint16_t destination_port)
{
    return (struct flow){{datagram->header.destination, destination_port},
                         {datagram->header.source, source_port}};
}

/* Checks a transport checksum, with its pseudo-header, over the first `length` bytes of payload. */
static inline bool datagram_checksum_good(const struct datagram *datagram, uint32_t length)
{
    const struct ip_header *header = &datagram->header;
    uint32_t sum = ip_pseudo_sum(&header->source, &header->destination, header->protocol, length);
    return sum_fold(sum + datagram->iface->ip->runtime->sum(datagram->payload.data, length)) ==
           0xffff;
}

#endif
