#include "tcp/cc/hystart.h"

#include "base/seq.h"
#include "tcp/cc/window_based.h"

/* 4.3 */
enum {
    MIN_RTT_THRESH = 4000,
    MAX_RTT_THRESH = 16000,
    MIN_RTT_DIVISOR = 8,
    N_RTT_SAMPLE = 8,
    CSS_GROWTH_DIVISOR = 4,
    CSS_ROUNDS = 5
};

void hystart_begin(struct hystart *hystart, const struct cn_sender *sender)
{
    *hystart = (struct hystart){.round_end = (uint32_t)sender->delivered};
}

static void start_round(struct hystart *hystart, struct cn_sender *sender)
{
    hystart->round_end = (uint32_t)sender->delivered;
    hystart->last_round_min = hystart->round_min;
    hystart->round_min = 0;
    hystart->samples = 0;
    if (hystart->baseline && ++hystart->conservative_rounds == CSS_ROUNDS)
        sender->ssthresh = sender->cwnd;
}

static void take_sample(struct hystart *hystart, uint32_t rtt)
{
    hystart->round_min = min32(or_default(hystart->round_min, rtt), rtt);
    if (hystart->samples < N_RTT_SAMPLE)
        hystart->samples++;
    if (hystart->samples < N_RTT_SAMPLE || hystart->last_round_min == 0)
        return;
    uint32_t threshold =
        max32(MIN_RTT_THRESH, min32(hystart->last_round_min / MIN_RTT_DIVISOR, MAX_RTT_THRESH));
    if (!hystart->baseline && hystart->round_min >= hystart->last_round_min + threshold) {
        hystart->baseline = hystart->round_min;
        hystart->conservative_rounds = 0;
    } else if (hystart->round_min < hystart->baseline) { /* it was only jitter */
        hystart->baseline = 0;
    }
}

void hystart_on_ack(struct hystart *hystart, struct cn_sender *sender,
                    const struct cn_delivery *delivery)
{
    if (seq_ge((uint32_t)delivery->delivered_at_send, hystart->round_end))
        start_round(hystart, sender);
    if (may_grow(sender))
        (void)slow_start(sender, hystart->baseline ? delivery->acked / CSS_GROWTH_DIVISOR
                                                   : delivery->acked);
    if (delivery->rtt_us)
        take_sample(hystart, delivery->rtt_us);
}
