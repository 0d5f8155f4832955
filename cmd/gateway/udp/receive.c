#include "gateway/udp/receive.h"

#include "gateway/udp/run.h"
#include "wire/ip.h"
#include "wire/udp.h"

/* A turn's sockets can then just fill the stack's queue of packets for the link. */
enum { PACKETS_PER_TURN = 32, BYTES_PER_TURN = 128 << 10 };

struct reading {
    struct udp_run run;
    struct udp_socket *host;
    datagram_taker *take;
    struct datagram_route route; /* of the run */
    size_t packets, bytes;       /* for the link, in this turn */
};

/* Any datagram may be of 64 KiB, so each in a batch needs that much room. */
struct batch {
    struct datagram_slot slots[DATAGRAM_BATCH];
    cn_buffer *buffers[DATAGRAM_BATCH]; /* of all but the first, which has the context's */
    size_t count;
};

/* From the stack's budget, and only while that has plenty to spare. */
static void borrow_slots(struct batch *batch, struct context *context, size_t wanted)
{
    while (batch->count < wanted &&
           cn_memory_used(context->stack) < context->options->max_memory / 4) {
        cn_buffer *buffer = cn_buffer_new(context->stack, DATAGRAM_ROOM);
        if (!buffer)
            return;
        batch->buffers[batch->count] = buffer;
        batch->slots[batch->count++].data = cn_buffer_data(buffer);
    }
}

static bool give_to_taker(struct udp_run *run, struct cn_datagram *datagram)
{
    struct reading *reading = CONTAINER_OF(run, struct reading, run);
    return reading->take(reading->host, datagram, &reading->route);
}

static bool is_same_route(const struct datagram_route *a, const struct datagram_route *b)
{
    return memcmp(&a->peer, &b->peer, socket_address_length(&a->peer)) == 0 &&
           cn_address_equal(&a->own, &b->own) && a->tos == b->tos;
}

static void take_slot(struct reading *reading, const struct datagram_slot *slot)
{
    const struct context *context = reading->run.context;
    struct cn_datagram datagram = {.size = sizeof datagram,
                                   .data = slot->data,
                                   .length = slot->length,
                                   .tos = slot->route.tos,
                                   .segment_size = slot->segment_size};
    if (!is_same_route(&reading->route, &slot->route))
        udp_run_end(&reading->run);
    reading->route = slot->route;
    reading->bytes += slot->length;
    uint32_t size = or_default(slot->segment_size, (uint32_t)slot->length);
    uint32_t room = context->network->mtu - (uint32_t)UDP_HEADER -
                    (slot->route.peer.any.sa_family == AF_INET ? IPV4_HEADER : IPV6_HEADER);
    /* What has come by IPv6 may be too long, as a whole, for a guest's IPv4. */
    bool fits = size <= room && slot->length <= IP_LONGEST - IPV4_HEADER - UDP_HEADER;
    if (context->has_udp_gso && !reading->host->is_ping && fits) {
        reading->packets += !udp_run_add(&reading->run, &datagram);
    } else {
        udp_run_add_singly(&reading->run, &datagram);
        reading->packets += (size_t)datagram_count(&datagram) * udp_pieces(size, room);
    }
}

/* What is left of the turn, if the datagrams to come are like the last. A socket's first is often
 * its only one. */
static size_t choose_batch_size(const struct reading *reading)
{
    size_t last = reading->host->last_length;
    if (reading->packets >= PACKETS_PER_TURN || reading->bytes >= BYTES_PER_TURN)
        return 0;
    if (!last)
        return 2;
    return min_size(min_size(DATAGRAM_BATCH, PACKETS_PER_TURN - reading->packets),
                    (BYTES_PER_TURN - reading->bytes + last - 1) / last);
}

void udp_socket_receive(struct udp_socket *host, struct context *context, datagram_taker *take)
{
    struct reading reading = {
        .run = {.context = context, .take = give_to_taker}, .host = host, .take = take};
    struct batch batch;
    batch.slots[0].data = context->buffer;
    batch.count = 1;
    for (size_t wanted; (wanted = choose_batch_size(&reading));) {
        borrow_slots(&batch, context, wanted);
        wanted = min_size(wanted, batch.count);
        size_t got = datagram_receive_batch(host->watch.fd, batch.slots, wanted);
        for (size_t i = 0; i < got; i++) {
            host->last_length = max32((uint32_t)batch.slots[i].length, 1);
            take_slot(&reading, &batch.slots[i]);
        }
        if (got < wanted)
            break;
    }
    while (batch.count > 1)
        cn_buffer_release(batch.buffers[--batch.count]);
    udp_run_end(&reading.run);
}
