/* Reno (RFC 5681 3.1). */
#include "tcp/cc/window_based.h"

struct reno {
    uint32_t acked; /* towards the next increase */
};

static void reno_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    struct reno *reno = sender->state;
    if (signal != CN_SIGNAL_ECN && signal != CN_SIGNAL_LOSS && signal != CN_SIGNAL_TIMEOUT)
        return;
    /* Equation 4. What limited transmit or an earlier recovery sent beyond cwnd must not count. */
    sender->ssthresh = min32(sender->flight_size, sender->cwnd) / 2;
    if (signal == CN_SIGNAL_ECN) /* the marked data has been acknowledged by now (RFC 3168 6.1.2) */
        sender->ssthresh = sender->cwnd / 2;
    reno->acked = 0;
}

static void reno_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    struct reno *reno = sender->state;
    if (!may_grow(sender))
        return;
    reno->acked += slow_start(sender, delivery->acked);
    if (reno->acked >= sender->cwnd) { /* one segment for each window that is acknowledged */
        reno->acked %= sender->cwnd;
        sender->cwnd += sender->mss;
    }
}

const struct cn_congestion *cn_congestion_reno(void)
{
    static const struct cn_congestion reno = {.name = "reno",
                                              .state_size = sizeof(struct reno),
                                              .flags = CN_CONGESTION_CUMULATIVE,
                                              .on_signal = reno_on_signal,
                                              .on_ack = reno_on_ack};
    return &reno;
}
