/* Two early hosts and a gateway, between which the test carries each packet by hand. A is port 1000
 * of host 1 on network 1, and B port 2000 of host 2 on network 2. Each has a clock of its own. */
#ifndef UNIT_EARLY_RIG_H
#define UNIT_EARLY_RIG_H

#include "support/early_internet.h"
#include "unit/check.h"

struct site {
    unsigned year;
    struct ledger ledger;
    cn_early *stack;
    cn_early_net *net, *onward; /* only a gateway has the second */
    cn_time now;
    struct cn_early_endpoint local, remote;
    struct cn_early_tcp_options options; /* for the next open */
    cn_early_tcp *tcp;
};

extern struct site A, B;

void sites_open(unsigned year);

/* Checks that neither has a packet left to send, and that all memory comes back. */
void sites_close(void);

/* It forgets everything but its clock. `flags` are the new stack's. */
void site_restart(struct site *site, uint32_t flags);

/* Sets the clock, so that the next initial sequence number is this. */
void site_set_isn(struct site *site, uint32_t isn);

void site_connect(struct site *site);
void site_listen(struct site *site);

/* Opens from A to B, so that their first bytes have these numbers. */
void sites_establish(uint32_t next_of_a, uint32_t next_of_b);

/* The next packet, which must be as described, unless that is NULL. */
struct early_bytes site_take(struct site *site, const char *expected);
void site_expect_nothing(struct site *site);
void site_give(struct site *site, struct early_bytes packet);

/* A packet that the test makes up, as from the peer. */
void site_inject(struct site *site, const char *notation);

/* Moves the clock until there is a packet, and takes it. */
struct early_bytes site_await(struct site *site, const char *expected);

/* Runs timers for a while, throwing away what is sent. */
void site_pass(struct site *site, cn_time duration);

/* Takes a packet from one host and gives it to the other. */
void carry(struct site *from, const char *expected);

/* The same for all that both have to send. */
void carry_all(void);

/* A line of a figure: A's state, "-->" or "<--", the packet, and B's state. */
void line(const char *state_of_a, const char *arrow, const char *packet, const char *state_of_b);
void expect_state(const struct site *site, const char *state);

/* Both connections have ended, and without an error. */
void sites_expect_end(void);

/* All that has happened, joined together. */
uint32_t site_events(struct site *site);

/* These two are of the pattern, from `position`. */
void site_send(struct site *site, uint64_t position, size_t length, uint32_t flags);
void site_expect_text(struct site *site, uint64_t position, size_t length, uint32_t flags);

/* What a receive fails with. */
ptrdiff_t site_receive_error(struct site *site);

/* A gateway from network 1 to a network 2 with this MTU. */
void gateway_open(struct site *gateway, unsigned year, uint32_t mtu);
void site_close(struct site *site);

/* Passes a packet through a gateway of its own. Returns how many pieces came out. */
size_t split(struct early_bytes packet, uint32_t mtu, struct early_bytes *pieces);

void expect_bytes(struct early_bytes packet, const char *hex);

#endif
