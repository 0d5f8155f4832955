#include "udp/udp.h"

#include "base/sized.h"
#include "ip/icmp_output.h"
#include "ip/output.h"
#include "ip/path_mtu.h"
#include "ip/route.h"
#include "udp/super.h"
#include "wire/udp.h"

enum { DEFAULT_RECEIVE_BUFFER = 256 << 10 };

struct received {
    struct list_node node;
    struct cn_datagram datagram;
    uint8_t bytes[];
};

struct cn_udp {
    struct binding binding;
    struct event_source events;
    struct udp_layer *layer;
    struct list queue;     /* of received */
    struct received *lent; /* to the application, until its next cn_udp_receive */
    size_t queued_bytes;
    uint32_t receive_buffer;
    bool takes_super_datagrams;
};

static struct ip_layer *ip_of(const cn_udp *udp)
{
    return udp->layer->sockets.ip;
}

static bool is_icmp(const cn_udp *udp)
{
    return udp == udp->layer->icmp;
}

void udp_layer_init(struct udp_layer *layer, struct ip_layer *ip)
{
    binding_table_init(&layer->sockets, ip);
}

static enum cn_error bind_socket(struct udp_layer *layer, cn_udp *udp,
                                 const struct cn_endpoint *local, uint32_t flags)
{
    if (!endpoint_import(&udp->binding.pattern.local, local))
        return CN_ERR_INVALID;
    if (!(flags & CN_UDP_ICMP))
        return binding_add(&layer->sockets, &udp->binding, flags & CN_UDP_EVERY_PORT);
    if (flags & UDP_FLAGS & ~(uint32_t)CN_UDP_ICMP ||
        (local && (local->port || local->address.family)))
        return CN_ERR_INVALID;
    if (layer->icmp)
        return CN_ERR_IN_USE;
    layer->icmp = udp;
    return CN_OK;
}

enum cn_error udp_open(struct udp_layer *layer, const struct cn_endpoint *local,
                       const struct cn_udp_options *options, cn_udp **udp)
{
    struct memory *memory = &layer->sockets.ip->runtime->memory;
    struct cn_udp_options wanted;
    enum cn_error error = sized_read(&wanted, sizeof wanted, options,
                                     SIZE_THROUGH(struct cn_udp_options, receive_buffer));
    if (error || wanted.flags & ~(uint32_t)UDP_FLAGS)
        return error ? error : CN_ERR_UNSUPPORTED;
    cn_udp *made = memory_allocate_zeroed(memory, sizeof *made, NEED_NEW);
    if (!made)
        return CN_ERR_NO_MEMORY;
    error = bind_socket(layer, made, local, wanted.flags);
    if (error) {
        memory_release(memory, made, sizeof *made);
        return error;
    }
    made->layer = layer;
    made->receive_buffer = wanted.receive_buffer;
    if (HAS_SUPER_DATAGRAMS)
        made->takes_super_datagrams = wanted.flags & CN_UDP_SUPER_DATAGRAMS;
    made->events.kind = HANDLE_UDP;
    list_init(&made->queue);
    *udp = made;
    return CN_OK;
}

static size_t size_of(const struct received *received)
{
    return sizeof *received + received->datagram.length;
}

const struct cn_datagram *cn_udp_receive(cn_udp *udp)
{
    if (udp->lent)
        memory_release(&ip_of(udp)->runtime->memory, udp->lent, size_of(udp->lent));
    struct list_node *node = list_pop(&udp->queue);
    udp->lent = node ? CONTAINER_OF(node, struct received, node) : NULL;
    if (!udp->lent)
        return NULL;
    udp->queued_bytes -= size_of(udp->lent);
    udp->layer->queued_bytes -= size_of(udp->lent);
    return &udp->lent->datagram;
}

static void destroy(cn_udp *udp)
{
    while (cn_udp_receive(udp))
        continue;
    event_detach(&udp->events);
    memory_release(&ip_of(udp)->runtime->memory, udp, sizeof *udp);
}

void cn_udp_release(cn_udp *udp)
{
    if (!udp)
        return;
    if (is_icmp(udp))
        udp->layer->icmp = NULL;
    else
        binding_remove(&udp->layer->sockets, &udp->binding);
    destroy(udp);
}

void udp_layer_destroy(struct udp_layer *layer)
{
    if (layer->icmp)
        destroy(layer->icmp);
    for (struct hash_node *node = hash_take_all(&layer->sockets.by_port), *next; node;
         node = next) {
        next = node->next;
        destroy(CONTAINER_OF(node, cn_udp, binding.node));
    }
}

static void forget_interface(cn_udp *udp, const cn_interface *iface)
{
    if (udp->lent && udp->lent->datagram.iface == iface)
        udp->lent->datagram.iface = NULL;
    LIST_EACH (node, &udp->queue) {
        struct cn_datagram *datagram = &CONTAINER_OF(node, struct received, node)->datagram;
        if (datagram->iface == iface)
            datagram->iface = NULL;
    }
}

void udp_forget_interface(struct udp_layer *layer, const cn_interface *iface)
{
    if (layer->icmp)
        forget_interface(layer->icmp, iface);
    for (struct hash_node *each = NULL; (each = hash_walk(&layer->sockets.by_port, each));)
        forget_interface(CONTAINER_OF(each, cn_udp, binding.node), iface);
}

void cn_udp_set_context(cn_udp *udp, void *context)
{
    udp->events.context = context;
}

struct cn_endpoint cn_udp_endpoint(const cn_udp *udp)
{
    return udp->binding.pattern.local;
}

cn_udp *udp_of_event(struct event_source *source)
{
    return CONTAINER_OF(source, cn_udp, events);
}

/* Copies the caller's description, with the socket's own address and port where it gives none. */
static enum cn_error import_datagram(const cn_udp *udp, struct cn_datagram *ours,
                                     const struct cn_datagram *theirs)
{
    const struct cn_endpoint *bound = &udp->binding.pattern.local;
    size_t known = HAS_SUPER_DATAGRAMS ? sizeof *ours : offsetof(struct cn_datagram, reserved);
    enum cn_error error = sized_read(ours, known, theirs, SIZE_THROUGH(struct cn_datagram, tos));
    if (error || (HAS_SUPER_DATAGRAMS && (ours->reserved || ours->reserved_too)))
        return error ? error : CN_ERR_UNSUPPORTED;
    if (HAS_SUPER_DATAGRAMS && ours->segment_size && is_icmp(udp))
        return CN_ERR_INVALID;
    if (!endpoint_import(&ours->local, &ours->local) ||
        !endpoint_import(&ours->remote, &ours->remote))
        return CN_ERR_INVALID;
    if (address_is_unspecified(&ours->local.address))
        ours->local.address = bound->address;
    ours->local.port = (uint16_t)or_default(ours->local.port, bound->port);
    bool complete =
        is_icmp(udp) ? ours->length >= ICMP_HEADER : ours->remote.port && ours->local.port;
    bool valid = !address_is_unspecified(&ours->remote.address) && complete &&
                 (!ours->iface || ours->iface->ip == ip_of(udp)) && ours->ttl <= UINT8_MAX &&
                 ours->tos <= UINT8_MAX;
    return valid ? CN_OK : CN_ERR_INVALID;
}

enum cn_error cn_udp_send(cn_udp *udp, const struct cn_datagram *datagram)
{
    struct ip_layer *ip = ip_of(udp);
    struct cn_datagram wanted;
    enum cn_error error = import_datagram(udp, &wanted, datagram);
    if (!error)
        error = route_source(ip, wanted.iface, &wanted.local.address, &wanted.remote.address);
    if (error)
        return error;
    struct ip_header header = {
        .source = wanted.local.address,
        .destination = wanted.remote.address,
        .protocol = !is_icmp(udp)                           ? PROTOCOL_UDP
                    : is_ipv4(wanted.remote.address.family) ? PROTOCOL_ICMP
                                                            : PROTOCOL_ICMPV6,
        .ttl = (uint8_t)or_default(wanted.ttl, IP_DEFAULT_TTL),
        .tos = (uint8_t)wanted.tos,
    };
    uint32_t added = is_icmp(udp) ? 0 : UDP_HEADER;
    uint32_t pieces = HAS_SUPER_DATAGRAMS ? udp_pieces(wanted.length, wanted.segment_size) : 1;
    if (wanted.length > IP_LONGEST - added - (is_ipv4(header.source.family) ? IPV4_HEADER : 0U) ||
        pieces > CN_MAX_DATAGRAMS) {
        count(ip->runtime, CN_DROP_TOO_BIG);
        return CN_ERR_TOO_BIG;
    }
    if (outbox_is_full(ip))
        return CN_ERR_AGAIN;
    if (pieces > 1)
        return udp_send_super(ip, &header, &wanted);
    uint16_t length = (uint16_t)(added + wanted.length);
    struct outgoing *out = outgoing_new(ip, ip_header_length(&header) + length, 0, NEED_NEW);
    if (!out)
        return CN_ERR_NO_MEMORY;
    uint8_t *message = outgoing_prepend(out, length);
    if (wanted.length)
        memcpy(message + added, wanted.data, wanted.length);
    if (is_icmp(udp))
        store16(message + ICMP_CHECKSUM_AT, 0);
    else
        udp_emit(message, &(struct udp_header){wanted.local.port, wanted.remote.port, length, 0});
    return ip_send_message(ip, wanted.iface, &header, out,
                           is_icmp(udp) ? ICMP_CHECKSUM_AT : UDP_CHECKSUM_AT);
}

enum cn_error cn_udp_refuse(cn_udp *udp, const struct cn_datagram *datagram, enum cn_error reason)
{
    struct cn_datagram refused;
    enum cn_error error = import_datagram(udp, &refused, datagram);
    if (error)
        return error;
    struct flow flow = {refused.local, refused.remote};
    if (HAS_SUPER_DATAGRAMS && refused.segment_size)
        refused.length = min_size(refused.length, refused.segment_size);
    uint32_t length_and_checksum = (uint32_t)(UDP_HEADER + refused.length) << 16;
    bool sent = !is_icmp(udp) && flow.local.address.family == flow.remote.address.family &&
                icmp_refuse(ip_of(udp), &flow, PROTOCOL_UDP, length_and_checksum, reason);
    return sent ? CN_OK : CN_ERR_INVALID;
}

static cn_udp *find(const struct udp_layer *layer, const struct flow *flow)
{
    struct binding *binding = binding_find(&layer->sockets, flow);
    return binding ? CONTAINER_OF(binding, cn_udp, binding) : NULL;
}

/* A socket that nobody reads must leave memory for TCP, and for the other sockets. */
static bool has_room(const cn_udp *udp, size_t size)
{
    size_t wanted = udp->queued_bytes + size;
    if (udp->receive_buffer)
        return wanted <= udp->receive_buffer;
    return wanted <= DEFAULT_RECEIVE_BUFFER &&
           udp->layer->queued_bytes + wanted <= ip_of(udp)->runtime->memory.limit / 4;
}

/* Queues the first `length` bytes of its data. NULL if they are dropped. */
static struct cn_datagram *enqueue(cn_udp *udp, const struct datagram *datagram,
                                   const struct flow *flow, size_t length)
{
    struct runtime *runtime = ip_of(udp)->runtime;
    size_t size = sizeof(struct received) + length;
    if (udp->queued_bytes && !has_room(udp, size)) {
        count(runtime, CN_DROP_UDP_QUEUE_FULL);
        return NULL;
    }
    struct received *received =
        memory_allocate(&runtime->memory, size, udp->queued_bytes ? NEED_BULK : NEED_NEW);
    if (!received) {
        count(runtime, CN_DROP_NO_MEMORY);
        return NULL;
    }
    received->datagram = (struct cn_datagram){
        .data = memcpy(received->bytes, datagram->payload.data + (is_icmp(udp) ? 0 : UDP_HEADER),
                       length),
        .length = length,
        .iface = datagram->iface,
        .local = flow->local,
        .remote = flow->remote,
        .ttl = datagram->header.ttl,
        .tos = datagram->header.tos,
        .received_flags = datagram->header.dont_fragment && !datagram->reassembled
                              ? CN_DATAGRAM_DONT_FRAGMENT
                              : 0,
    };
    list_append(&udp->queue, &received->node);
    udp->queued_bytes += size;
    udp->layer->queued_bytes += size;
    event_post(runtime, &udp->events, CN_EVENT_READABLE);
    return &received->datagram;
}

/* If it does not fit whole, some of its datagrams still may. */
static void enqueue_super(cn_udp *udp, const struct datagram *datagram, const struct flow *flow,
                          size_t length)
{
    struct runtime *runtime = ip_of(udp)->runtime;
    size_t size = sizeof(struct received) + length, step = datagram->segment_size;
    if (!udp->takes_super_datagrams || (udp->queued_bytes && !has_room(udp, size)) ||
        size > memory_left(&runtime->memory, NEED_BULK)) {
        struct datagram rest = *datagram;
        for (size_t at = 0; at < length; at += step) {
            rest.payload.data = datagram->payload.data + at;
            (void)enqueue(udp, &rest, flow, min_size(step, length - at));
        }
        return;
    }
    struct cn_datagram *whole = enqueue(udp, datagram, flow, length);
    if (!whole) {
        runtime->counters[CN_DROP_NO_MEMORY] += udp_pieces(length, datagram->segment_size) - 1;
        return;
    }
    whole->size = SIZE_THROUGH(struct cn_datagram, reserved_too);
    whole->segment_size = datagram->segment_size;
}

/* The stack has counted one packet. */
static void count_other_pieces(const struct datagram *datagram, uint32_t others)
{
    uint64_t *counters = datagram->iface->ip->runtime->counters;
    uint32_t headers = (datagram->iface->ethernet ? ETHERNET_HEADER : 0U) +
                       ip_header_length(&datagram->header) + UDP_HEADER;
    counters[CN_COUNT_PACKETS_IN] += others;
    counters[CN_COUNT_BYTES_IN] += (uint64_t)others * headers;
}

static bool can_be_cut(const struct datagram *datagram, const struct udp_header *header)
{
    return HAS_SUPER_DATAGRAMS && header->length == datagram->payload.length &&
           udp_pieces(header->length - (size_t)UDP_HEADER, datagram->segment_size) <=
               CN_MAX_DATAGRAMS;
}

/* IPv4 may leave the checksum out; IPv6 may not (RFC 8200 8.1). */
static bool checksum_good(const struct datagram *datagram, const struct udp_header *header)
{
    if (datagram->checksum_trusted)
        return true;
    if (header->checksum == 0)
        return is_ipv4(datagram->header.source.family);
    return datagram_checksum_good(datagram, header->length);
}

NOINLINE void udp_input(struct udp_layer *layer, const struct datagram *datagram)
{
    struct runtime *runtime = layer->sockets.ip->runtime;
    struct udp_header header;
    if (!udp_parse(datagram->payload.data, datagram->payload.length, &header) ||
        (datagram->segment_size && !can_be_cut(datagram, &header))) {
        count(runtime, CN_DROP_UDP_MALFORMED);
        return;
    }
    if (!checksum_good(datagram, &header)) {
        count(runtime, CN_DROP_UDP_CHECKSUM);
        return;
    }
    struct flow flow = datagram_flow(datagram, header.source_port, header.destination_port);
    cn_udp *udp = find(layer, &flow);
    size_t length = header.length - (size_t)UDP_HEADER;
    uint32_t pieces = HAS_SUPER_DATAGRAMS ? udp_pieces(length, datagram->segment_size) : 1;
    if (pieces > 1)
        count_other_pieces(datagram, pieces - 1);
    if (!udp) {
        while (pieces--)
            count(runtime, CN_DROP_UDP_NO_PORT);
        icmp_reject(datagram, CN_ERR_REFUSED);
    } else if (pieces > 1) {
        enqueue_super(udp, datagram, &flow, length);
    } else {
        (void)enqueue(udp, datagram, &flow, length);
    }
}

NOINLINE void udp_input_icmp(struct udp_layer *layer, const struct datagram *datagram)
{
    struct flow flow = datagram_flow(datagram, 0, 0);
    if (layer->icmp)
        (void)enqueue(layer->icmp, datagram, &flow, datagram->payload.length);
    else
        count(layer->sockets.ip->runtime, CN_DROP_ICMP_IGNORED);
}

/* An ICMP message has its type where UDP has the source port. */
static cn_udp *sender_of(const struct udp_layer *layer, const struct ip_report *report)
{
    if (report->protocol == PROTOCOL_UDP)
        return find(layer, &report->flow);
    uint8_t echo = is_ipv4(report->flow.local.address.family) ? ICMP_ECHO : ICMPV6_ECHO;
    return report->flow.local.port >> 8 == echo ? layer->icmp : NULL;
}

void udp_report(struct udp_layer *layer, const struct ip_report *report)
{
    struct ip_layer *ip = layer->sockets.ip;
    cn_udp *udp = sender_of(layer, report);
    if (!udp || report->error == CN_OK) {
        count(ip->runtime, udp ? CN_DROP_ICMP_IGNORED : CN_DROP_ICMP_UNMATCHED);
        return;
    }
    if (report->error == CN_ERR_TOO_BIG)
        path_mtu_learn(ip, &report->flow.remote.address, report->mtu, false);
    event_post_error(ip->runtime, &udp->events, CN_EVENT_TROUBLE, report->error);
}
