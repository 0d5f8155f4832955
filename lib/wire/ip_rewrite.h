/* Changing a well-formed IP packet on its way. This works on its bytes, so that whatever we do not
 * understand stays as it was (RFC 1812 4.2.2.3). The IPv4 checksum is kept right. */
#ifndef WIRE_IP_REWRITE_H
#define WIRE_IP_REWRITE_H

#include <stdint.h>

/* Takes one from the time to live. */
void ip_count_hop(uint8_t *packet);

/* RFC 3168 5. */
void ip_mark_congestion(uint8_t *packet);

/* For a header that was copied from a super-segment. */
void ip_make_nth_segment(uint8_t *packet, uint32_t length, uint32_t index);

uint32_t ipv4_payload_length(const uint8_t *packet);

/* The length of the longest fragment that begins `at` bytes into the payload and fits `mtu`. The
 * packet may itself be a fragment. */
uint32_t ipv4_fragment_length(const uint8_t *packet, uint32_t at, uint32_t mtu);

/* Writes that fragment, and returns how much of the payload it has. */
uint32_t ipv4_cut_fragment(uint8_t *out, const uint8_t *packet, uint32_t at, uint32_t length);

#endif
