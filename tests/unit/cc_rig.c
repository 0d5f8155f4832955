#include "unit/cc_rig.h"

struct cn_sender sender;

static const struct cn_congestion *running;
static uint64_t before_last_round, before_last_ack; /* what had been delivered */

void cc_prepare(void)
{
    sender = (struct cn_sender){.cwnd = INITIAL_WINDOW,
                                .ssthresh = UINT32_MAX,
                                .cwnd_limited = true,
                                .has_sack = true,
                                .mss = MSS,
                                .in_flight = QUEUED,
                                .srtt_us = RTT,
                                .now = STARTED};
}

void cc_start(const struct cn_congestion *algorithm)
{
    static uint64_t state[64];
    assert_in_range(algorithm->state_size, 1, sizeof state);
    running = algorithm;
    before_last_round = before_last_ack = sender.delivered;
    sender.state = memset(state, 0, sizeof state);
    cc_signal(CN_SIGNAL_START);
}

void cc_signal(enum cn_congestion_signal signal)
{
    if (signal == CN_SIGNAL_RECOVERED || signal == CN_SIGNAL_UNDO)
        sender.phase = CN_PHASE_OPEN;
    running->on_signal(&sender, signal);
    if (signal == CN_SIGNAL_ECN)
        sender.phase = CN_PHASE_ECN;
    else if (signal == CN_SIGNAL_LOSS)
        sender.phase = CN_PHASE_RECOVERY;
    else if (signal == CN_SIGNAL_TIMEOUT)
        sender.phase = CN_PHASE_TIMEOUT;
}

void cc_ack(struct cn_delivery delivery)
{
    if (delivery.acked == 0)
        delivery.acked = MSS;
    before_last_ack = sender.delivered;
    sender.delivered += delivery.acked;
    sender.discount_samples = false;
    running->on_ack(&sender, &delivery);
}

void cc_lose(struct cn_loss loss)
{
    running->on_loss(&sender, &loss);
}

void cc_ack_of(enum sent_when when, struct cn_delivery delivery)
{
    if (when == AFTER_THE_LAST_ACK)
        before_last_round = sender.delivered;
    delivery.delivered_at_send = when == BEFORE_THE_LAST_ACK ? before_last_ack : before_last_round;
    sender.now += ACK_GAP;
    cc_ack(delivery);
}

void rounds_at(unsigned count, uint64_t rate)
{
    while (count--)
        NEXT_ROUND(.rate = rate);
}

void next_ack_at(cn_time time)
{
    assert_true(time >= sender.now);
    sender.now = time - ACK_GAP;
}

void bbr_reach_startup(void)
{
    cc_prepare();
    sender.cwnd_limited = false;
    cc_start(cn_congestion_bbr());
}

void bbr_reach_drain(void)
{
    bbr_reach_startup();
    rounds_at(4, BW);
    assert_pace(DRAIN, BW);
}

void bbr_reach_cruise(void)
{
    bbr_reach_drain();
    sender.cwnd = FULL_WINDOW;
    sender.in_flight = BDP;
    SAME_ROUND(.rate = BW);
    NEXT_ROUND(.rate = BW);
    assert_pace(CRUISE, BW);
    sender.in_flight = QUEUED;
}

void bbr_reach_up(void)
{
    bbr_reach_cruise();
    bbr_refill();
    NEXT_ROUND(.rate = BW);
    assert_pace(UP, BW);
}

void bbr_reach_down(void)
{
    bbr_reach_up();
    rounds_at(3, BW);
    assert_pace(DOWN, BW);
}

/* With a window of one segment, one round is wait enough (5.3.3.8). */
void bbr_refill(void)
{
    sender.cwnd = MSS;
    SAME_ROUND(.rate = 0);
    (void)bbr_ceiling();
}

uint32_t bbr_ceiling(void)
{
    bool limited = sender.cwnd_limited;
    sender.cwnd_limited = false;
    sender.cwnd = 1 << 30;
    SAME_ROUND(.rate = 0);
    sender.cwnd_limited = limited;
    return sender.cwnd;
}

void bbr_lose_a_little(void)
{
    cc_lose((struct cn_loss){.length = MSS, .in_flight_at_send = QUEUED, .lost_since_send = MSS});
}

void bbr_lose_at(uint32_t level)
{
    cc_lose((struct cn_loss){
        .length = MSS, .in_flight_at_send = level + MSS, .lost_since_send = level / 2 + MSS});
}
