/* Changing a well-formed IP packet on its way. This works on its bytes, so that whatever we do not
 * understand stays as it was (RFC 1812 4.2.2.3). The IPv4 checksum is kept right. */
#ifndef WIRE_IP_REWRITE_H
#define WIRE_IP_REWRITE_H

#include <stdint.h>

/* Takes one from the time to live. */
void ip_count_hop(uint8_t *packet);

/* Sets ECN's Congestion Experienced mark (RFC 3168 5). */
void ip_mark_congestion(uint8_t *packet);

/* For a header that was copied from a super-segment (GSO). */
void ip_make_nth_segment(uint8_t *packet, uint32_t length, uint32_t index);

/* It is the one field that a parsed header does not keep. */
void ipv4_copy_reserved_flag(uint8_t *fragment, const uint8_t *whole);

#endif
