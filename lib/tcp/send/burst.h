/* Consecutive segments that leave together, and the marks that each of them gets. */
#ifndef TCP_SEND_BURST_H
#define TCP_SEND_BURST_H

#include "tcp/core/tcb.h"
#include "wire/tcp.h"

struct burst {
    struct queue_cursor *cursor;
    uint32_t seq;
    uint32_t length; /* in sequence numbers, so a FIN counts */
    uint32_t segment_size;
    bool is_new;
};

/* The flags that only some of a burst's segments have, for the one with this text. */
unsigned flags_for(const cn_tcp *tcb, const struct burst *burst, uint32_t seq, uint32_t length);

bool is_ecn_capable(const cn_tcp *tcb, const struct burst *burst);

#endif
