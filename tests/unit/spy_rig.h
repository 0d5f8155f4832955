/* A connection that sends, under an algorithm that records what it is told and answers as the test
 * says. Positions count bytes of the stream from 0, and a segment is PEER_MSS. */
#ifndef UNIT_SPY_RIG_H
#define UNIT_SPY_RIG_H

#include "unit/rig.h"

#define MS CN_MILLISECOND
enum { SIGNALS = CN_SIGNAL_UNDO + 1, WIDE_WINDOW = 4000000 };

struct spy_plan {
    uint32_t flags; /* the algorithm's */
    struct cn_tcp_options options;
    struct rig_plan rig;
    cn_time rtt;            /* of the handshake; default 100 ms */
    unsigned lost_syn_acks; /* before that */
};

struct spy {
    struct rig *rig;
    cn_tcp *tcp;
    uint32_t window; /* of the peer, from its next ACK; in steps of 128 */

    /* Each field that is set replaces the sender's at the next call, once. */
    struct cn_sender answer;

    /* How often it has been called, and with what the last time. */
    unsigned signals[SIGNALS], acks, losses;
    struct cn_sender at_signal[SIGNALS], at_ack, at_loss;
    struct cn_delivery delivery;
    struct cn_loss loss;
    unsigned acks_before_signal;
};

extern struct spy spy;
extern struct cn_congestion spy_algorithm;

/* With no Nagle algorithm. `first` is the answer to CN_SIGNAL_START. */
void spy_open(struct spy_plan plan, struct cn_sender first);
void spy_close(void);

/* Offers `length` bytes, and returns how many were taken. */
size_t spy_offer(size_t length);

/* Returns how many bytes leave now. */
size_t spy_output(void);

/* Queues `length` bytes, and returns how many leave now. */
size_t spy_write(size_t length);

/* These move the clock without giving the stack a turn, so no timer runs before the ACK. */
void spy_wait(cn_time time);
void spy_ack(cn_time after, uint32_t position);
void spy_sack(cn_time after, uint32_t position, uint32_t start, uint32_t end);

struct cn_tcp_status spy_status(void);
struct cn_tcp_options spy_options(void);

#endif
