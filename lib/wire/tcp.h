/* The TCP header (RFC 9293 3.1) and its options. */
#ifndef WIRE_TCP_H
#define WIRE_TCP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TCP_HEADER = 20, TCP_MOST_OPTIONS = 40, TCP_CHECKSUM_AT = 16, TCP_TIMESTAMPS_LENGTH = 12 };
enum { TCP_MOST_SACK_BLOCKS = 4, TCP_LONGEST_COOKIE = 16 };

enum tcp_flag {
    TCP_FIN = 1 << 0,
    TCP_SYN = 1 << 1,
    TCP_RST = 1 << 2,
    TCP_PSH = 1 << 3,
    TCP_ACK = 1 << 4,
    TCP_URG = 1 << 5,
    TCP_ECE = 1 << 6,
    TCP_CWR = 1 << 7
};

struct sack_block {
    uint32_t start, end;
};

struct fast_open_cookie {
    uint8_t length; /* 0 in a request for a cookie */
    uint8_t bytes[TCP_LONGEST_COOKIE];
};

struct tcp_header {
    uint16_t source_port, destination_port;
    uint32_t seq, ack;
    uint16_t window, urgent;
    uint8_t flags;

    bool has_timestamps; /* RFC 7323 3 */
    uint8_t sack_count;  /* RFC 2018 3 */
    uint32_t ts_value, ts_echo;
    struct sack_block sack[TCP_MOST_SACK_BLOCKS];

    /* These count only on a SYN. */
    uint16_t mss; /* 0 if absent */
    bool sack_permitted;
    bool has_window_scale;
    uint8_t window_scale;
    bool has_fast_open; /* RFC 7413 4.1.1 */
    struct fast_open_cookie cookie;
};

/* Returns the header's length, or 0 if it is malformed. */
uint32_t tcp_parse(const uint8_t *data, size_t length, struct tcp_header *header);

/* The options must fit in TCP_MOST_OPTIONS. */
uint32_t tcp_header_length(const struct tcp_header *header);

/* Writes tcp_header_length bytes, and leaves the checksum zero. */
void tcp_emit(uint8_t *out, const struct tcp_header *header);

#endif
