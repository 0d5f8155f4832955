/* A congestion-control algorithm with no stack around it: the test plays the stack's part, and
 * reads the answers in `sender`. */
#ifndef UNIT_CC_RIG_H
#define UNIT_CC_RIG_H

#include "unit/check.h"

#include <catenet/congestion.h>

enum { MSS = 1000, INITIAL_WINDOW = 10 * MSS, RTT = 100000 };
#define STARTED (1000 * CN_SECOND)

extern struct cn_sender sender;

/* A new connection with SACK, whose window is in full use. Change what you like before cc_start. */
void cc_prepare(void);
void cc_start(const struct cn_congestion *algorithm);

/* Then changes the phase as the stack would. It leaves cwnd to the test. */
void cc_signal(enum cn_congestion_signal signal);

/* `acked` is one segment unless it is given. */
void cc_ack(struct cn_delivery delivery);
void cc_lose(struct cn_loss loss);

/* ---- Rounds ----
 *
 * Rounds are counted in data and not in time, so a test can have many before a timer runs out. Each
 * of these ACKs comes ACK_GAP after the last, and takes the fields of a cn_delivery. */
#define ACK_GAP (10 * CN_MILLISECOND)

enum sent_when { AFTER_THE_LAST_ACK, WITH_THE_LAST_ROUND, BEFORE_THE_LAST_ACK };
void cc_ack_of(enum sent_when when, struct cn_delivery delivery);

#define NEXT_ROUND(...) cc_ack_of(AFTER_THE_LAST_ACK, (struct cn_delivery){__VA_ARGS__})
#define SAME_ROUND(...) cc_ack_of(WITH_THE_LAST_ROUND, (struct cn_delivery){__VA_ARGS__})
/* The latest data that does not end a round which the last ACK began. */
#define SENT_EARLIER(...) cc_ack_of(BEFORE_THE_LAST_ACK, (struct cn_delivery){__VA_ARGS__})

void rounds_at(unsigned count, uint64_t rate);
void next_ack_at(cn_time time);

/* ---- BBR ----
 *
 * Its state shows in its pacing gain (5.6.1). ACKs of one segment are slower than BW, so
 * extra_acked is one segment, and the usual window is FULL_WINDOW. */
enum { BW = 1000000, BDP = 100000, FULL_WINDOW = 2 * BDP + MSS, QUEUED = 3 * BDP };
enum { STARTUP = 277, DRAIN = 50, DOWN = 90, CRUISE = 100, REFILL = 100, UP = 125 };

/* 5.6.2, with its margin of 1%. */
#define assert_pace(gain, bw)                                                                      \
    assert_int_equal(sender.pacing_rate, (uint64_t)(bw) * (gain) / 100 * 99 / 100)

/* Each starts afresh, with samples of BW. QUEUED is then in flight, so Drain and DOWN last. */
void bbr_reach_startup(void);
void bbr_reach_drain(void);  /* in round 4 */
void bbr_reach_cruise(void); /* in round 5 */
void bbr_reach_up(void);     /* in round 6 */
void bbr_reach_down(void);   /* in round 9 */

/* From CRUISE, or from DOWN after its first round, with no time passing to speak of. */
void bbr_refill(void);

/* The largest window that the model allows, which cwnd is left at. It takes one ACK to ask. */
uint32_t bbr_ceiling(void);

/* One segment of a large flight, which is far below the threshold of 2%. */
void bbr_lose_a_little(void);

/* Heavy loss, which had passed the threshold when `level` was in flight. */
void bbr_lose_at(uint32_t level);

#endif
