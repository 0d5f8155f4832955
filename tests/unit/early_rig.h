/* Two early hosts and a gateway, between which the test carries each packet by hand. A is port 1000
 * of host 1 on network 1, and B port 2000 of host 2 on network 2. Each has a clock of its own. */
#ifndef UNIT_EARLY_RIG_H
#define UNIT_EARLY_RIG_H

#include "support/early_internet.h"
#include "unit/check.h"

#define EACH_YEAR_FROM(first)                                                                      \
    for (unsigned year = (first); year <= 1980; year += year == 1974 ? 4 : 2)

#define MS CN_MILLISECOND

enum { MOST_COUNTERS = 128 };

struct site {
    unsigned year;
    struct ledger ledger;
    cn_early *stack;
    cn_early_net *net, *onward; /* only a gateway has the second */
    cn_time now;
    struct cn_early_endpoint local, remote;
    struct cn_early_tcp_options options; /* for the next open */
    cn_early_tcp *tcp;
    uint64_t drops_seen[MOST_COUNTERS];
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

/* Opens from A to a peer that the test plays, and sends one byte. Each is answered after 100 ms, so
 * the timeout is 250 ms. In every year the next number is then 1, and the peer's 0. */
void sender_open(unsigned year, uint16_t max_segment, uint32_t window_of_peer);

/* The same for B, which listens with these options, and has had only a SYN and an ACK. The next
 * number is 0 both ways. */
void receiver_open(unsigned year, struct cn_early_tcp_options options);

/* False if there is nothing to send. */
bool site_try_take(struct site *site, struct early_bytes *taken);

/* The next packet, which must be as described, unless that is NULL. */
struct early_bytes site_take(struct site *site, const char *expected);
void site_expect_nothing(struct site *site);
void site_give(struct site *site, struct early_bytes packet);

/* A packet that the test makes up, as from the peer. */
__attribute__((format(printf, 2, 3))) void site_inject(struct site *site, const char *notation,
                                                       ...);

/* A bare acknowledgment from the peer. */
void site_acknowledge(struct site *site, uint32_t ack, uint32_t window);

/* All that it sends now, in a form that suits every year: "1:100 EOL, 101:0 FIN" gives the sequence
 * number and the length of the text of each. */
void expect_sent(struct site *site, const char *expected);

/* The same for what it sends after exactly this long, and not a microsecond sooner. */
void expect_sent_after(struct site *site, cn_time delay, const char *expected);

/* The names of the drops since the last look, without "drop_", and once for each. */
void expect_drops(struct site *site, const char *expected);

/* All that has come of an input: each packet sent, the state, what is unread, the events, the error
 * and the drops. For example "<SEQ=300 ACK=110> ESTABLISHED unread=10 readable". */
void expect_outcome(struct site *site, const char *expected);

uint64_t site_count(const struct site *site, enum cn_counter counter);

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

/* A gateway from network 1 to a network 2 with this MTU. It has no other routes. */
void gateway_open(struct site *gateway, unsigned year, uint32_t mtu);
void site_close(struct site *site);

/* Passes a packet through a gateway of its own. Returns how many pieces came out. */
size_t split(struct early_bytes packet, uint32_t mtu, struct early_bytes *pieces);

void expect_bytes(struct early_bytes packet, const char *hex);

#endif
