#include "tcp/cc/validation.h"

#include "tcp/cc/congestion.h"

enum { LEAST_SAMPLING_PERIOD_MS = 1000, NON_VALIDATED_PERIOD_SECONDS = 300 };

static uint32_t millisecond_of(const cn_tcp *tcb)
{
    return runtime_of(tcb)->millisecond;
}

/* 4.2: a sample counts for one sampling period. */
static uint32_t pipe_ack(const cn_tcp *tcb)
{
    const struct validation *validation = &tcb->cc.validation;
    uint32_t age = millisecond_of(tcb) - validation->sampled_ms;
    bool counts = likely(age <= LEAST_SAMPLING_PERIOD_MS) || age <= 3 * tcb->rtt.srtt / 1000;
    return counts ? validation->pipe_ack : 0;
}

/* 4.3 */
static bool is_validated(const cn_tcp *tcb)
{
    return tcb->cc.validation.pipe_ack == 0 || pipe_ack(tcb) >= tcb->cc.cwnd / 2 ||
           congestion_has_model(tcb);
}

bool validation_holds_window(const cn_tcp *tcb)
{
    return tcb_has_flag(tcb, CN_TCP_VALIDATE_WINDOW) && !is_validated(tcb);
}

/* 4.4.3, once for each period that has passed (4.5.2). */
static void decay(cn_tcp *tcb)
{
    struct congestion *cc = &tcb->cc;
    while (second_of(tcb) - cc->validation.validated_second >= NON_VALIDATED_PERIOD_SECONDS &&
           !is_validated(tcb)) {
        cc->validation.validated_second += NON_VALIDATED_PERIOD_SECONDS;
        cc->ssthresh = max32(cc->ssthresh, cc->cwnd / 4 * 3);
        cc->cwnd = max32(cc->cwnd / 2, min32(cc->cwnd, initial_window(tcb)));
    }
}

/* A sample is what was delivered during the round trip of the data just acknowledged. Until the
 * first flight is all in, that is less than the path has carried. */
void validation_on_ack(cn_tcp *tcb, const struct cn_delivery *delivery, uint32_t resent)
{
    struct validation *validation = &tcb->cc.validation;
    tcb->flight->unvalidated_loss.resent += resent;
    if (congestion_phase(tcb) != CN_PHASE_OPEN || delivery->acked == 0 ||
        (delivery->delivered_at_send == 0 && flight_size(tcb)))
        return;
    decay(tcb); /* before a sample can end the phase */
    uint32_t sample = saturate32(tcb->cc.delivered - delivery->delivered_at_send);
    if (is_validated(tcb) || sample >= tcb->cc.cwnd / 2)
        validation->validated_second = second_of(tcb);
    if (sample >= pipe_ack(tcb)) {
        validation->pipe_ack = sample;
        validation->sampled_ms = millisecond_of(tcb);
    }
}

/* 4.4.1: the window was never shown to fit the path, so the reduction starts from what did. A
 * further loss in the same recovery leaves the record for its end. */
static void begin_reduction(cn_tcp *tcb, bool is_timeout)
{
    bool held = !is_timeout && validation_holds_window(tcb);
    uint32_t size = held ? min32(max32(pipe_ack(tcb), flight_size(tcb)), tcb->cc.cwnd) : 0;
    if (is_timeout || congestion_phase(tcb) == CN_PHASE_OPEN)
        tcb->flight->unvalidated_loss = (struct unvalidated_loss){.size = size};
    if (held)
        tcb->cc.ssthresh = max32(size / 2, 2U * tcb->snd.mss);
    tcb->cc.validation.pipe_ack = 0;
}

static void end_reduction(cn_tcp *tcb)
{
    const struct unvalidated_loss *loss = &tcb->flight->unvalidated_loss;
    struct congestion *cc = &tcb->cc;
    if (loss->size == 0)
        return;
    cc->cwnd = min32(cc->cwnd, max32(excess(loss->size, loss->resent) / 2, tcb->snd.mss));
    cc->ssthresh = max32(cc->cwnd, 2U * tcb->snd.mss);
}

void validation_on_signal(cn_tcp *tcb, enum cn_congestion_signal signal)
{
    if (signal == CN_SIGNAL_RESTART)
        decay(tcb);
    else if (signal == CN_SIGNAL_ECN || signal == CN_SIGNAL_LOSS || signal == CN_SIGNAL_TIMEOUT)
        begin_reduction(tcb, signal == CN_SIGNAL_TIMEOUT);
    else if (signal == CN_SIGNAL_RECOVERED)
        end_reduction(tcb);
}
