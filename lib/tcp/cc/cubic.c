/* CUBIC (RFC 9438). Windows are in bytes, and time in ticks of 1/1024 s. */
#include "tcp/cc/cubic.h"

#include "tcp/cc/hystart.h"
#include "tcp/cc/window_based.h"

enum {
    TICK_BITS = 10,
    LONGEST_TICKS = 1 << 19, /* keeps the cube within 64 bits */
    FRACTION_BITS = 16,      /* a large window grows by less than a byte for each ACK */
    BETA_TENTHS = 7,
    C_TENTHS = 4
};

struct cubic {
    union {
        struct hystart hystart; /* until there is an ssthresh */
        struct {                /* while in_epoch */
            uint64_t w_est;     /* with a fraction */
            cn_time epoch_start;
            uint32_t k;
        };
    };
    uint32_t w_max, prior_w_max;
    uint32_t cwnd_prior;
    uint16_t cwnd_fraction;
    bool in_epoch;
    cn_time last_ack;
};

static uint32_t cube_root(uint64_t value)
{
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << 20; bit; bit >>= 1)
        if ((root + bit) * (root + bit) * (root + bit) <= value)
            root += bit;
    return (uint32_t)root;
}

/* Figure 2. With no maximum to return to, the curve starts where it is flat (4.8, 4.10). */
static void begin_epoch(struct cubic *cubic, const struct cn_sender *sender)
{
    cubic->in_epoch = true;
    cubic->epoch_start = sender->now;
    cubic->w_est = (uint64_t)sender->cwnd << FRACTION_BITS;
    cubic->w_max = max32(cubic->w_max, sender->cwnd);
    uint64_t shortfall = (uint64_t)(cubic->w_max - sender->cwnd) << 3 * TICK_BITS;
    cubic->k = cube_root(shortfall / sender->mss * 10 / C_TENTHS);
}

/* Figure 1. */
static uint32_t w_cubic(const struct cubic *cubic, cn_time t, uint32_t mss)
{
    uint64_t ticks = (min64(t, UINT32_MAX) << TICK_BITS) / CN_SECOND;
    uint64_t distance = min64(max64(ticks, cubic->k) - min64(ticks, cubic->k), LONGEST_TICKS);
    uint32_t change = saturate32(
        (distance * distance * distance >> TICK_BITS) * C_TENTHS / 10 * mss >> 2 * TICK_BITS);
    return ticks < cubic->k ? excess(cubic->w_max, change)
                            : saturate32((uint64_t)cubic->w_max + change);
}

/* 4.2 to 4.5. */
static void avoid_congestion(struct cubic *cubic, struct cn_sender *sender, uint32_t acked)
{
    enum { SHARE_BITS = 28 };
    if (!cubic->in_epoch)
        begin_epoch(cubic, sender);
    uint64_t share = ((uint64_t)min32(acked, sender->cwnd) << SHARE_BITS) / sender->cwnd;
    uint64_t reno_growth = sender->mss * share >> (SHARE_BITS - FRACTION_BITS);
    bool caught_up = cubic->w_est >> FRACTION_BITS >= cubic->cwnd_prior;
    cubic->w_est +=
        caught_up ? reno_growth : reno_growth * 3 * (10 - BETA_TENTHS) / (10 + BETA_TENTHS);

    cn_time t = sender->now - cubic->epoch_start;
    uint32_t w_est = saturate32(cubic->w_est >> FRACTION_BITS);
    if (w_cubic(cubic, t, sender->mss) < w_est) {
        sender->cwnd = max32(sender->cwnd, w_est);
        return;
    }
    uint32_t to_target = min32(
        excess(w_cubic(cubic, t + sender->srtt_us, sender->mss), sender->cwnd), sender->cwnd / 2);
    uint64_t growth = (to_target * share >> (SHARE_BITS - FRACTION_BITS)) + cubic->cwnd_fraction;
    sender->cwnd += (uint32_t)(growth >> FRACTION_BITS);
    cubic->cwnd_fraction = (uint16_t)growth;
}

/* 4.2: time in which the window was not in use does not count. */
static void skip_idle_time(struct cubic *cubic, cn_time now)
{
    if (cubic->in_epoch)
        cubic->epoch_start = min64(cubic->epoch_start + (now - cubic->last_ack), now);
    cubic->last_ack = now;
}

void cubic_on_ack(struct cn_sender *sender, const struct cn_delivery *delivery)
{
    struct cubic *cubic = sender->state;
    if (sender->ssthresh == UINT32_MAX) {
        hystart_on_ack(&cubic->hystart, sender, delivery);
    } else if (may_grow(sender)) {
        uint32_t acked = slow_start(sender, delivery->acked);
        if (acked)
            avoid_congestion(cubic, sender, acked);
        else
            cubic->in_epoch = false;
    } else {
        skip_idle_time(cubic, sender->now);
    }
    cubic->last_ack = sender->now;
}

/* 4.6 to 4.8. We may use cwnd for the flight size, because it grows only while it is in use. */
static void reduce(struct cubic *cubic, struct cn_sender *sender, bool timeout)
{
    uint64_t cwnd = sender->cwnd;
    if (sender->phase == CN_PHASE_OPEN)
        cubic->prior_w_max = cubic->w_max;
    bool yielding = cwnd < cubic->w_max; /* fast convergence */
    cubic->w_max = timeout ? 0 : (uint32_t)(yielding ? cwnd * (10 + BETA_TENTHS) / 20 : cwnd);
    cubic->cwnd_prior = sender->cwnd;
    cubic->in_epoch = false;
    sender->ssthresh = (uint32_t)(cwnd * BETA_TENTHS / 10);
}

void cubic_on_signal(struct cn_sender *sender, enum cn_congestion_signal signal)
{
    struct cubic *cubic = sender->state;
    if (signal == CN_SIGNAL_ECN || signal == CN_SIGNAL_LOSS || signal == CN_SIGNAL_TIMEOUT) {
        reduce(cubic, sender, signal == CN_SIGNAL_TIMEOUT);
    } else if (signal == CN_SIGNAL_UNDO) { /* 4.9.2; the next epoch rejoins the old curve at cwnd */
        cubic->w_max = cubic->cwnd_prior = cubic->prior_w_max;
        cubic->in_epoch = false;
        hystart_begin(&cubic->hystart, sender);
    } else if (signal == CN_SIGNAL_START) {
        hystart_begin(&cubic->hystart, sender);
    } else if (signal == CN_SIGNAL_RESTART) {
        skip_idle_time(cubic, sender->now);
    }
}

const struct cn_congestion *cn_congestion_cubic(void)
{
    static const struct cn_congestion cubic = {.name = "cubic",
                                               .state_size = sizeof(struct cubic),
                                               .flags = CN_CONGESTION_CUMULATIVE,
                                               .on_signal = cubic_on_signal,
                                               .on_ack = cubic_on_ack};
    return &cubic;
}

bool is_cubic(const struct cn_congestion *algorithm)
{
    return algorithm == cn_congestion_cubic();
}

const struct cn_congestion *congestion_default(void)
{
    return cn_congestion_cubic();
}
