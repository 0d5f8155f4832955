/* The packets of the early protocols, read and written apart from the library's own code, in the
 * notation of the documents' figures:
 *
 *     SEQ=300 ACK=101 SYN URG=5 BS=80 DATA=10 PRC=6 SEC=2 CMP=9
 *
 * 1974 always has an ACK. BOS and EOS are shown only on a fragment, which begins with "PIECE". */
#ifndef SUPPORT_EARLY_PACKET_H
#define SUPPORT_EARLY_PACKET_H

#include <catenet/early.h>

struct early_bytes {
    size_t length;
    uint8_t bytes[2048];
};

/* Host `host` on network `network`. */
struct cn_early_endpoint early_endpoint(unsigned year, uint8_t network, uint8_t host,
                                        uint32_t port);

/* Valid until the next call. */
const char *early_describe(unsigned year, const struct early_bytes *packet);

/* What all three years have, under the later names. */
struct early_span {
    uint32_t seq, length, ack, window;
    bool syn, eol, fin;
};

struct early_span early_span_of(unsigned year, const struct early_bytes *packet);

/* A whole segment. The text is the pattern, from FROM= on. WND= is 1000 by default. The
 * flags of other years are ignored, so "EOL ES EM" ends a letter in all three. */
struct early_bytes early_build(unsigned year, const struct cn_early_endpoint *from,
                               const struct cn_early_endpoint *to, const char *notation);

/* A part of a segment that has no optional fields. `from` and `to` count sequence numbers, or in
 * 1980 the bytes that follow the internet header. */
struct early_bytes early_fragment(unsigned year, const struct early_bytes *whole, uint32_t from,
                                  uint32_t to);

/* From pairs of hexadecimal digits; spaces are ignored. */
struct early_bytes early_hex(const char *digits);

/* Puts options, of whole words, into RFC 760's header. */
void early_add_ip_options(struct early_bytes *packet, const uint8_t *options, size_t length);

/* Makes the checksum of RFC 760's header good again. */
void early_mend_ip(struct early_bytes *packet);

#endif
