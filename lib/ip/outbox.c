#include "ip/outbox.h"

struct outgoing *outgoing_new(struct ip_layer *ip, uint32_t room, uint32_t payload_slices,
                              enum need need)
{
    size_t size = sizeof(struct outgoing) + (1 + payload_slices) * sizeof(struct cn_slice) +
                  payload_slices * sizeof(struct cn_buffer *) + ETHERNET_HEADER + room;
    struct outgoing *out = memory_allocate(&ip->runtime->memory, size, need);
    if (!out) {
        count(ip->runtime, CN_DROP_NO_MEMORY);
        return NULL;
    }
    out->packet = (struct cn_packet){.slices = out->slices, .slice_count = 1};
    out->allocated = (uint32_t)size;
    out->forwarded = false;
    out->front = (uint8_t *)out + size;
    out->held = (struct cn_buffer **)(void *)(out->slices + 1 + payload_slices);
    out->slices[0] = (struct cn_slice){out->front, 0};
    return out;
}

struct outgoing *outgoing_new_reply(struct ip_layer *ip, uint32_t room)
{
    enum { SMALL = 256 };
    /* The last of the budget is for established connections, but for a few small replies. */
    bool vital = room <= SMALL && ip->outbox.count <= ip->runtime->memory.limit / 64 / SMALL;
    if (!outbox_is_full(ip))
        return outgoing_new(ip, room, 0, vital ? NEED_VITAL : NEED_BULK);
    count(ip->runtime, CN_DROP_OUTPUT_FULL);
    return NULL;
}

void outgoing_free(struct ip_layer *ip, struct outgoing *out)
{
    for (size_t i = 1; i < out->packet.slice_count; i++)
        buffer_drop(out->held[i - 1]);
    memory_release(&ip->runtime->memory, out, out->allocated);
}

void outgoing_free_all(struct ip_layer *ip, struct list *list)
{
    LIST_EACH (node, list)
        outgoing_free(ip, CONTAINER_OF(node, struct outgoing, node));
    list_init(list);
}

uint32_t outgoing_sum(const struct ip_layer *ip, const struct outgoing *out, size_t first)
{
    uint32_t sum = 0;
    for (size_t i = first, done = 0; i < out->packet.slice_count; done += out->slices[i++].length) {
        uint16_t part = ip->runtime->sum(out->slices[i].data, out->slices[i].length);
        sum += done % 2 ? sum_swap(part) : part;
    }
    return sum;
}

void outbox_init(struct outbox *outbox)
{
    list_init(&outbox->waiting);
    list_init(&outbox->lent);
}

void outbox_post(cn_interface *iface, struct outgoing *out, uint16_t ethertype,
                 const struct mac *to)
{
    if (iface->ethernet) {
        struct ethernet_header header = {*to, iface->mac, ethertype};
        ethernet_emit(outgoing_prepend(out, ETHERNET_HEADER), &header);
    }
    struct cn_offload *offload = &out->packet.offload;
    if (offload->checksum != CN_CHECKSUM_PARTIAL)
        offload->checksum_start = 0;
    if (!offload->segment_size)
        offload->header_length = 0;
    out->packet.iface = iface;
    out->packet.context = iface->context;
    list_append(&iface->ip->outbox.waiting, &out->node);
    iface->ip->outbox.count++;
}

const struct cn_packet *outbox_lend(struct ip_layer *ip)
{
    struct list_node *node = list_pop(&ip->outbox.waiting);
    ip->outbox.count--;
    list_append(&ip->outbox.lent, node);
    const struct cn_packet *packet = &CONTAINER_OF(node, struct outgoing, node)->packet;
    count(ip->runtime, CN_COUNT_PACKETS_OUT);
    ip->runtime->counters[CN_COUNT_BYTES_OUT] += packet->length;
    return packet;
}

void outbox_reclaim(struct ip_layer *ip)
{
    outgoing_free_all(ip, &ip->outbox.lent);
}

void outbox_forget_interface(const cn_interface *iface)
{
    struct ip_layer *ip = iface->ip;
    LIST_EACH (node, &ip->outbox.waiting) {
        struct outgoing *out = CONTAINER_OF(node, struct outgoing, node);
        if (out->packet.iface != iface)
            continue;
        list_remove(node);
        ip->outbox.count--;
        outgoing_free(ip, out);
        count(ip->runtime, CN_DROP_NO_ROUTE);
    }
    LIST_EACH (node, &ip->outbox.lent) {
        struct cn_packet *packet = &CONTAINER_OF(node, struct outgoing, node)->packet;
        if (packet->iface == iface)
            packet->iface = NULL;
    }
}

/* Headers are short enough for two fixed moves, which may overlap, and cost less than a call. */
static void copy_slice(uint8_t *to, const uint8_t *from, size_t length)
{
    enum { MOVE = 32 };
    if (FAVOURS_SPEED && length >= MOVE && length - MOVE <= MOVE) {
        memcpy(to, from, MOVE);
        memcpy(to + length - MOVE, from + length - MOVE, MOVE);
    } else {
        memcpy(to, from, length);
    }
}

size_t cn_packet_copy(const struct cn_packet *packet, void *destination, size_t size)
{
    if (packet->length > size)
        return 0;
    uint8_t *at = destination;
    for (size_t i = 0; i < packet->slice_count; i++) {
        copy_slice(at, packet->slices[i].data, packet->slices[i].length);
        at += packet->slices[i].length;
    }
    return packet->length;
}
