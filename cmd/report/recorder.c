#include "report/recorder.h"

#include "base/checksum.h"
#include "base/util.h"
#include "dns/resolv_conf.h"
#include "wire/ethernet.h"
#include "wire/ip.h"
#include "wire/udp.h"

#include <search.h>
#include <stdio.h>
#include <stdlib.h>

struct recorder *recorder_new(cn_time now)
{
    struct recorder *recorder = calloc(1, sizeof *recorder);
    if (recorder)
        recorder->started_at = now;
    return recorder;
}

static int compare_ends(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct cn_endpoint[ENDS]));
}

static struct connection *find_by_client(const struct recorder *recorder,
                                         const struct cn_endpoint *client,
                                         const struct cn_endpoint *server)
{
    struct cn_endpoint ends[ENDS] = {*client, *server};
    struct connection **found = tfind(ends, &recorder->by_ends, compare_ends);
    return found ? *found : NULL;
}

struct connection *recorder_find(const struct recorder *recorder, const struct cn_endpoint *sender,
                                 const struct cn_endpoint *receiver, enum end *sender_is)
{
    struct connection *connection = find_by_client(recorder, sender, receiver);
    *sender_is = connection ? CLIENT : SERVER;
    return connection ? connection : find_by_client(recorder, receiver, sender);
}

static void keep_only(struct recorder *recorder, size_t count)
{
    while (recorder->count > count) {
        struct connection *connection = recorder->connections[--recorder->count];
        if (find_by_client(recorder, &connection->ends[CLIENT], &connection->ends[SERVER]) ==
            connection)
            tdelete(connection, &recorder->by_ends, compare_ends);
        for (enum end end = 0; end < ENDS; end++)
            series_free(&connection->from[end].series);
        free(connection);
    }
}

void recorder_free(struct recorder *recorder)
{
    if (recorder)
        keep_only(recorder, 0);
    free(recorder);
}

static int larger_first(const void *first, const void *second)
{
    const struct connection *a = *(struct connection *const *)first,
                            *b = *(struct connection *const *)second;
    uint64_t a_bytes = a->from[CLIENT].bytes + a->from[SERVER].bytes,
             b_bytes = b->from[CLIENT].bytes + b->from[SERVER].bytes;
    return a_bytes != b_bytes ? (a_bytes < b_bytes) - (a_bytes > b_bytes)
                              : (a->number > b->number) - (a->number < b->number);
}

void recorder_sort(struct recorder *recorder)
{
    qsort(recorder->connections, recorder->count, sizeof(struct connection *), larger_first);
}

/* The newest tenth are spared, since they have had no time to grow. */
static void make_room(struct recorder *recorder)
{
    enum { SPARED = MOST_CONNECTIONS / 10, KEPT = MOST_CONNECTIONS / 2 };
    struct connection **all = recorder->connections;
    qsort(all, MOST_CONNECTIONS - SPARED, sizeof(struct connection *), larger_first);
    for (size_t i = 1; i <= SPARED; i++) {
        struct connection *newer = all[MOST_CONNECTIONS - i];
        all[MOST_CONNECTIONS - i] = all[KEPT - i];
        all[KEPT - i] = newer;
    }
    keep_only(recorder, KEPT);
}

static struct connection *open_connection(struct recorder *recorder, cn_time now,
                                          const struct cn_endpoint *client,
                                          const struct cn_endpoint *server)
{
    if (recorder->count == MOST_CONNECTIONS)
        make_room(recorder);
    struct connection *connection = malloc(sizeof *connection);
    if (!connection)
        return NULL;
    *connection = (struct connection){
        .ends = {*client, *server}, .number = ++recorder->seen, .opened_at = now};
    (void)snprintf(connection->server_name, NAME_SIZE, "%s",
                   names_find(&recorder->names, &server->address));
    recorder->connections[recorder->count++] = connection;
    /* There may be an earlier one between the same ports. */
    tdelete(connection, &recorder->by_ends, compare_ends);
    (void)tsearch(connection, &recorder->by_ends, compare_ends);
    return connection;
}

void recorder_note_segment(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                           const struct sighting *sighting)
{
    const struct tcp_header *tcp = &sighting->tcp;
    enum end sender_is;
    struct connection *connection =
        recorder_find(recorder, &sighting->sender, &sighting->receiver, &sender_is);
    now -= recorder->started_at;
    if (moment == CN_SIM_LEAVING && (tcp->flags & (TCP_SYN | TCP_ACK)) == TCP_SYN &&
        (!connection || (sender_is == CLIENT && connection->from[CLIENT].isn != tcp->seq))) {
        connection = open_connection(recorder, now, &sighting->sender, &sighting->receiver);
        sender_is = CLIENT;
    }
    if (!connection)
        return;
    connection->last_seen_at = now;
    connection->was_reset |= (tcp->flags & TCP_RST) != 0;
    if (moment == CN_SIM_LEAVING)
        stream_note_segment(&connection->from[sender_is], now, tcp, sighting->length);
    else
        stream_note_ack(&connection->from[other_end(sender_is)], now, tcp);
}

static void note_tcp(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                     const struct ip_header *ip, struct cn_slice segment)
{
    struct sighting sighting;
    uint32_t header_length = tcp_parse(segment.data, segment.length, &sighting.tcp);
    if (!header_length)
        return;
    sighting.sender = (struct cn_endpoint){ip->source, sighting.tcp.source_port};
    sighting.receiver = (struct cn_endpoint){ip->destination, sighting.tcp.destination_port};
    sighting.length = ip->payload_length - header_length;
    recorder_note_segment(recorder, now, moment, &sighting);
}

/* The path may have corrupted it. */
static bool is_damaged(const struct ip_header *ip, struct cn_slice payload,
                       const struct cn_frame *frame)
{
    if (frame->offload.checksum != CN_CHECKSUM_PRESENT || payload.length < ip->payload_length)
        return false;
    uint32_t sum = ip_pseudo_sum(&ip->source, &ip->destination, ip->protocol, ip->payload_length);
    return sum_fold(sum + sum_portable(payload.data, payload.length)) != 0xffff;
}

void recorder_note(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                   const struct cn_frame *frame)
{
    size_t skipped =
        recorder->link == CN_LINK_ETHERNET ? min_size(ETHERNET_HEADER, frame->length) : 0;
    const uint8_t *packet = (const uint8_t *)frame->data + skipped;
    struct ip_header ip;
    if (!ip_parse(packet, frame->length - skipped, &ip) || ip.fragment)
        return;
    const uint8_t *transport = packet + ip_header_length(&ip);
    struct cn_slice payload = {
        transport, min_size(frame->length - skipped - ip_header_length(&ip), ip.payload_length)};
    if (moment == CN_SIM_ARRIVING && is_damaged(&ip, payload, frame))
        return;
    if (ip.protocol == PROTOCOL_TCP)
        note_tcp(recorder, now, moment, &ip, payload);
    else if (ip.protocol == PROTOCOL_UDP && moment == CN_SIM_ARRIVING &&
             payload.length > UDP_HEADER && load16(transport) == DNS_PORT)
        names_learn(&recorder->names, transport + UDP_HEADER, payload.length - UDP_HEADER);
}

void recorder_note_packet(struct recorder *recorder, cn_time now, enum cn_sim_moment moment,
                          const struct cn_packet *packet)
{
    recorder_note(recorder, now, moment,
                  &(struct cn_frame){packet->slices[0].data, packet->slices[0].length,
                                     .offload = packet->offload});
}

void recorder_note_sender(struct recorder *recorder, cn_time now, const cn_tcp *sender)
{
    struct cn_tcp_status status = {.size = sizeof status};
    enum end sender_is;
    (void)cn_tcp_get_status(sender, &status);
    struct connection *connection =
        recorder_find(recorder, &status.local, &status.remote, &sender_is);
    if (!connection || !status.unacknowledged)
        return;
    connection->from[sender_is].congestion = status.congestion->name;
    series_add(&connection->from[sender_is].series, now - recorder->started_at, WINDOW,
               status.cwnd);
}
