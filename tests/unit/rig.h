/* One stack, and a peer whose every packet the test writes and reads. */
#ifndef UNIT_RIG_H
#define UNIT_RIG_H

#include "support/packet.h"
#include "support/pair.h"
#include "unit/check.h"

struct rig_plan {
    bool ipv6;
    enum cn_link link;
    uint32_t interface_flags;
    uint16_t mtu;
    struct cn_stack_options stack;
    size_t memory_limit;
    uint8_t seed;
};

struct rig {
    struct rig_plan plan;
    struct ledger ledger;
    cn_stack *stack;
    cn_interface *iface;
    cn_time now;
    struct cn_endpoint local, remote; /* 192.0.2.1:80 and 192.0.2.2:4000, or 2001:db8::1 and ::2 */
    cn_listener *listener;
    uint32_t our_isn;
    const struct cn_packet *sent; /* the last that was taken */
    struct test_packet taken;
};

enum { PEER_ISN = 1000, PEER_MSS = 1000 };

/* There is one rig at a time. */
struct rig *rig_open(struct rig_plan plan);

/* Checks that all memory has come back. */
void rig_close(struct rig *rig);

struct cn_address address(const char *text);

/* Addresses that the packet leaves out are the peer's and the stack's. */
struct test_packet rig_fill(const struct rig *rig, struct test_packet packet);
void rig_inject(struct rig *rig, struct test_packet packet);
void rig_inject_bytes(struct rig *rig, const void *bytes, size_t length);

/* An ICMP error from the peer about a packet of ours. */
void rig_inject_error(struct rig *rig, struct test_packet error, struct test_packet quoted);

/* The next packet, which must be there and be well formed. */
const struct test_packet *rig_take(struct rig *rig);
void rig_expect_nothing(struct rig *rig);
size_t rig_discard(struct rig *rig);

/* Runs timers for a while, throwing away what is sent. */
void rig_pass(struct rig *rig, cn_time duration);

/* Moves the clock until there is a packet, and takes it. */
const struct test_packet *rig_await(struct rig *rig);

/* All that has happened, joined together; `error` may be NULL. */
uint32_t rig_events(struct rig *rig, enum cn_error *error);

void rig_expect_count(const struct rig *rig, enum cn_counter counter, uint64_t count);

/* A segment from the peer, with numbers that count from the two ISNs, and text of the pattern. */
struct test_packet rig_segment(const struct rig *rig, uint8_t flags, uint32_t seq, uint32_t ack,
                               size_t length);

/* A SYN that offers PEER_MSS and SACK. */
struct test_packet rig_syn(const struct rig *rig);

void rig_listen(struct rig *rig, struct cn_listen_options options);

/* Takes our SYN-ACK, acknowledges it 100 ms later, and accepts. */
cn_tcp *rig_finish_handshake(struct rig *rig);

/* All of a passive open, listening first if the rig is not yet. */
cn_tcp *rig_accept(struct rig *rig, struct cn_tcp_options options);

/* Queues `length` bytes of the pattern, from `position`; all must fit. */
void send_pattern(cn_tcp *tcp, uint64_t position, size_t length, uint32_t flags);

#endif
