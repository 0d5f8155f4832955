/* Packets for tests, built and taken apart with none of the library's code, so that a mistake there
 * cannot cancel itself out. */
#ifndef SUPPORT_PACKET_H
#define SUPPORT_PACKET_H

#include <catenet/catenet.h>

enum { TEST_ICMP = 1, TEST_TCP = 6, TEST_UDP = 17, TEST_ICMPV6 = 58 };
enum {
    TEST_FIN = 1,
    TEST_SYN = 2,
    TEST_RST = 4,
    TEST_PSH = 8,
    TEST_ACK = 16,
    TEST_URG = 32,
    TEST_ECE = 64,
    TEST_CWR = 128
};
enum {
    OPTION_END,
    OPTION_NOP,
    OPTION_MSS,
    OPTION_SCALE,
    OPTION_SACK_OK,
    OPTION_SACK,
    OPTION_TIMESTAMPS = 8,
    OPTION_FAST_OPEN = 34
};
enum { PACKET_TEXT_SIZE = 400, PACKET_ROOM = CN_MAX_PACKET + 128 };

/* The letters of the TCP flags, from the lowest bit up. */
#define FLAG_LETTERS "FSRP.UEW"

struct test_packet {
    uint8_t destination_mac[6]; /* zero in building means the receiver's own, STACK_MAC */
    struct cn_endpoint source, destination;
    uint8_t protocol, ttl, tos;
    bool dont_fragment;
    bool is_fragment, more_fragments; /* a fragment has no transport header, only `payload` */
    uint32_t fragment_offset, id;
    uint8_t ip_options[40];
    size_t ip_options_length;

    uint8_t flags; /* TCP */
    uint32_t seq, ack;
    uint16_t window, urgent;
    uint8_t options[40];
    size_t options_length;

    uint8_t type, code; /* ICMP */
    uint32_t value;

    const uint8_t *payload; /* NULL in building means zeros */
    size_t payload_length;
};

#define STACK_MAC                                                                                  \
    {                                                                                              \
        2, 0, 0, 0, 0, 1                                                                           \
    }
#define PEER_MAC                                                                                   \
    {                                                                                              \
        2, 0, 0, 0, 0, 2                                                                           \
    }

uint32_t get_number(const uint8_t *at, size_t size);
void put_number(uint8_t *at, size_t size, uint32_t value);

/* RFC 1071, done the slow and plain way. */
uint16_t plain_sum(uint32_t sum, const uint8_t *data, size_t length);

/* Writes at most PACKET_ROOM bytes, and returns how many. A TTL of 0 means 64. */
size_t packet_build(const struct test_packet *packet, enum cn_link link, uint8_t *out);

void packet_inject(cn_interface *iface, enum cn_link link, cn_time now,
                   const struct test_packet *packet);

/* Checks the lengths and the checksums. Returns NULL, or what is wrong. The payload is valid until
 * the next call. */
const char *packet_decode(const struct cn_packet *sent, enum cn_link link,
                          struct test_packet *packet);

/* The TCP option of this kind, from its kind byte on, or NULL. */
const uint8_t *packet_option(const struct test_packet *packet, uint8_t kind);

/* A TCP segment, in the words of a packet script. */
const char *packet_describe(const struct test_packet *packet, char text[PACKET_TEXT_SIZE]);

#endif
