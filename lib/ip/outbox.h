/* Packets on their way out: built from the payload forwards, queued, lent to the caller, freed. */
#ifndef IP_OUTBOX_H
#define IP_OUTBOX_H

#include "base/buffer.h"
#include "ip/layer.h"

struct outgoing {
    struct cn_packet packet;
    struct list_node node;
    uint32_t allocated;
    bool forwarded;
    uint8_t *front; /* of the first slice, which lies in this allocation */
    struct cn_buffer **held;
    struct cn_slice slices[];
};

/* `room` is for the headers and for any payload that is copied; the link's header is added to it.
 * Counts a drop if it fails. */
struct outgoing *outgoing_new(struct ip_layer *ip, uint32_t room, uint32_t payload_slices,
                              enum need need);

/* For an answer that a stranger can provoke: refused while too many packets are waiting. */
struct outgoing *outgoing_new_reply(struct ip_layer *ip, uint32_t room);

void outgoing_free(struct ip_layer *ip, struct outgoing *out);
void outgoing_free_all(struct ip_layer *ip, struct list *list);

/* Returns `length` bytes of the room, in front of what the packet has so far. */
static inline uint8_t *outgoing_prepend(struct outgoing *out, uint32_t length)
{
    out->front -= length;
    out->slices[0] = (struct cn_slice){out->front, out->slices[0].length + length};
    out->packet.length += length;
    out->packet.offload.checksum_start += (uint16_t)length;
    out->packet.offload.header_length += (uint16_t)length;
    return out->front;
}

/* Adds payload at the end, without copying it. */
static inline void outgoing_refer(struct outgoing *out, struct cn_buffer *buffer,
                                  const uint8_t *data, uint32_t length)
{
    buffer_hold(buffer);
    out->held[out->packet.slice_count - 1] = buffer;
    out->slices[out->packet.slice_count++] = (struct cn_slice){data, length};
    out->packet.length += length;
}

/* The sum of the slices from `first` on, not yet folded. */
uint32_t outgoing_sum(const struct ip_layer *ip, const struct outgoing *out, size_t first);

void outbox_init(struct outbox *outbox);

/* TCP makes its packets only when they are asked for. Everything else must heed this. */
static inline bool outbox_is_full(const struct ip_layer *ip)
{
    enum { MOST_WAITING = 4096 };
    return ip->outbox.count >= MOST_WAITING;
}

/* Queues a finished packet, behind an Ethernet header to `to` if the link needs one. */
void outbox_post(cn_interface *iface, struct outgoing *out, uint16_t ethertype,
                 const struct mac *to);

/* The next packet, which must be there. It is valid until outbox_reclaim. */
const struct cn_packet *outbox_lend(struct ip_layer *ip);
void outbox_reclaim(struct ip_layer *ip);

void outbox_forget_interface(const cn_interface *iface);

#endif
