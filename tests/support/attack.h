/* A server with 16 MB under attack, in a simulator. Half way through, a client that it has begins
 * to exchange data with it, and a new one connects and does the same. */
#ifndef SUPPORT_ATTACK_H
#define SUPPORT_ATTACK_H

#include "support/pair.h"

enum attack {
    SYN_FLOOD,
    TINY_SEGMENTS, /* out of order */
    ENDLESS_FRAGMENTS,
    NEVER_READING,
    HOSTILE_SACKS,
    TINY_MSS,
    NEIGHBOUR_FLOOD,
    BLIND_FORGERY, /* resets, SYNs and data for the honest connection, with guessed numbers */
    ATTACKS
};

enum { ATTACK_BUDGET = 16 << 20, HONEST_BYTES = 1 << 20, ATTACK_SECONDS = 10 };

struct attack_outcome {
    uint64_t honest_bytes; /* that arrived intact, of HONEST_BYTES each way for each client */
    size_t peak_memory;
    uint64_t counters[CN_DROP_TCP_QUIET_TIME + 1]; /* the server's */
};

const char *attack_name(enum attack attack);

/* Sends so many packets in ATTACK_SECONDS. An attack that needs connections has one for each 5,000
 * packets. */
struct attack_outcome attack_run(enum attack attack, uint32_t packets);

#endif
