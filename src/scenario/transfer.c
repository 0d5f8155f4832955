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
    return (struct cn_slice){pattern + position % PERIOD, PERIOD - position % PERIOD};
}

enum cn_error transfer_start(struct transfer *transfer, const struct chain *chain, uint16_t port)
{
    const struct flow_plan *plan = transfer->plan;
    struct cn_endpoint server = {chain_host_address(chain, way_back(plan->way)), port};
    struct cn_tcp_options options = {
        .size = sizeof options,
        .congestion = plan->congestion,
        .flags = plan->may_fragment ? CN_TCP_MAY_FRAGMENT : 0,
        .user_timeout_ms = (uint32_t)((plan->timeout + CN_MILLISECOND - 1) / CN_MILLISECOND),
    };
    struct cn_listen_options listening = {.size = sizeof listening, .tcp = &options};
    cn_listener *listener;
    enum cn_error error =
        cn_tcp_listen(chain_host(chain, way_back(plan->way)), &server, &listening, &listener);
    if (error || (error = cn_tcp_connect(chain_host(chain, plan->way), NULL, &server, &options,
                                         &transfer->sender)))
        return error;
    cn_listener_set_context(listener, transfer);
    cn_tcp_set_context(transfer->sender, transfer);
    return CN_OK;
}

void transfer_stop(struct transfer *transfer)
{
    transfer->stopped = true;
    (void)cn_tcp_close(transfer->sender);
}

static void send_more(struct transfer *transfer)
{
    uint64_t size = transfer->plan->size ? transfer->plan->size : UINT64_MAX;
    while (!transfer->stopped) {
        struct cn_slice next = pattern_at(transfer->sent);
        ptrdiff_t taken = cn_tcp_send(transfer->sender, next.data,
                                      min64(next.length, size - transfer->sent), CN_SEND_MORE);
        if (taken < 0)
            return;
        transfer->sent += (uint64_t)taken;
        if (transfer->sent == size)
            transfer_stop(transfer);
    }
}

static void receive_more(struct transfer *transfer, cn_time now)
{
    struct cn_slice got;
    ptrdiff_t result;
    while ((result = cn_tcp_peek(transfer->receiver, &got, 1)) > 0) {
        struct cn_slice expected = pattern_at(transfer->received);
        size_t length = min_size(got.length, expected.length);
        transfer->damaged |= memcmp(got.data, expected.data, length) != 0;
        transfer->received += length;
        (void)cn_tcp_consume(transfer->receiver, length);
    }
    if (result != CN_ERR_END || transfer_has_ended(transfer))
        return;
    transfer->whole = true;
    transfer->damaged |= transfer->received != transfer->sent;
    transfer->ended_at = now;
    transfer_sample_round_trip(transfer);
    (void)cn_tcp_close(transfer->receiver);
}

void transfer_on_event(struct transfer *transfer, cn_time now, const struct cn_event *event)
{
    if (event->listener) {
        if (!transfer->receiver && cn_tcp_accept(event->listener, &transfer->receiver) == CN_OK)
            cn_tcp_set_context(transfer->receiver, transfer);
        return;
    }
    if (event->tcp == transfer->sender) {
        transfer->sender_closed |= (event->flags & CN_EVENT_CLOSED) != 0;
        send_more(transfer);
    } else {
        receive_more(transfer, now);
    }
    if (event->flags & CN_EVENT_CLOSED && event->error && !transfer_has_ended(transfer)) {
        transfer->error = event->error;
        transfer->ended_at = now;
    }
}

struct cn_tcp_status transfer_status(const struct transfer *transfer)
{
    struct cn_tcp_status status = {.size = sizeof status};
    if (transfer->sender)
        (void)cn_tcp_status(transfer->sender, &status);
    return status;
}

void transfer_sample_round_trip(struct transfer *transfer)
{
    uint32_t round_trip = transfer_status(transfer).srtt_us;
    transfer->round_trip_sum += round_trip;
    transfer->round_trips += round_trip > 0;
}
