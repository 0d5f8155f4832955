#include "early/ip760.h"

#include "base/checksum.h"
#include "early/gateway.h"
#include "early/network.h"
#include "early/wire_ip760.h"

enum discard_reason { NO_REASON, NO_ONE_WANTS_IT, FRAGMENTATION_NEEDED };

/* The General Error Report option, with code 1: datagram discarded. */
static void report(const cn_early_net *in, const uint8_t *packet, enum discard_reason reason)
{
    enum { LENGTH = 10, DISCARDED = 1 };
    cn_early *stack = in->stack;
    struct cn_early_address source = early_address_load(packet + IP760_SOURCE_AT, IP760_ADDRESS);
    cn_early_net *back = early_net_towards(stack, &source);
    struct early_packet *out = back && !ip760_find_option(packet, IP760_ERROR_REPORT)
                                   ? early_packet_new(stack, IP760_LONGEST_HEADER)
                                   : NULL;
    if (!out)
        return;
    ip760_begin(out->bytes, in->address.bytes, source.bytes, packet[IP760_PROTOCOL_AT],
                stack->next_id++);
    uint8_t *option = out->bytes + IP760_HEADER;
    option[0] = IP760_ERROR_REPORT;
    option[1] = LENGTH;
    option[2] = DISCARDED;
    memcpy(option + 3, packet + IP760_ID_AT, 2);
    memcpy(option + 5, packet + IP760_DESTINATION_AT, IP760_ADDRESS);
    option[9] = (uint8_t)reason;
    early_packet_post(stack, out, back, ip760_finish(out->bytes, IP760_HEADER + LENGTH, 0));
}

/* A header that is being changed. */
struct rewrite {
    uint8_t bytes[IP760_LONGEST_HEADER];
    uint32_t length; /* without padding */
};

static struct rewrite rewrite_begin(const uint8_t *packet)
{
    struct rewrite header = {.length = IP760_HEADER};
    memcpy(header.bytes, packet, ip760_header_length(packet));
    while (option_next(packet, &header.length, ip760_header_length(packet)))
        header.length += packet[header.length + 1];
    return header;
}

/* Where that option begins; 0 if there is none. */
static uint32_t find(const struct rewrite *header, enum ip760_option kind)
{
    for (uint32_t at = IP760_HEADER; option_next(header->bytes, &at, header->length);
         at += header->bytes[at + 1])
        if (header->bytes[at] == kind)
            return at;
    return 0;
}

/* The route's first address becomes the destination, and leaves the route. */
static void follow_source_route(struct rewrite *header)
{
    uint32_t at = find(header, IP760_SOURCE_ROUTE) + 2;
    uint8_t *route = header->bytes + at;
    memcpy(header->bytes + IP760_DESTINATION_AT, route, IP760_ADDRESS);
    header->length -= IP760_ADDRESS;
    memmove(route, route + IP760_ADDRESS, header->length - at);
    route[-1] -= IP760_ADDRESS;
}

static void add_to_return_route(struct rewrite *header, const cn_early_net *out,
                                uint32_t data_length)
{
    uint32_t option = find(header, IP760_RETURN_ROUTE), at = option + 2;
    uint32_t grown = divide_up(header->length + IP760_ADDRESS, 4) * 4;
    if (!option || grown > IP760_LONGEST_HEADER || grown + data_length > UINT16_MAX)
        return;
    uint8_t *route = header->bytes + at;
    memmove(route + IP760_ADDRESS, route, header->length - at);
    memcpy(route, out->address.bytes, IP760_ADDRESS);
    header->length += IP760_ADDRESS;
    route[-1] += IP760_ADDRESS;
}

static void pass_on(cn_early_net *in, cn_early_net *out, struct rewrite *header,
                    const struct parcel *parcel)
{
    struct runtime *runtime = &in->stack->runtime;
    uint32_t header_length = ip760_finish(header->bytes, header->length, parcel->length);
    uint32_t length = header_length + parcel->length;
    uint8_t *packet = memory_allocate(&runtime->memory, length, NEED_VITAL);
    if (!packet) {
        count(runtime, CN_DROP_NO_MEMORY);
        return;
    }
    memcpy(packet, header->bytes, header_length);
    memcpy(packet + header_length, parcel->text, parcel->length);
    struct parcel changed;
    if (ip760_read(packet, length, &changed) && !gateway_pass(in, out, &changed))
        report(in, parcel->packet, FRAGMENTATION_NEEDED);
    memory_release(&runtime->memory, packet, length);
}

static void forward(cn_early_net *in, const struct parcel *parcel, bool is_waypoint)
{
    struct rewrite header = rewrite_begin(parcel->packet);
    if (is_waypoint)
        follow_source_route(&header);
    struct cn_early_address next =
        early_address_load(header.bytes + IP760_DESTINATION_AT, IP760_ADDRESS);
    cn_early_net *out = gateway_way_on(in, &next);
    if (!out)
        return;
    if (--header.bytes[IP760_TTL_AT] == 0) {
        count(&in->stack->runtime, CN_DROP_IP_TIME_TO_LIVE);
        report(in, parcel->packet, NO_REASON);
        return;
    }
    add_to_return_route(&header, out, parcel->at + parcel->length);
    pass_on(in, out, &header, parcel);
}

bool ip760_admit(cn_early_net *in, const struct parcel *parcel)
{
    struct runtime *runtime = &in->stack->runtime;
    const uint8_t *packet = parcel->packet;
    if (sum_portable(packet, ip760_header_length(packet)) != 0xffff)
        return drop(runtime, CN_DROP_IP_CHECKSUM);
    if (packet[IP760_TTL_AT] == 0)
        return drop(runtime, CN_DROP_IP_TIME_TO_LIVE);
    const uint8_t *route = ip760_find_option(packet, IP760_SOURCE_ROUTE);
    bool names_us = early_net_with(in->stack, &parcel->destination.address);
    if (!names_us || (route && route[1] > 2)) {
        forward(in, parcel, names_us);
        return false;
    }
    if (ip760_find_option(packet, IP760_ERROR_REPORT)) /* RFC 761 has no use for one */
        return drop(runtime, CN_DROP_ICMP_IGNORED);
    if (packet[IP760_PROTOCOL_AT] == IP760_TCP)
        return true;
    report(in, packet, NO_ONE_WANTS_IT);
    return drop(runtime, CN_DROP_IP_PROTOCOL);
}
