#include "scenario/transfer.h"

#include "base/util.h"

#include <string.h>

enum { PERIOD = 65521 }; /* a prime, so that no misplaced segment is likely to fit */

/* From `position` to the end of its period. */
static struct cn_slice pattern_at(uint64_t position)
{
    static uint8_t pattern[PERIOD];
    static bool made;
    for (uint32_t i = 0; !made && i < PERIOD; i++)
        pattern[i] = (uint8_t)(i * i % PERIOD + (i >> 8));
    made = true;
    return (struct cn_slice){pattern + position % PERIOD, PERIOD - (size_t)(position % PERIOD)};
}

enum cn_error transfer_start(struct transfer *transfer, const struct chain *chain, uint16_t port)
{
    const struct flow_plan *plan = transfer->plan;
    struct cn_endpoint server = {chain_host_address(chain, way_back(plan->way)), port};
    uint32_t timeout_ms = (uint32_t)((plan->timeout + CN_MILLISECOND - 1) / CN_MILLISECOND);
    struct any_options options = {
        .modern = {.congestion = plan->congestion,
                   .flags = plan->may_fragment ? CN_TCP_MAY_FRAGMENT : 0,
                   .user_timeout_ms = timeout_ms},
        .early = {.flags = any_stream_flags(chain->year), .timeout_ms = timeout_ms},
        .context = transfer,
    };
    enum cn_error error = any_listen(chain_host(chain, way_back(plan->way)), port, &options);
    return error ? error
                 : any_connect(chain_host(chain, plan->way), &server, &options, &transfer->sender);
}

void transfer_stop(struct transfer *transfer)
{
    transfer->stopped = true;
    any_close(transfer->sender);
}

static void send_more(struct transfer *transfer)
{
    uint64_t size = transfer->plan->size ? transfer->plan->size : UINT64_MAX;
    while (!transfer->stopped) {
        struct cn_slice next = pattern_at(transfer->sent);
        ptrdiff_t taken = any_send(transfer->sender, next.data,
                                   (size_t)min64(next.length, size - transfer->sent), CN_SEND_MORE);
        if (taken < 0)
            return;
        transfer->sent += (uint64_t)taken;
        if (transfer->sent == size)
            transfer_stop(transfer);
    }
}

static void receive_more(struct transfer *transfer, cn_time now)
{
    static uint8_t got[PERIOD];
    ptrdiff_t result;
    do {
        struct cn_slice expected = pattern_at(transfer->received);
        result = any_receive(transfer->receiver, got, expected.length, NULL);
        size_t length = result > 0 ? (size_t)result : 0;
        transfer->damaged |= memcmp(got, expected.data, length) != 0;
        transfer->received += length;
    } while (result > 0);
    if (result != CN_ERR_END || transfer_has_ended(transfer))
        return;
    transfer->whole = true;
    transfer->damaged |= transfer->received != transfer->sent;
    transfer->ended_at = now;
    transfer_sample_round_trip(transfer);
    any_close(transfer->receiver);
}

void transfer_on_event(struct transfer *transfer, cn_time now, const struct cn_event *event)
{
    (void)any_accept(event, &transfer->receiver);
    if (any_is_about(event, transfer->sender)) {
        transfer->sender_closed |= (event->flags & CN_EVENT_CLOSED) != 0;
        send_more(transfer);
    } else if (any_is_about(event, transfer->receiver)) {
        receive_more(transfer, now);
    }
    if (event->flags & CN_EVENT_CLOSED && event->error && !transfer_has_ended(transfer)) {
        transfer->error = event->error;
        transfer->ended_at = now;
    }
}

void transfer_sample_round_trip(struct transfer *transfer)
{
    uint32_t round_trip = any_status(transfer->sender).srtt_us;
    transfer->round_trip_sum += round_trip;
    transfer->round_trips += round_trip > 0;
}
