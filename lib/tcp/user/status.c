/* The STATUS call (RFC 9293 3.9.1.5). */
#include "base/sized.h"
#include "tcp/cc/congestion.h"
#include "tcp/cc/pacer.h"
#include "tcp/core/rtt.h"
#include "tcp/receive/time_wait.h"
#include "tcp/send/send_buffer.h"

static void describe_flight(const cn_tcp *tcb, struct cn_tcp_status *status)
{
    const struct scoreboard *board = &tcb->flight->board;
    uint32_t recorded = flight_in_network(tcb->flight) + board->lost_bytes;
    status->sacked = is_synchronized(tcb) ? excess(flight_size(tcb), recorded) : 0;
    status->lost = board->lost_bytes;
    status->retransmitting = board->retransmitting_bytes;
}

enum cn_error cn_tcp_get_status(const cn_tcp *tcb, struct cn_tcp_status *status)
{
    struct cn_tcp_status ours = {
        .congestion = tcb->options->congestion,
        .pacing_rate = pacer_rate(tcb),
        .delivered = tcb->cc.delivered,
        .received = tcb->rcv.total,
        .retransmitted = tcb->retransmitted,
        .local = tcb->flow.local,
        .remote = tcb->flow.remote,
        .state =
            tcb->state == CN_TCP_TIME_WAIT && !time_wait_holds(tcb) ? CN_TCP_CLOSED : tcb->state,
        .error = tcb->error,
        .soft_error = tcb->soft_error,
        .features = tcb->features,
        .phase = congestion_phase(tcb),
        .send_mss = tcb->snd.mss,
        .receive_mss = tcb->rcv.mss,
        .path_mtu = tcb->mtu.current,
        .send_window = tcb->snd.wnd,
        .receive_window = receive_window(tcb),
        .send_buffer = send_buffer_limit(tcb),
        .receive_buffer = tcb->rcv.buffer,
        .unsent = unsent_bytes(tcb),
        .unacknowledged = has_ended(tcb) ? 0 : flight_size(tcb),
        .unread = tcb->rcv.queue.length,
        .urgent = seq_ahead(tcb->rcv.queue.start, tcb->rcv.up),
        .cwnd = tcb->cc.cwnd,
        .ssthresh = tcb->cc.ssthresh,
        .srtt_us = tcb->rtt.srtt,
        .rttvar_us = tcb->rtt.rttvar,
        .min_rtt_us = tcb->rtt.min,
        .rto_us = (uint32_t)rtt_timeout(tcb),
        .received_tos = tcb->rcv.tos,
    };
    if (tcb->flight)
        describe_flight(tcb, &ours);
    return sized_write(status, SIZE_THROUGH(struct cn_tcp_status, received_tos), &ours,
                       sizeof ours);
}
