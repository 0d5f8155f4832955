#include "early/network.h"

#include "base/sized.h"

enum { DEFAULT_MTU = 576, LEAST_MTU = 32, LEAST_MTU_1980 = 68 /* RFC 760 3.2 */ };
enum { MOST_WAITING = 4096 };

bool early_address_import(const cn_early *stack, struct cn_early_address *ours,
                          const struct cn_early_address *theirs)
{
    uint8_t fixed = stack->dialect->format->address_length;
    if (fixed ? theirs->length != fixed
              : theirs->length < 2 || theirs->length > sizeof theirs->bytes)
        return false;
    *ours = early_address_load(theirs->bytes, theirs->length);
    return ours->bytes[0] != 0;
}

enum cn_error cn_early_attach(cn_early *stack, const struct cn_early_net_options *options,
                              cn_early_net **net)
{
    struct cn_early_net_options wanted;
    struct cn_early_address address;
    enum cn_error error = sized_read(&wanted, sizeof wanted, options,
                                     SIZE_THROUGH(struct cn_early_net_options, reserved));
    if (error || wanted.reserved)
        return error ? error : CN_ERR_UNSUPPORTED;
    uint32_t mtu = or_default(wanted.mtu, DEFAULT_MTU);
    if (!early_address_import(stack, &address, &wanted.address) || mtu > UINT16_MAX ||
        mtu < (stack->dialect->year == CN_EARLY_1980 ? LEAST_MTU_1980 : LEAST_MTU))
        return CN_ERR_INVALID;
    LIST_EACH (node, &stack->nets)
        if (CONTAINER_OF(node, cn_early_net, node)->address.bytes[0] == address.bytes[0])
            return CN_ERR_IN_USE;
    cn_early_net *made = memory_allocate(&stack->runtime.memory, sizeof *made, NEED_NEW);
    if (!made)
        return CN_ERR_NO_MEMORY;
    *made =
        (cn_early_net){.stack = stack, .context = wanted.context, .address = address, .mtu = mtu};
    list_init(&made->accounts);
    list_append(&stack->nets, &made->node);
    cn_early_route(made, address.bytes[0]);
    *net = made;
    return CN_OK;
}

void cn_early_route(cn_early_net *net, uint8_t network)
{
    net->stack->routes[network] = net;
}

cn_early_net *early_net_with(const cn_early *stack, const struct cn_early_address *address)
{
    LIST_EACH (node, &stack->nets) {
        cn_early_net *net = CONTAINER_OF(node, cn_early_net, node);
        if (early_address_same(&net->address, address))
            return net;
    }
    return NULL;
}

cn_early_net *early_net_towards(const cn_early *stack, const struct cn_early_address *address)
{
    cn_early_net *net = stack->routes[address->bytes[0]];
    return net ? net : stack->routes[0];
}

struct early_packet *early_packet_new(cn_early *stack, uint32_t capacity)
{
    bool is_full = stack->outbox.count >= MOST_WAITING;
    struct early_packet *out =
        is_full ? NULL
                : memory_allocate(&stack->runtime.memory, sizeof *out + capacity, NEED_VITAL);
    if (out)
        out->capacity = capacity;
    else
        count(&stack->runtime, is_full ? CN_DROP_OUTPUT_FULL : CN_DROP_NO_MEMORY);
    return out;
}

void early_packet_post(cn_early *stack, struct early_packet *out, cn_early_net *net,
                       uint32_t length)
{
    out->slice = (struct cn_slice){out->bytes, length};
    out->packet = (struct cn_packet){.net = net,
                                     .context = net ? net->context : NULL,
                                     .slices = &out->slice,
                                     .slice_count = 1,
                                     .length = length};
    list_append(&stack->outbox.waiting, &out->node);
    stack->outbox.count++;
    count(&stack->runtime, CN_COUNT_PACKETS_OUT);
    stack->runtime.counters[CN_COUNT_BYTES_OUT] += length;
}

const struct cn_packet *early_packet_lend(cn_early *stack)
{
    struct list_node *node = list_pop(&stack->outbox.waiting);
    if (!node)
        return NULL;
    stack->outbox.count--;
    list_append(&stack->outbox.lent, node);
    return &CONTAINER_OF(node, struct early_packet, node)->packet;
}

void early_packets_reclaim(cn_early *stack)
{
    for (struct list_node *node; (node = list_pop(&stack->outbox.lent));) {
        struct early_packet *out = CONTAINER_OF(node, struct early_packet, node);
        memory_release(&stack->runtime.memory, out, sizeof *out + out->capacity);
    }
}

void early_transmit(cn_early *stack, struct early_segment *segment)
{
    const struct early_format *format = stack->dialect->format;
    cn_early_net *net = early_net_towards(stack, &segment->destination.address);
    uint32_t length = format->overhead(segment) + segment->length;
    if (!net || length > net->mtu) {
        count(&stack->runtime, net ? CN_DROP_TOO_BIG : CN_DROP_NO_ROUTE);
        return;
    }
    struct early_packet *out = early_packet_new(stack, length);
    if (!out)
        return;
    segment->id = stack->next_id++;
    format->write(out->bytes, segment);
    if (carries(segment, EARLY_RST))
        count(&stack->runtime, CN_COUNT_TCP_RESETS_OUT);
    early_packet_post(stack, out, early_net_with(stack, &segment->destination.address) ? NULL : net,
                      length);
}
