/* Frames for a host at 10.0.2.2 and fd00::2. The input fills in what a good packet has room for,
 * and may then spoil any of it, so that the fuzzer need not find checksums by chance. */
#ifndef FUZZ_FRAMES_H
#define FUZZ_FRAMES_H

#include "support/input.h"
#include "support/packet.h"

/* Returns the length. */
size_t take_frame(struct input *input, enum cn_link link, uint8_t out[PACKET_ROOM]);

/* One of a few that mean something to that host; the first two are its peer's and its own. */
struct cn_address known_address(bool ipv6, uint32_t index);

#endif
