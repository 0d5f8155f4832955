/* Frames for a host at 10.0.2.2 and fd00::2. The input fills in what a good packet has room for,
 * and may then spoil any of it, so that the fuzzer need not find checksums by chance. */
#ifndef FUZZ_FRAMES_H
#define FUZZ_FRAMES_H

#include "support/input.h"
#include "support/packet.h"

/* What the sender remembers. Begin with all but `link` zeroed. */
struct peer {
    enum cn_link link;
    struct test_packet answer; /* in sequence, to the host's latest segment */
    struct test_packet whole;  /* the latest that was sent, of which fragments are made */
    uint8_t message[1 << 12];  /* its transport header and payload */
    size_t message_length;
};

/* Returns the length. */
size_t take_frame(struct input *input, struct peer *peer, uint8_t out[PACKET_ROOM]);

/* Shows the peer a frame that the host has sent. */
void overhear(struct peer *peer, const uint8_t *frame, size_t length);

/* One of a few that mean something to that host; the first two are its peer's and its own. */
struct cn_address known_address(bool ipv6, uint32_t index);

#endif
