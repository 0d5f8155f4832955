/* Congestion control: the algorithms that come with the library, and the interface for your own.
 * The stack finds losses and repairs them; an algorithm only decides how much may be in flight, and
 * how fast it leaves. All amounts are in bytes. */
#ifndef CATENET_CONGESTION_H
#define CATENET_CONGESTION_H

#include <catenet/common.h>

enum cn_congestion_phase {
    CN_PHASE_OPEN,
    CN_PHASE_ECN,      /* slowing down after an ECN mark */
    CN_PHASE_RECOVERY, /* repairing losses that ACKs revealed */
    CN_PHASE_TIMEOUT   /* repairing losses after a timeout */
};

/* A sender, as an algorithm sees it for the length of one call. */
struct cn_sender {
    /* The algorithm may change these four. The stack keeps cwnd between one segment and 1 GiB, and
     * ssthresh at two segments or more. */
    uint32_t cwnd;
    uint32_t ssthresh;     /* starts at UINT32_MAX */
    uint64_t pacing_rate;  /* bytes a second; 0 lets the stack derive one from cwnd */
    bool discount_samples; /* set it to have what is now in flight count as app_limited */

    bool app_limited;  /* the application has lately had too little to send */
    bool cwnd_limited; /* in the last round trip, so that growing it would be of use */
    bool has_sack;
    uint8_t phase; /* enum cn_congestion_phase */
    uint32_t mss;
    uint32_t flight_size; /* sent and not yet cumulatively acknowledged */
    uint32_t in_flight;   /* of that, what is believed to be in the network */
    uint32_t srtt_us;     /* 0 until it has been measured */
    uint32_t random;      /* with CN_SIGNAL_START */
    uint64_t delivered;   /* in the connection's life */
    cn_time now;
    void *state; /* the algorithm's own: state_size bytes, 8-aligned, zeroed at the start */
};

enum cn_congestion_signal {
    CN_SIGNAL_START,   /* the connection has opened, or has changed to this algorithm */
    CN_SIGNAL_RESTART, /* about to send, with nothing in flight */
    /* These three begin a phase, at most once a round trip, and ask for a new ssthresh. After the
     * first two the stack brings cwnd down to it (RFC 9937); after a timeout, to one segment. */
    CN_SIGNAL_ECN,
    CN_SIGNAL_LOSS,
    CN_SIGNAL_TIMEOUT,
    /* A phase ends with one of these two, or with the signal that begins another. */
    CN_SIGNAL_RECOVERED,
    CN_SIGNAL_UNDO, /* nothing was lost after all; cwnd and ssthresh have been put back */
    CN_SIGNAL_MAX_ENUM = INT32_MAX
};

/* What one ACK delivered. Most of it is about the interval since the latest-sent of that data left,
 * as in section 4.1 of draft-ietf-ccwg-bbr. */
struct cn_delivery {
    uint32_t acked;  /* newly, by ACK or SACK, unless CN_CONGESTION_CUMULATIVE; never 0 */
    uint32_t rtt_us; /* 0 if there is no sample */
    uint64_t rate;   /* bytes a second; 0 if there is no sample, as for what CUBIC sent */
    uint64_t delivered_at_send;
    uint32_t in_flight_at_send;
    uint32_t lost_since_send;
    bool app_limited;
};

/* One stretch of data that has just been given up for lost. */
struct cn_loss {
    uint32_t length;
    uint32_t in_flight_at_send; /* itself included */
    uint32_t lost_since_send;   /* itself included */
    bool app_limited;
};

enum cn_congestion_flag {
    /* The algorithm keeps a model of the path and sets cwnd and the pacing rate in every phase. The
     * stack then leaves cwnd alone in recovery and after idleness, and always paces. */
    CN_CONGESTION_MODEL = 1 << 0,
    /* It does not respond to ECN marks, so its packets must not invite them. */
    CN_CONGESTION_NO_ECN = 1 << 1,
    /* cn_delivery.acked counts data when it is acknowledged cumulatively, and not when it is
     * SACKed. A window that grows by that stays as it is on a duplicate ACK (RFC 5681 3.2). */
    CN_CONGESTION_CUMULATIVE = 1 << 2
};

/* An algorithm. It must stay as it is for as long as a listener or a connection uses it; a released
 * connection may do so until the stack is destroyed. Its functions must not call the library, and
 * must ignore signals that they do not know. Only `on_loss` may be NULL.
 *
 * `on_ack` hears of every ACK that acknowledges something, after any signal that it causes. For the
 * ACK with which the stack has brought cwnd down to ssthresh, `cwnd_limited` is false. */
struct cn_congestion {
    size_t size;
    const char *name;
    uint32_t state_size;
    uint32_t flags; /* enum cn_congestion_flag */
    void (*on_signal)(struct cn_sender *sender, enum cn_congestion_signal signal);
    void (*on_ack)(struct cn_sender *sender, const struct cn_delivery *delivery);
    void (*on_loss)(struct cn_sender *sender, const struct cn_loss *loss);
};

/* The library's own, named "reno", "cubic" and "bbr". They last for ever, and any number of stacks
 * may share them. */
CN_API const struct cn_congestion *cn_congestion_reno(void);  /* RFC 5681 */
CN_API const struct cn_congestion *cn_congestion_cubic(void); /* RFC 9438 and 9406; the default */
CN_API const struct cn_congestion *cn_congestion_bbr(void);   /* draft-ietf-ccwg-bbr-06 */

#endif
