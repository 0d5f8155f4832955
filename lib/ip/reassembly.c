#include "ip/reassembly.h"

#include "base/range_set.h"
#include "ip/icmp_output.h"

#define REASSEMBLY_TIMEOUT (60 * CN_SECOND) /* RFC 1122 3.3.2, RFC 8200 4.5 */
#define MOST_BYTES ((size_t)4 << 20)

struct key {
    struct cn_address source, destination;
    uint32_t id;
    uint32_t protocol; /* IPv4 only */
};

struct piece {
    struct range range;
    uint32_t header_length; /* the first piece keeps its headers, in front of its data */
    uint8_t bytes[];
};

struct partial {
    struct hash_node in_table;
    struct list_node by_age;
    struct key key;
    struct range_set pieces;
    cn_time expires;
    cn_interface *iface;
    struct ip_header first; /* of the piece at offset 0, once that has come */
    uint32_t received;
    uint32_t furthest; /* the end of the piece that reaches furthest */
    bool has_last;
    bool congested, lacks_ecn;
    bool to_group;
};

static size_t piece_size(uint32_t header_length, uint32_t length)
{
    return sizeof(struct piece) + header_length + length;
}

static struct piece *piece_from(struct partial *partial, uint32_t offset)
{
    struct range *range = range_find(&partial->pieces, offset);
    return range ? CONTAINER_OF(range, struct piece, range) : NULL;
}

static void release(struct ip_layer *ip, void *block, size_t size)
{
    ip->reassembly.bytes -= size;
    memory_release(&ip->runtime->memory, block, size);
}

static struct partial *oldest(const struct ip_layer *ip)
{
    struct list_node *node = list_first(&ip->reassembly.by_age);
    return node ? CONTAINER_OF(node, struct partial, by_age) : NULL;
}

static void set_timer(struct ip_layer *ip)
{
    timer_set(&ip->runtime->timers, &ip->reassembly.timer,
              oldest(ip) ? oldest(ip)->expires : CN_NEVER);
}

static void destroy(struct partial *partial, enum cn_counter reason)
{
    struct ip_layer *ip = partial->iface->ip;
    for (struct piece *piece; (piece = piece_from(partial, 0));) {
        range_remove(&partial->pieces, &piece->range);
        release(ip, piece, piece_size(piece->header_length, range_length(&piece->range)));
    }
    hash_remove(&ip->reassembly.table, &partial->in_table);
    list_remove(&partial->by_age);
    release(ip, partial, sizeof *partial);
    count(ip->runtime, reason);
    set_timer(ip);
}

static void expire_datagrams(struct timer *timer)
{
    struct partial *partial = oldest(CONTAINER_OF(timer, struct ip_layer, reassembly.timer));
    struct piece *piece = piece_from(partial, 0);
    if (piece && piece->range.start == 0) {
        struct datagram cause = {
            .iface = partial->iface,
            .packet = piece->bytes,
            .header = partial->first,
            .payload = {piece->bytes + piece->header_length, piece->range.end, NULL},
            .to_group = partial->to_group,
        };
        uint8_t type =
            is_ipv4(cause.header.source.family) ? ICMP_TIME_EXCEEDED : ICMPV6_TIME_EXCEEDED;
        icmp_send_error(&cause, &(struct icmp_header){type, ICMP_REASSEMBLY_TIME_EXCEEDED, 0});
    }
    destroy(partial, CN_DROP_FRAGMENT_TIMEOUT);
}

void reassembly_init(struct ip_layer *ip)
{
    hash_init(&ip->reassembly.table, &ip->runtime->memory);
    list_init(&ip->reassembly.by_age);
    ip->reassembly.timer.expire = expire_datagrams;
}

/* The checks of RFC 8200 4.5, which suit IPv4 too, though only IPv6 reports them. That for a whole
 * chain of headers is made only for TCP's, directly behind the fragment header. */
static bool well_formed(const struct datagram *fragment)
{
    const struct ip_header *header = &fragment->header;
    bool ipv6 = is_ipv6(header->source.family);
    uint32_t length = fragment->payload.length;
    uint32_t counted_headers = header->options_length + (ipv6 ? 0 : IPV4_HEADER);
    struct icmp_header problem = {ICMPV6_PARAMETER_PROBLEM, PROBLEM_FIELD, 0};
    if (length == 0 || (header->more_fragments && length % 8 != 0))
        problem.value = 4; /* the payload length */
    else if (counted_headers + header->fragment_offset + length > IP_LONGEST)
        problem.value = header->protocol_at + 2;
    else if (ipv6 && header->fragment_offset == 0 && header->protocol == PROTOCOL_TCP &&
             length < 20)
        problem.code = PROBLEM_CHAIN;
    else
        return true;
    if (ipv6)
        icmp_send_error(fragment, &problem);
    return drop(fragment->iface->ip->runtime, CN_DROP_FRAGMENT_MALFORMED);
}

static struct partial *find_or_create(const struct datagram *fragment)
{
    struct ip_layer *ip = fragment->iface->ip;
    const struct ip_header *header = &fragment->header;
    struct key key = {header->source, header->destination, header->id,
                      is_ipv4(header->source.family) ? header->protocol : 0};
    uint32_t hash = hash_bytes(&ip->runtime->hash_key, &key, sizeof key);
    for (struct hash_node *node = hash_first(&ip->reassembly.table, hash); node;
         node = hash_next(node)) {
        struct partial *partial = CONTAINER_OF(node, struct partial, in_table);
        if (memcmp(&partial->key, &key, sizeof key) == 0)
            return partial;
    }
    struct partial *partial = memory_allocate(&ip->runtime->memory, sizeof *partial, NEED_BULK);
    if (!partial)
        return NULL;
    *partial = (struct partial){.key = key,
                                .expires = ip->runtime->now + REASSEMBLY_TIMEOUT,
                                .iface = fragment->iface,
                                .to_group = fragment->to_group};
    ip->reassembly.bytes += sizeof *partial;
    hash_add(&ip->reassembly.table, &partial->in_table, hash);
    list_append(&ip->reassembly.by_age, &partial->by_age);
    set_timer(ip);
    return partial;
}

/* Pieces that contradict each other are an attack, so all of them go (RFC 5722 4). */
static bool fits(struct partial *partial, const struct ip_header *header)
{
    uint32_t start = header->fragment_offset, end = start + header->payload_length;
    const struct piece *next = piece_from(partial, start);
    if (next && next->range.start == start && next->range.end == end)
        return drop(partial->iface->ip->runtime, CN_DROP_FRAGMENT_DUPLICATE);
    if ((next && next->range.start < end) || (partial->has_last && end > partial->furthest) ||
        (!header->more_fragments && end < partial->furthest)) {
        destroy(partial, CN_DROP_FRAGMENT_OVERLAP);
        return false;
    }
    return true;
}

static bool store(struct partial *partial, const struct datagram *fragment)
{
    struct ip_layer *ip = partial->iface->ip;
    const struct ip_header *header = &fragment->header;
    uint32_t start = header->fragment_offset, length = fragment->payload.length;
    uint32_t header_length = start == 0 ? ip_header_length(header) : 0;
    struct piece *piece =
        memory_allocate(&ip->runtime->memory, piece_size(header_length, length), NEED_BULK);
    if (!piece) {
        destroy(partial, CN_DROP_NO_MEMORY);
        return false;
    }
    *piece = (struct piece){{.start = start, .end = start + length}, header_length};
    memcpy(piece->bytes, fragment->payload.data - header_length, header_length + length);
    range_insert(&partial->pieces, &piece->range);
    ip->reassembly.bytes += piece_size(header_length, length);
    partial->received += length;
    partial->furthest = max32(partial->furthest, start + length);
    partial->has_last |= !header->more_fragments;
    partial->congested |= (header->tos & ECN_MASK) == ECN_CE;
    partial->lacks_ecn |= (header->tos & ECN_MASK) == 0;
    if (start == 0) {
        partial->first = *header;
        partial->first.options = piece->bytes + ip_fixed_length(&header->source);
    }
    return true;
}

/* IPv6 headers in front of the fragment header have had their effect, and are left out. */
static struct cn_buffer *assemble(struct partial *partial)
{
    struct ip_header header = partial->first;
    header.fragment = header.more_fragments = false;
    header.payload_length = partial->received;
    if (is_ipv6(header.source.family))
        header.options_length = 0;
    if (partial->congested) /* RFC 3168 5.3 */
        header.tos |= ECN_CE;
    uint32_t header_length = ip_header_length(&header);
    if ((partial->congested && partial->lacks_ecn) ||
        (is_ipv4(header.source.family) && header_length + header.payload_length > IP_LONGEST)) {
        destroy(partial, CN_DROP_FRAGMENT_MALFORMED);
        return NULL;
    }
    struct memory *memory = &partial->iface->ip->runtime->memory;
    struct cn_buffer *whole = buffer_new(memory, header_length + header.payload_length, NEED_BULK);
    if (whole) {
        ip_emit(whole->bytes, &header);
        for (struct piece *piece = piece_from(partial, 0); piece;
             piece = piece_from(partial, piece->range.end))
            memcpy(whole->bytes + header_length + piece->range.start,
                   piece->bytes + piece->header_length, range_length(&piece->range));
    }
    destroy(partial, whole ? CN_COUNT_REASSEMBLED : CN_DROP_NO_MEMORY);
    return whole;
}

struct cn_buffer *reassembly_add(const struct datagram *fragment)
{
    struct ip_layer *ip = fragment->iface->ip;
    if (!well_formed(fragment))
        return NULL;
    while (ip->reassembly.bytes > min_size(MOST_BYTES, ip->runtime->memory.limit / 8))
        destroy(oldest(ip), CN_DROP_FRAGMENT_EVICTED);
    struct partial *partial = find_or_create(fragment);
    if (!partial) {
        count(ip->runtime, CN_DROP_NO_MEMORY);
        return NULL;
    }
    if (!fits(partial, &fragment->header) || !store(partial, fragment))
        return NULL;
    return partial->has_last && partial->received == partial->furthest ? assemble(partial) : NULL;
}

void reassembly_forget_interface(const cn_interface *iface)
{
    LIST_EACH (node, &iface->ip->reassembly.by_age) {
        struct partial *partial = CONTAINER_OF(node, struct partial, by_age);
        if (partial->iface == iface)
            destroy(partial, CN_DROP_FRAGMENT_EVICTED);
    }
}
