/* From a TCP header to a packet; and the replies that need no connection. */
#ifndef TCP_SEND_TRANSMIT_H
#define TCP_SEND_TRANSMIT_H

#include "ip/output.h"
#include "tcp/core/segment.h"

/* What the packets of one burst have in common. */
struct envelope {
    const struct ip_path *path;
    struct ip_header ip;
    uint16_t pseudo_sum; /* but for the length */
};

/* Text for a segment. */
struct text_source {
    const struct byte_queue *queue;
    struct queue_cursor *cursor;
    uint32_t position, length;
    uint16_t segment_size; /* if the link is to cut it */
    uint32_t slices;
};

/* A `ttl` of 0 is the default. */
void envelope_init(struct envelope *envelope, const struct ip_path *path, const struct flow *flow,
                   uint8_t ttl, uint8_t tos);

/* Finds the text in its queue, and shortens it to what one packet can refer to. */
void text_locate(struct text_source *text);

/* Makes the packet refer to text that has been located. */
void text_attach(struct outgoing *out, const struct text_source *text);

/* `text` is NULL, or has been located. Without memory the segment is lost, as it might be on the
 * wire. */
void transmit_segment(struct envelope *envelope, const struct tcp_header *header,
                      const struct text_source *text);

/* Sends a bare header, whose ports are filled in here. */
void transmit_reply(struct ip_layer *ip, const struct flow *flow, struct tcp_header *header,
                    uint8_t ttl, uint8_t tos);

/* RFC 9293 3.10.7.1: the reset that the sender of this segment will accept. */
void transmit_reset_for(const struct segment *seg);

#endif
